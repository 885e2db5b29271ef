// Working out a template's arguments by matching types against the way they are written.

import { literal } from "../../ir/build.ts";
import { INT, type Type } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import { structs, type TemplateValue } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { findType, isPlain, lastPart } from "./names.ts";

type Pattern = ast.TypeReference | ast.Expression;

/** The parameters to find, and the scope of their template. */
interface Deducing {
  parameters: ast.TemplateParameter[];
  scope: Scope;
}

export function patternOf(argument: ast.TemplateArgument): Pattern {
  return argument.kind === "type" ? argument.type : argument.value;
}

/** The position of the template parameter that a pattern is no more than the name of, or -1. */
export function parameterNamed(pattern: Pattern, parameters: ast.TemplateParameter[]): number {
  if ((pattern.kind !== "named" && pattern.kind !== "name") || !isPlain(pattern.name)) return -1;
  const { text } = lastPart(pattern.name);
  return parameters.findIndex(({ name }) => name?.text === text);
}

/**
 * Calls `found` for each parameter that the pattern shows. It does not judge whether the rest
 * matches: the caller does, once the parameters have their values.
 */
export function deduce(
  pattern: Pattern,
  actual: TemplateValue,
  template: Deducing,
  found: (position: number, value: TemplateValue) => void,
): void {
  const position = parameterNamed(pattern, template.parameters);
  if (position >= 0) {
    found(position, actual);
    return;
  }
  if (actual.kind === "literal") return;
  const values = aliasArguments(actual, pattern, template.scope) ?? argumentsOf(actual, pattern);
  for (const [i, inner] of innerPatterns(pattern).entries()) {
    if (values[i]) deduce(inner, values[i], template, found);
  }
}

function innerPatterns(pattern: Pattern): Pattern[] {
  if (pattern.kind === "array")
    return pattern.length ? [pattern.element, pattern.length] : [pattern.element];
  return pattern.kind === "named"
    ? (lastPart(pattern.name).templateArguments ?? []).map(patternOf)
    : [];
}

/** If the pattern is `Alias<...>`, the arguments with which the alias would mean this type. */
function aliasArguments(type: Type, pattern: Pattern, scope: Scope): TemplateValue[] | undefined {
  if (pattern.kind !== "named" || !lastPart(pattern.name).templateArguments) return undefined;
  const alias = trySubstitute(() => findType(pattern.name, scope));
  if (alias instanceof SourceError || alias?.kind !== "alias-template") return undefined;
  const values: TemplateValue[] = [];
  const { templateParameters: parameters = [], type: aliased } = alias.declaration;
  deduce(aliased, type, { parameters, scope: alias.scope }, (position, value) => {
    values[position] = value;
  });
  return values;
}

/** What a type has in the places of the pattern's inner patterns. */
function argumentsOf(type: Type, pattern: Pattern): TemplateValue[] {
  const size = (count: number): TemplateValue => literal(INT, count);
  if (pattern.kind === "array")
    return type.kind === "array" ? [type.element, size(type.length ?? 0)] : [];
  if (pattern.kind !== "named") return [];
  const { text } = lastPart(pattern.name);
  switch (type.kind) {
    case "vector":
      return text === "vector" ? [type.scalar, size(type.length)] : [];
    case "matrix":
      return text === "matrix" ? [type.scalar, size(type.rows), size(type.columns)] : [];
    case "object":
      if (text !== type.name) return [];
      // An unsupported type forgets its flags and counts. Code that has one never runs, so any will do.
      if (type.traits.role === "unsupported") return [type.element ?? size(0), size(0)];
      return type.element ? [type.element] : [];
    case "struct": {
      const instance = structs.get(type)?.instance;
      if (instance?.template.declaration.name.text === text) return instance.values;
      const bases = type.fields.filter(({ embedded }) => embedded);
      return (
        bases.map((base) => argumentsOf(base.type, pattern)).find(({ length }) => length > 0) ?? []
      );
    }
    default:
      return [];
  }
}

/** How much of the patterns is fixed. Of two templates that fit, the more specific one is meant. */
export function specificity(patterns: Pattern[], parameters: ast.TemplateParameter[]): number {
  return patterns.reduce((sum, pattern) => {
    if (parameterNamed(pattern, parameters) >= 0) return sum;
    const inner = innerPatterns(pattern);
    // `float3` says as much as `vector<float, 3>`.
    const own =
      pattern.kind === "named" && inner.length === 0 && /\d$/.test(lastPart(pattern.name).text)
        ? 4
        : 1;
    return sum + own + specificity(inner, parameters);
  }, 0);
}
