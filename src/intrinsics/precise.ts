// Arithmetic for `precise` values. WGSL lets a compiler reassociate and fuse float operations, and
// has no way to forbid it, so each result goes through a fence that no compiler can see through.

import { binary, type Emitter, splat, swizzle } from "../ir/build.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression, IntrinsicCall } from "../ir/ir.ts";
import type { Span } from "../source/file.ts";
import { apply, shapedHelper, spread } from "./forms.ts";
import { type Arithmetic, multiply } from "./geometry.ts";
import type { Intrinsic } from "./intrinsic.ts";

// A compiler would remove a true identity. This costs one integer instruction, and changes one
// value only: the NaN 0x7fffffff becomes another NaN.
const FENCE_HELPER = shapedHelper(
  "precise",
  ({ f32, i32 }) => `(x: ${f32}) -> ${f32} {
  return bitcast<${f32}>(min(bitcast<${i32}>(x), ${i32}(0x7ffffffe)));
}`,
);

/** Returns its argument, rounded. No pass may combine the operations on its two sides. */
const FENCE: Intrinsic = {
  name: "precise",
  signatures: ["(float* x) -> float*"],
  effect: "none",
  fold: ([x]) => x,
  wgsl: ([x], { type }) => apply(FENCE_HELPER(type), x),
  doc: "",
};

export function fence(value: Expression, span: Span): Expression {
  return { kind: "intrinsic", type: value.type, operation: FENCE, args: [value], span };
}

/** Intrinsics that do not round, and so need no fence. */
const EXACT = new Set<IntrinsicName>([
  "abs",
  "ceil",
  "clamp",
  "floor",
  "max",
  "min",
  "round",
  "saturate",
  "step",
  "transpose",
  "trunc",
  "asfloat",
  "f16tof32",
  "precise",
]);

/** A float intrinsic with a fence after each step, for those that DXC expands into several. */
export function fenceSteps(call: IntrinsicCall, emitter: Emitter): Expression {
  const { type, operation, span } = call;
  if (EXACT.has(operation.name)) return call;
  const step: Arithmetic["step"] = (operator, a, b) => fence(binary(operator, a, b), span);
  const dot: Arithmetic["dot"] = (a, b) =>
    spread(step("*", a, b), emitter).reduce((sum, term) => step("+", sum, term));
  const reused = () => call.args.map((arg) => emitter.reuse(arg));
  const length = (x: Expression) => fence(apply("sqrt", dot(x, x)), span);

  switch (operation.name) {
    case "mad":
      return step("+", step("*", call.args[0], call.args[1]), call.args[2]);
    case "lerp": {
      const [a, b, t] = reused();
      return step("+", a, step("*", t, step("-", b, a)));
    }
    case "dot":
      return dot(call.args[0], call.args[1]);
    case "mul":
      return multiply(call.args[0], call.args[1], type, emitter, { step, dot });
    case "cross": {
      const [a, b] = reused();
      const product = (x: Expression, y: Expression) =>
        step("*", swizzle(x, [1, 2, 0]), swizzle(y, [2, 0, 1]));
      return step("-", product(a, b), product(b, a));
    }
    case "length":
      return length(reused()[0]);
    case "distance":
      return length(emitter.reuse(step("-", call.args[0], call.args[1])));
    case "normalize": {
      const [x] = reused();
      return step("*", x, splat(type, fence(apply("inverseSqrt", dot(x, x)), span)));
    }
    case "reflect": {
      const [incident, normal] = reused();
      const twice = binary("*", dot(incident, normal), 2);
      return step("-", incident, step("*", normal, splat(type, twice)));
    }
    default:
      return fence(call, span);
  }
}
