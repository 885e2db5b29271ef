// Template arguments, and alias templates. A template is stored as syntax, and checked again for
// each instance in a scope that binds its parameters.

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

/** The parser may have classified a dependent name as a value when it is a type. */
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

/** A template passed as a template argument is represented by a unique opaque type. */
const placeholders = new WeakMap<TypeTemplate, Type>();
const passedTemplates = new WeakMap<Type, TypeTemplate>();

function typeArgument(written: ast.TypeReference, isTemplate: boolean, scope: Scope): Type {
  if (!isTemplate) return resolveType(written, scope).type;
  const isBare = written.kind === "named" && !lastPart(written.name).templateArguments;
  const found = isBare ? findType(written.name, scope) : undefined;
  // Inside a struct template, the template's name refers to the current instance.
  const template = found?.kind === "type" ? structs.get(found.type)?.instance?.template : found;
  if (!template || template.kind === "namespace") {
    const message = "this template argument must be a struct template or an alias template";
    throw new SourceError("template-arguments", message, written.span);
  }
  const placeholder = placeholders.get(template) ?? opaqueType(template.declaration.name.text);
  placeholders.set(template, placeholder);
  passedTemplates.set(placeholder, template);
  return placeholder;
}

function entityOf(type: Type): TypeEntity {
  return passedTemplates.get(type) ?? { kind: "type", type };
}

export interface Binding {
  values: TemplateValue[];
  /** A scope in which each parameter's name is bound to its value. */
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
        `cannot deduce ${which} of '${name.text}'`,
        name.span,
        {
          hint: `give it explicitly: ${name.text}<...>`,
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

/** A cache key for template arguments. It uses identities, since two structs may share a name. */
export function keyOf(values: TemplateValue[]): string {
  const identity = (value: TemplateValue): string => {
    if (value.kind === "literal") return `=${value.value}`;
    if (!identities.has(value)) identities.set(value, identityCount++);
    return `${identities.get(value)}`;
  };
  return values.map(identity).join();
}

/** Bounds the length of the names of nested instances. */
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
