// Checked mode's tests on indices and reads. They are emitted before the statement that has the
// access, and under the conditions that guard it:
//
//   x = i < n ? list[i] : 0;      if (i < n) { if (i >= 4) { report } }  x = select(…);

import { binary, bitcast, builtin, convert, filled, not, uint, when } from "../../../ir/build.ts";
import { constantNumber } from "../../../ir/constants.ts";
import type { Expression, ExpressionOf } from "../../../ir/ir.ts";
import { type Rewriter, rewriteShader } from "../../../ir/rewrite.ts";
import { BOOL, partCount, scalarOf, type Type, UINT, withScalar } from "../../../ir/types.ts";
import { someExpression } from "../../../ir/walk.ts";
import type { NodeShader } from "../shader.ts";
import { type Checks, UNWRITTEN } from "./checks.ts";
import { checkResourceAccess } from "./resources.ts";

type Part = ExpressionOf<"field" | "index" | "swizzle">;

/** Runs while records and resources still have their types. */
export function checkAccesses({ entry, node }: NodeShader, checks: Checks): void {
  const ports = [node.input ?? [], node.outputs].flat();
  const records = new Set(
    ports.map(({ variable: { type } }) => type.kind === "object" && type.element),
  );

  const guarded = (condition: Expression, value: Expression, out: Rewriter) => {
    const tests = out.collect(() => out.expression(value));
    if (tests.length > 0 && condition.type === BOOL && canRepeat(condition))
      out.emit(when(condition, tests));
  };
  /** Checks the indices within a place, and the access to the resource that it is in. */
  const place = (each: Expression, out: Rewriter): void => {
    if (!isPart(each)) return void out.expression(each);
    place(each.base, out);
    if (each.kind !== "index") return;
    out.expression(each.index);
    checkIndex(each, checks, out);
  };
  rewriteShader(entry, {
    enterStatement(each, out) {
      if (each.kind !== "assign") return undefined;
      out.expression(each.value);
      place(each.target, out);
      return [each];
    },
    enterExpression(each, out) {
      if (each.kind === "select") {
        out.expression(each.condition);
        guarded(each.condition, each.accept, out);
        if (each.condition.type === BOOL) guarded(not(each.condition), each.reject, out);
      } else if (each.kind === "binary" && (each.operator === "&&" || each.operator === "||")) {
        out.expression(each.left);
        guarded(each.operator === "&&" ? each.left : not(each.left), each.right, out);
      } else if (isPart(each)) {
        place(each, out);
        if (checks.isStrict) checkWritten(each, records, checks, out);
      } else return undefined;
      return each;
    },
    expression(each, out) {
      if (checks.isStrict) checkResourceAccess(each, checks, out, canRepeat);
      return undefined;
    },
  });
}

function isPart(expression: Expression): expression is Part {
  return (
    expression.kind === "field" || expression.kind === "index" || expression.kind === "swizzle"
  );
}

/** A test evaluates its operands once more, and a wave operation must not move into its branch. */
function canRepeat(value: Expression): boolean {
  return !someExpression(
    value,
    (each) =>
      each.kind === "call" || (each.kind === "intrinsic" && each.operation.effect === "convergent"),
  );
}

function checkIndex({ base, index }: ExpressionOf<"index">, checks: Checks, out: Rewriter): void {
  const length = partCount(base.type);
  const known = constantNumber(index);
  if (length === 0 || (known !== undefined && known >= 0 && known < length) || !canRepeat(index))
    return;
  const at = convert(index, UINT);
  const unit = { vector: "components", matrix: "rows" }[base.type.kind as string] ?? "elements";
  const message = `${describe(base)} is indexed by {value}, but has {limit} ${unit}`;
  out.emit(when(binary(">=", at, length), checks.report(message, out.span, at, uint(length))));
}

function describe(place: Expression): string {
  if (place.kind === "variable") return `'${place.variable.name}'`;
  if (place.kind === "element") return `an element of ${describe(place.object)}`;
  if (place.kind === "field" && place.base.type.kind === "struct")
    return `'${place.base.type.fields[place.position].name}'`;
  return isPart(place) ? describe(place.base) : `a ${place.type.kind}`;
}

/**
 * New records are filled with a pattern, which a copy of one carries along. Only a 32-bit number is
 * tested for it, since a narrower one could hold it by chance.
 */
function checkWritten(
  value: Part,
  records: Set<Type | null | false>,
  checks: Checks,
  out: Rewriter,
): void {
  const { type } = value;
  if (type.kind !== "scalar" && type.kind !== "vector") return;
  let isInRecord = false;
  for (let part: Expression = value; isPart(part); part = part.base)
    isInRecord ||= records.has(part.base.type);
  const { bits, family } = scalarOf(type);
  if (!isInRecord || bits !== 32 || family === "bool" || !canRepeat(value)) return;
  const words = withScalar(type, UINT);
  const same = binary("==", bitcast(words, value), filled(words, UNWRITTEN));
  const isUnwritten = same.type === BOOL ? same : builtin("any", BOOL, [same]);
  const message = `${describe(value)} is read, but nothing has written this field of the record`;
  out.emit(when(isUnwritten, checks.report(message, out.span)));
}
