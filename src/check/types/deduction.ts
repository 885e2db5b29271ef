// Template argument deduction: matches actual types against the types written in a declaration.

import { literal } from "../../ir/build.ts";
import { INT, type Type } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import { structs, type TemplateValue } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { findType, isPlain, lastPart } from "./names.ts";

type Pattern = ast.TypeReference | ast.Expression;

/** The parameters to deduce, and the scope of their template. */
interface Deducing {
  parameters: ast.TemplateParameter[];
  scope: Scope;
}

export function patternOf(argument: ast.TemplateArgument): Pattern {
  return argument.kind === "type" ? argument.type : argument.value;
}

/** If the pattern is just the name of a template parameter, its index. Otherwise -1. */
export function parameterNamed(pattern: Pattern, parameters: ast.TemplateParameter[]): number {
  if ((pattern.kind !== "named" && pattern.kind !== "name") || !isPlain(pattern.name)) return -1;
  const { text } = lastPart(pattern.name);
  return parameters.findIndex(({ name }) => name?.text === text);
}

/**
 * Calls `found` for each parameter that occurs in the pattern. The caller checks that the rest of
 * the pattern matches, after substituting the values.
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

/** If the pattern is `Alias<...>`, the arguments for which the alias expands to `type`. */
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

/** The parts of `type` that correspond to `innerPatterns(pattern)`. */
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
      // An unsupported type does not keep its flags and counts. Code that uses it never runs, so
      // any values will do.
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

/** How much of the patterns is concrete. Of two matching templates, the higher score wins. */
export function specificity(patterns: Pattern[], parameters: ast.TemplateParameter[]): number {
  return patterns.reduce((sum, pattern) => {
    if (parameterNamed(pattern, parameters) >= 0) return sum;
    const inner = innerPatterns(pattern);
    // `float3` is as specific as `vector<float, 3>`.
    const own =
      pattern.kind === "named" && inner.length === 0 && /\d$/.test(lastPart(pattern.name).text)
        ? 4
        : 1;
    return sum + own + specificity(inner, parameters);
  }, 0);
}
