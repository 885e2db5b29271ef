// The arguments of all templates, and templates of aliases. A template is kept as
// syntax, and checked afresh for each instance in a scope that binds its parameters.

import { literal } from "../../ir/build.ts";
import { opaqueType, type Type, typeName } from "../../ir/types.ts";
import { convertScalar } from "../../module/scalars.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import {
  type QualifiedType,
  structs,
  type TemplateValue,
  type TypeEntity,
  type TypeTemplate,
} from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { constantScalar } from "./constants.ts";
import { findType, lastPart } from "./names.ts";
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
    const parameter = parameters[position];
    return parameter.kind === "type"
      ? typeArgument(asType(argument), parameter.isTemplate, scope)
      : constantScalar(asExpression(argument), scope, "a template argument");
  });
}

/** A template that is an argument travels as an opaque type of its own. */
const standIns = new WeakMap<TypeTemplate, Type>();
const passedTemplates = new WeakMap<Type, TypeTemplate>();

function typeArgument(written: ast.TypeReference, isTemplate: boolean, scope: Scope): Type {
  if (!isTemplate) return resolveType(written, scope).type;
  const isBare = written.kind === "named" && !lastPart(written.name).templateArguments;
  const found = isBare ? findType(written.name, scope) : undefined;
  // Inside a struct template, its name is that of the instance in hand.
  const template = found?.kind === "type" ? structs.get(found.type)?.instance?.template : found;
  if (!template || template.kind === "namespace") {
    const message = "this template argument must be a struct template or an alias template";
    throw new SourceError("template-arguments", message, written.span);
  }
  const standIn = standIns.get(template) ?? opaqueType(template.declaration.name.text);
  standIns.set(template, standIn);
  passedTemplates.set(standIn, template);
  return standIn;
}

function entityOf(type: Type): TypeEntity {
  return passedTemplates.get(type) ?? { kind: "type", type };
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
  scope.definitionPoint = home.checker.declarationOrder.of(parameters) ?? home.definitionPoint;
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
    else if (text && value.kind !== "literal") scope.set("types", text, entityOf(value));
    return value;
  });
  return { values, scope };
}

function defaultOf(parameter: ast.TemplateParameter, scope: Scope): TemplateValue | undefined {
  if (parameter.kind === "type")
    return (
      parameter.defaultType && typeArgument(parameter.defaultType, parameter.isTemplate, scope)
    );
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
