// Templates of structs, aliases and variables, and the arguments of all templates. A template is
// kept as syntax, and checked afresh for each instance in a scope that binds its parameters.

import { literal } from "../ir/build.ts";
import { convertScalar } from "../ir/scalars.ts";
import { type StructType, typeName } from "../ir/types.ts";
import { SourceError } from "../source/diagnostics.ts";
import type * as ast from "../syntax/ast.ts";
import { AlreadyReported, tentatively } from "./checker.ts";
import { constantScalar } from "./constants.ts";
import { deduce, patternOf, specificity } from "./deduction.ts";
import {
  type NamedValue,
  POISON,
  type QualifiedType,
  type Scoped,
  type StructTemplate,
  structs,
  type TemplateValue,
  type VariableTemplate,
} from "./entities.ts";
import { declareFunction } from "./functions.ts";
import { declareStatic, defineStaticMember } from "./globals.ts";
import { redefinition, type Scope } from "./scope.ts";
import { defineStruct, newStruct } from "./structs.ts";
import { resolveType } from "./types.ts";

/** A name that depends on a template parameter may have been taken for the other kind. */
export function asType(argument: ast.TemplateArgument): ast.TypeReference {
  if (argument.kind === "type") return argument.type;
  const { value, span } = argument;
  if (value.kind === "name") return { kind: "named", name: value.name, isConst: false, span };
  throw new SourceError("template-arguments", "this template argument must be a type", span);
}

export function asExpression(argument: ast.TemplateArgument): ast.Expression {
  if (argument.kind === "value") return argument.value;
  const { type, span } = argument;
  if (type.kind === "named") return { kind: "name", name: type.name, span };
  throw new SourceError("template-arguments", "this template argument must be a value", span);
}

/** The arguments written after a template's name. There may be fewer than parameters. */
export function writtenArguments(
  parameters: ast.TemplateParameter[],
  name: ast.NamePart,
  scope: Scope,
): TemplateValue[] {
  return (name.templateArguments ?? []).map((argument, position) => {
    if (position >= parameters.length) {
      throw new SourceError(
        "template-arguments",
        `too many template arguments for '${name.text}'`,
        argument.span,
      );
    }
    return parameters[position].kind === "type"
      ? resolveType(asType(argument), scope).type
      : constantScalar(asExpression(argument), scope, "a template argument");
  });
}

export interface Binding {
  values: TemplateValue[];
  /** Where the parameters' names have those values. */
  scope: Scope;
}

/** Gives every parameter a value: the one given, converted to its type, or else its default. */
export function bind(
  parameters: ast.TemplateParameter[],
  given: (TemplateValue | undefined)[],
  name: ast.Identifier,
  home: Scope,
): Binding {
  const scope = home.child();
  const values = parameters.map((parameter, position) => {
    let value = given[position] ?? defaultOf(parameter, scope);
    if (!value || (value.kind === "literal") !== (parameter.kind === "value")) {
      const which = parameter.name ? `'${parameter.name.text}'` : `parameter ${position + 1}`;
      throw new SourceError(
        "template-arguments",
        `cannot tell what ${which} of '${name.text}' is`,
        name.span,
        {
          hint: `write it out: ${name.text}<...>`,
        },
      );
    }
    if (parameter.kind === "value" && value.kind === "literal") {
      const { type } = resolveType(parameter.type, scope);
      if (type.kind !== "scalar") {
        const message = `a template's value parameter must be a scalar, not '${typeName(type)}'`;
        throw new SourceError("template-arguments", message, parameter.span);
      }
      value = literal(type, convertScalar(value.value, value.type, type));
    }
    const text = parameter.name?.text;
    if (text && value.kind === "literal") scope.set("values", text, { kind: "value", value });
    else if (text && value.kind !== "literal")
      scope.set("types", text, { kind: "type", type: value });
    return value;
  });
  return { values, scope };
}

function defaultOf(parameter: ast.TemplateParameter, scope: Scope): TemplateValue | undefined {
  if (parameter.kind === "type")
    return parameter.defaultType && resolveType(parameter.defaultType, scope).type;
  return (
    parameter.defaultValue && constantScalar(parameter.defaultValue, scope, "a template argument")
  );
}

const identities = new WeakMap<TemplateValue, number>();
let identityCount = 0;

/** Equal for equal arguments. Names will not do: two structs may share one. */
export function keyOf(values: TemplateValue[]): string {
  const identity = (value: TemplateValue): string => {
    if (value.kind === "literal") return `=${value.value}`;
    if (!identities.has(value)) identities.set(value, identityCount++);
    return `${identities.get(value)}`;
  };
  return values.map(identity).join();
}

/** Keeps names short when instances are made of instances. */
const MAX_ARGUMENT_TEXT = 120;

export function instanceName(name: string, values: TemplateValue[]): string {
  const text = values
    .map((value) => (value.kind === "literal" ? value.value : typeName(value)))
    .join(", ");
  return `${name}<${text.length > MAX_ARGUMENT_TEXT ? "..." : text}>`;
}

/** A later declaration of a template may add defaults, and an earlier one's still hold. */
function withDefaults(
  later: ast.TemplateParameter[],
  earlier: ast.TemplateParameter[],
): ast.TemplateParameter[] {
  return later.map((parameter, position) => ({ ...earlier[position], ...withoutGaps(parameter) }));
}

