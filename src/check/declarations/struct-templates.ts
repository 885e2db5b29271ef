// Struct templates: their declarations, their specialisations and their instances.

import type { StructType, Type } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported } from "../context/checker.ts";
import { type OutOfLineMember, POISON, type StructTemplate, structs } from "../context/entities.ts";
import { redefinition, type Scope } from "../context/scope.ts";
import { lastPart } from "../types/names.ts";
import { chooseSpecialization, match, specializationRank } from "../types/specializations.ts";
import { bind, instanceName, keyOf, writtenArguments } from "../types/templates.ts";
import { declareFunction } from "./functions.ts";
import { defineStaticMember } from "./globals.ts";
import { defineStruct, newStruct } from "./structs.ts";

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

/** The instance that `name` refers to. It has no members until `completeInstance`. */
export function instanceNamed(
  template: StructTemplate,
  name: ast.NamePart,
  scope: Scope,
): StructType {
  const { parameters, declaration, instances } = template;
  const { values } = bind(
    parameters,
    writtenArguments(parameters, name, scope),
    name,
    template.scope,
  );
  const key = keyOf(values);
  const known = instances.get(key);
  if (known) return known;
  const fullName = instanceName(declaration.name.text, values);
  const { type, info } = newStruct(fullName, declaration.name, template.scope.child());
  info.instance = { template, values };
  instances.set(key, type);
  return type;
}

/** Instantiates the members of a template instance, for a use at `span`. Ignores other types. */
export function completeInstance(type: Type, span: Span): void {
  const info = structs.get(type);
  const instance = info?.instance;
  if (type.kind !== "struct" || !info || !instance || instance.instantiation) return;
  const { template, values } = instance;
  const { checker } = template.scope;
  const name = { text: template.declaration.name.text, span };
  const specialization = chooseSpecialization(template, values, name);
  const node = specialization?.node ?? template.declaration;
  if (!node.members) return;
  const parameters =
    specialization?.scope ?? bind(template.parameters, values, name, template.scope).scope;
  info.members.parent?.include(parameters);
  info.members.definitionPoint = checker.declarationOrder.of(node.templateParameters);
  instance.instantiation = checker.newInstantiation(type.name, span);
  instance.specialization = specialization?.node;
  checker.within(instance.instantiation, () => defineStruct(type, node));
  for (const member of template.outOfLine) defineMember(type, member);
}

/** Adds `template <typename T> void S<T>::f() {}` to every instance, present and future. */
export function addOutOfLineMember(template: StructTemplate, member: OutOfLineMember): void {
  template.outOfLine.push(member);
  for (const type of template.instances.values()) defineMember(type, member);
}

function defineMember(type: StructType, member: OutOfLineMember): void {
  const { members, instance } = structs.get(type) ?? {};
  if (!members || !instance?.instantiation || !member.qualifier) return;
  const { template, values, specialization } = instance;
  const parameters =
    (member.kind === "function" ? member.qualifierTemplateParameters : member.templateParameters) ??
    [];
  const written = lastPart(member.qualifier).templateArguments ?? [];
  // The member may belong to another specialisation that also matches this instance.
  const form = specialization
    ? specializationRank(
        specialization.templateParameters ?? [],
        specialization.specialization ?? [],
      )
    : 0;
  if (specializationRank(parameters, written) !== form) return;
  const define = (): void => {
    const scope = match(template, { parameters, written }, values, member.name, members);
    if (scope && member.kind === "function") declareFunction(member, members, scope);
    else if (scope && member.kind === "variable") defineStaticMember(member, members, scope);
  };
  members.checker.within(instance.instantiation, () => members.checker.attempt(define));
}

/** Merges the default arguments of two declarations of a template. */
function withDefaults(
  later: ast.TemplateParameter[],
  earlier: ast.TemplateParameter[],
): ast.TemplateParameter[] {
  return later.map((parameter, position) => ({
    ...earlier[position],
    ...definedProperties(parameter),
  }));
}

function definedProperties<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}
