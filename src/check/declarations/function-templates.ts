// Function templates: their declarations, their specialisations, and the instance for a call.

import { zero } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import { type Type, typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import type {
  Callable,
  FunctionTemplate,
  OverloadSet,
  TemplateValue,
} from "../context/entities.ts";
import { redefinition, type Scope } from "../context/scope.ts";
import { deduce, parameterNamed, patternOf } from "../types/deduction.ts";
import { bind, instanceName, keyOf, writtenArguments } from "../types/templates.ts";
import { concretize, isLiteralType } from "../values/literals.ts";
import { addOverload, newCallable, sameParameters } from "./functions.ts";

export function declareFunctionTemplate(
  node: ast.FunctionDeclaration,
  parameters: ast.TemplateParameter[],
  set: OverloadSet,
  scope: Scope,
): void {
  const definition = node.body && { node, scope };
  const form = signatureKey(node);
  const earlier = set.overloads.find(
    (each): each is FunctionTemplate =>
      each.kind === "function-template" && signatureKey(each.declaration.node) === form,
  );
  if (!earlier) {
    const template: FunctionTemplate = {
      kind: "function-template",
      parameters,
      declaration: { node, scope },
      definition,
      instances: new Map(),
    };
    addOverload(set, template, scope);
  } else if (definition) {
    if (earlier.definition) throw redefinition(node.name, earlier.definition.node.name.span);
    earlier.definition = definition;
  }
}

/** A key that is equal for redeclarations of a template, whatever they name its parameters. */
function signatureKey(node: ast.FunctionDeclaration): string {
  const parameters = node.templateParameters ?? [];
  const own = parameters.map((each) =>
    each.kind === "value" ? printPattern(each.type, parameters) : "type",
  );
  // Templates may differ only in their return type, if substitution fails for all but one.
  const types = [node.returnType, ...node.parameters.map(({ type }) => type)];
  return [...own, node.isConst, ...types.map((type) => printPattern(type, parameters))].join(";");
}

function printPattern(
  pattern: ast.TypeReference | ast.Expression,
  parameters: ast.TemplateParameter[],
): string {
  const position = parameterNamed(pattern, parameters);
  if (position >= 0) return `$${position}`;
  const inner = (each: typeof pattern): string => printPattern(each, parameters);
  if (pattern.kind === "array")
    return `${inner(pattern.element)}[${pattern.length ? inner(pattern.length) : ""}]`;
  if (pattern.kind === "named" || pattern.kind === "name") {
    const parts = pattern.name.parts;
    return parts
      .map((part) => `${part.text}<${part.templateArguments?.map(patternOf).map(inner) ?? ""}>`)
      .join("::");
  }
  const { file, start, end } = pattern.span;
  return pattern.kind === "integer" ? `${pattern.value}` : file.text.slice(start, end);
}

/** A call or an explicit specialisation of a template. Only a specialisation has a `result`. */
interface TemplateUse {
  name: ast.NamePart;
  args: { value: Expression }[];
  result?: Type;
}

function deduceArguments(
  template: FunctionTemplate,
  use: TemplateUse,
  scope: Scope,
): TemplateValue[] {
  const { parameters, declaration } = template;
  const { name, result } = use;
  const written = writtenArguments(parameters, name, scope);
  const given = [...written];
  const match = (pattern: ast.TypeReference, type: Type, isDecisive: boolean): void =>
    deduce(pattern, type, { parameters, scope: declaration.scope }, (position, found) => {
      given[position] ??= found;
      const both = [given[position], found];
      if (!isDecisive || position < written.length || keyOf([both[0]]) === keyOf([found])) return;
      const [a, b] = both.map((each) => (each.kind === "literal" ? each.value : typeName(each)));
      const message = `'${parameters[position].name?.text}' of '${name.text}' cannot be both '${a}' and '${b}'`;
      throw new SourceError("template-arguments", message, name.span);
    });
  // Literal arguments come last, and deduce only the parameters that are still unknown.
  for (const areLiterals of [false, true]) {
    for (const [i, { type }] of declaration.node.parameters.slice(0, use.args.length).entries()) {
      const { value } = use.args[i];
      if (isLiteralType(value.type) === areLiterals)
        match(type, concretize(value).type, !areLiterals);
    }
  }
  if (result) match(declaration.node.returnType, result, false);
  return given;
}

/** The instance for these arguments. Its body is not yet checked. */
export function instanceFor(template: FunctionTemplate, use: TemplateUse, scope: Scope): Callable {
  const { parameters, declaration } = template;
  const { name } = use;
  const given = deduceArguments(template, use, scope);
  const binding = bind(parameters, given, name, declaration.scope);
  const key = keyOf(binding.values);
  const known = template.instances.get(key);
  if (known) return known;
  const { checker } = scope;
  const fullName = instanceName(name.text, binding.values);
  const instantiation = checker.newInstantiation(fullName, name.span);
  const instance = checker.within(instantiation, () =>
    newCallable(declaration.node, binding.scope, declaration.scope),
  );
  instance.func.name = declaration.scope.prefix + fullName;
  instance.instance = { template, values: binding.values };
  template.instances.set(key, instance);
  return instance;
}

/** The template's definition, if it has one yet, with the instance's arguments bound. */
export function definitionOfInstance({ instance }: Callable): Callable["definition"] {
  const definition = instance?.template.definition;
  if (!instance || !definition) return undefined;
  const { node } = definition;
  const parameters = node.templateParameters ?? [];
  return { node, scope: bind(parameters, instance.values, node.name, definition.scope).scope };
}

/** The instance that an explicit specialisation defines: `template <> int f<uint>(uint v)`. */
export function specializedInstance(
  node: ast.FunctionDeclaration,
  own: Callable,
  set: OverloadSet,
  scope: Scope,
): Callable {
  const name = { ...node.name, templateArguments: node.specialization };
  const args = own.parameters.map(({ type }) => ({ value: zero(type) }));
  for (const overload of set.overloads) {
    if (overload.kind !== "function-template") continue;
    const instance = trySubstitute(() =>
      instanceFor(overload, { name, args, result: own.func.result }, scope),
    );
    if (!(instance instanceof SourceError) && sameParameters(instance, own)) return instance;
  }
  throw new SourceError(
    "not-a-template",
    `no template '${name.text}' has these parameters`,
    name.span,
  );
}
