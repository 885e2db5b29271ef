// Errors for sizes that Tint rejects although naga accepts them, and for functions too large for naga
// to validate in reasonable time. `portability.ts` warns at the smaller sizes that WGSL guarantees.

import type { Expression, Func, Statement } from "../ir/ir.ts";
import { type Type, typeName } from "../ir/types.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { MAX_FUNCTION_SIZE } from "../source/limits.ts";

export const MAX_ARRAY_LENGTH = 65_535;
export const MAX_ARRAY_CONSTRUCTOR = 32_767;
export const MAX_MEMBERS = 16_383;
export const MAX_CASES = 16_383;
export const MAX_PARAMETERS = 255;

const USE_A_BUFFER = "keep the data in a buffer";

function checkLimit(limit: number, count: number, what: string, span: Span, hint: string): void {
  if (count <= limit) return;
  const message = `WebGPU implementations allow at most ${limit} ${what}, and this needs ${count}`;
  throw new SourceError("unsupported-size", message, span, { hint });
}

export function checkType(type: Type, span: Span): void {
  if (type.kind === "array") {
    checkLimit(MAX_ARRAY_LENGTH, type.length ?? 0, "elements in an array", span, USE_A_BUFFER);
  } else if (type.kind === "struct") {
    const what = `fields in a struct such as '${typeName(type)}'`;
    checkLimit(MAX_MEMBERS, type.fields.length, what, type.span ?? span, "use arrays");
  }
}

export function checkExpression(expression: Expression, span: Span): void {
  if (expression.kind !== "compose") return;
  const { length } = expression.parts;
  checkLimit(
    MAX_ARRAY_CONSTRUCTOR,
    length,
    "elements in an array's initialiser",
    span,
    USE_A_BUFFER,
  );
}

export function checkStatement(statement: Statement, span: Span): void {
  if (statement.kind !== "switch") return;
  const count = statement.cases.reduce((sum, { values }) => sum + values.length, 1);
  checkLimit(
    MAX_CASES,
    count,
    "labels in a switch, with the default",
    span,
    "look the value up in an array",
  );
}

/** `size` is the number of statements and expressions in the function. */
export function checkFunction({ name, parameters, span }: Func, size: number): void {
  checkLimit(MAX_PARAMETERS, parameters.length, "parameters", span, "pass a struct or an array");
  if (size <= MAX_FUNCTION_SIZE) return;
  const message = `'${name}' comes to more than ${MAX_FUNCTION_SIZE} operations`;
  throw new SourceError("limit-function-size", message, span, {
    hint: "split it into several functions, or use a loop",
  });
}