function withoutGaps<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}

export function declareStructTemplate(
  declaration: ast.StructDeclaration,
  parameters: ast.TemplateParameter[],
  scope: Scope,
): void {
  const { name, specialization, members } = declaration;
  const earlier = specialization ? scope.find("types", name.text) : scope.own("types", name.text);
  if (earlier === POISON && specialization) throw new AlreadyReported();
  if (earlier?.kind !== "struct-template") {
    if (specialization)
      throw new SourceError("not-a-template", `'${name.text}' is not a struct template`, name.span);
    scope.declare("types", name, {
      kind: "struct-template",
      parameters,
      declaration,
      scope,
      specializations: [],
      outOfLine: [],
      instances: new Map(),
      span: name.span,
    });
  } else if (specialization) {
    if (members) earlier.specializations.push(declaration);
  } else if (members) {
    if (earlier.declaration.members) throw redefinition(name, earlier.span);
    earlier.parameters = withDefaults(parameters, earlier.parameters);
    earlier.declaration = declaration;
  }
}

export function instantiateStruct(
  template: StructTemplate,
  name: ast.NamePart,
  scope: Scope,
): StructType {
  const { checker } = scope;
  const primary = bind(
    template.parameters,
    writtenArguments(template.parameters, name, scope),
    name,
    template.scope,
  );
  const { values } = primary;
  const known = template.instances.get(keyOf(values));
  if (known) return known;
  const chosen = chooseSpecialization(template, values, name) ?? {
    node: template.declaration,
    scope: primary.scope,
  };
  const fullName = instanceName(template.declaration.name.text, values);
  const instantiation = checker.newInstantiation(fullName, name.span);
  const { type, info } = newStruct(fullName, chosen.node.name, chosen.scope);
  info.instance = { template, values };
  if (!chosen.node.members) return type;
  template.instances.set(keyOf(values), type);
  checker.within(instantiation, () => {
    defineStruct(type, chosen.node);
    if (chosen.node === template.declaration)
      for (const member of template.outOfLine) defineMember(type, member);
  });
  return type;
}

/** `template <typename T> void S<T>::f() {}`, for instances made and yet to be made. */
export function addOutOfLineMember(
  template: StructTemplate,
  member: StructTemplate["outOfLine"][number],
): void {
  template.outOfLine.push(member);
  for (const type of template.instances.values()) {
    if (type.span === template.declaration.name.span) defineMember(type, member);
  }
}

function defineMember(type: StructType, member: StructTemplate["outOfLine"][number]): void {
  const info = structs.get(type);
  const values = info?.instance?.values;
  if (!info || !values) return;
  const parameters =
    member.kind === "function" ? member.qualifierTemplateParameters : member.templateParameters;
  info.members.checker.attempt(() => {
    const { scope } = bind(parameters ?? [], values, member.name, info.members);
    if (member.kind === "function") declareFunction(member, info.members, scope);
    else defineStaticMember(member, info.members, scope);
  });
}

function chooseSpecialization(
  template: StructTemplate,
  values: TemplateValue[],
  name: ast.Identifier,
): Scoped<ast.StructDeclaration> | undefined {
  const matches = template.specializations.flatMap((node) => {
    const { templateParameters: parameters = [], specialization = [] } = node;
    const patterns = specialization.map(patternOf);
    const scope = tentatively(() => {
      const deduced: TemplateValue[] = [];
      for (const [i, pattern] of patterns.slice(0, values.length).entries()) {
        deduce(pattern, values[i], parameters, (position, value) => {
          deduced[position] ??= value;
        });
      }
      const { scope } = bind(parameters, deduced, name, template.scope);
      const written = writtenArguments(
        template.parameters,
        { ...name, templateArguments: specialization },
        scope,
      );
      return keyOf(bind(template.parameters, written, name, template.scope).values) ===
        keyOf(values)
        ? scope
        : undefined;
    });
    if (!scope || scope instanceof SourceError) return [];
    return [{ node, scope, fixed: specificity(patterns, parameters), free: parameters.length }];
  });
  return matches.sort((a, b) => b.fixed - a.fixed || a.free - b.free)[0];
}

export function instantiateAlias(
  declaration: ast.TypedefDeclaration,
  home: Scope,
  name: ast.NamePart,
  scope: Scope,
): QualifiedType {
  const { templateParameters: parameters = [], type } = declaration;
  const binding = bind(parameters, writtenArguments(parameters, name, scope), name, home);
  const { checker } = scope;
  return checker.within(checker.newInstantiation(name.text, name.span), () =>
    resolveType(type, binding.scope),
  );
}

export function instantiateVariable(
  template: VariableTemplate,
  name: ast.NamePart,
  scope: Scope,
): NamedValue {
  const { declaration, instances } = template;
  const parameters = declaration.templateParameters ?? [];
  const binding = bind(parameters, writtenArguments(parameters, name, scope), name, template.scope);
  const key = keyOf(binding.values);
  const { checker } = scope;
  const entity =
    instances.get(key) ??
    checker.within(
      checker.newInstantiation(instanceName(name.text, binding.values), name.span),
      () => declareStatic(declaration, binding.scope.child()),
    );
  instances.set(key, entity);
  return entity;
}
