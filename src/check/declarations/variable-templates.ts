// Variable templates. Each instance is a static of its own.

import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import type { NamedValue, VariableTemplate } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { known } from "../types/names.ts";
import { chooseSpecialization } from "../types/specializations.ts";
import { bind, instanceName, keyOf, writtenArguments } from "../types/templates.ts";
import { declareStatic } from "./globals.ts";

export function declareVariableTemplate(
  declaration: ast.VariableDeclaration,
  parameters: ast.TemplateParameter[],
  scope: Scope,
): void {
  const { name } = declaration;
  if (!declaration.specialization) {
    scope.declare("values", name, {
      kind: "variable-template",
      parameters,
      declaration,
      scope,
      specializations: [],
      instances: new Map(),
      span: name.span,
    });
    return;
  }
  const template = known(scope.find("values", name.text));
  if (template?.kind !== "variable-template")
    throw new SourceError("not-a-template", `'${name.text}' is not a variable template`, name.span);
  template.specializations.push(declaration);
}

export function instantiateVariable(
  template: VariableTemplate,
  name: ast.NamePart,
  scope: Scope,
): NamedValue {
  const { parameters, declaration, instances } = template;
  const binding = bind(parameters, writtenArguments(parameters, name, scope), name, template.scope);
  const key = keyOf(binding.values);
  const earlier = instances.get(key);
  if (earlier) return earlier;
  const { checker } = scope;
  const specialization = chooseSpecialization(template, binding.values, name);
  const instantiation = checker.newInstantiation(
    instanceName(name.text, binding.values),
    name.span,
  );
  const instance = checker.within(instantiation, () =>
    declareStatic(specialization?.node ?? declaration, (specialization ?? binding).scope.child()),
  );
  instances.set(key, instance);
  return instance;
}
