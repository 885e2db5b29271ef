// Boolean functions, `clip`, and the debugging aids, which do nothing outside a debugger.

import { binary, bool, builtin, convert, type Emitter, index, select, when } from "../ir/build.ts";
import { valuesOf } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression } from "../ir/ir.ts";
import { BOOL, partCount, VOID } from "../ir/types.ts";
import { NOTHING, spread } from "./forms.ts";
import type { Intrinsic } from "./intrinsic.ts";
import { concreteType } from "./match.ts";

/** Whether all or any of a value's booleans are true. */
function reduceBooleans(name: "all" | "any", value: Expression, emitter: Emitter): Expression {
  if (value.type.kind === "scalar") return value;
  if (value.type.kind === "vector") {
    return partCount(value.type) === 1 ? index(value, 0) : builtin(name, BOOL, [value]);
  }
  const merged = spread(value, emitter).reduce((a, b) => binary(name === "all" ? "&" : "|", a, b));
  return reduceBooleans(name, merged, emitter);
}

function quantifier(name: "all" | "any", doc: string): Intrinsic {
  return {
    name,
    signatures: ["(Any* x) -> bool"],
    effect: "none",
    wgsl: ([x], { rewriter }) => reduceBooleans(name, convert(x, BOOL), rewriter),
    fold: ([x]) =>
      bool(valuesOf(x)[name === "all" ? "every" : "some"]((each) => Number(each) !== 0)),
    doc,
  };
}

/** A row that is one of the IR's operators. */
function operator(
  name: IntrinsicName,
  signatures: string[],
  build: (args: Expression[]) => Expression,
  doc: string,
): Intrinsic {
  return { name, signatures, effect: "none", expand: build, doc };
}

function ignored(name: IntrinsicName, purpose: string): Intrinsic {
  return {
    name,
    signatures: ["()"],
    effect: "none",
    wgsl: () => NOTHING,
    doc: `${purpose} Here it does nothing.`,
  };
}

const OF_BOOLEANS = ["(bool* a, bool* b) -> bool*"];

export const LOGIC: Intrinsic[] = [
  quantifier("all", "Whether no component is zero."),
  quantifier("any", "Whether some component is not zero."),
  operator(
    "and",
    OF_BOOLEANS,
    ([a, b]) => binary("&", a, b),
    "`&&` for each component. It evaluates both.",
  ),
  operator(
    "or",
    OF_BOOLEANS,
    ([a, b]) => binary("|", a, b),
    "Logical or, for each component. It evaluates both.",
  ),
  operator(
    "select",
    [
      "(bool* condition, Any* accept, Any* reject) -> Any*",
      ...["SamplerState", "SamplerComparisonState"].map(
        (type) => `(bool condition, ${type} accept, ${type} reject) -> ${type}`,
      ),
    ],
    ([condition, accept, reject]) => select(condition, accept, reject),
    "`?:` for each component. It evaluates both values.",
  ),
  {
    name: "clip",
    signatures: ["(float* x)"],
    effect: "writes",
    wgsl: ([x], { rewriter }) => {
      const isNegative = reduceBooleans("any", binary("<", x, 0), rewriter);
      rewriter.emit(when(isNegative, [{ kind: "discard" }]));
      return NOTHING;
    },
    doc: "In a pixel shader, discards the pixel if any component is negative.",
  },
  ignored("abort", "Stops a debugger."),
  ignored("DebugBreak", "Breaks into a debugger."),
  ignored("source_mark", "Marks a line for a debugger."),
  {
    ...ignored("printf", "Prints to a debugger."),
    signatures: ["(any format, any values?)"],
    doc: "Prints, with the option `debug`: see [debugging.md](debugging.md#printf).",
    resolve: ({ args }) =>
      args.length > 0
        ? {
            parameters: args.map((arg) => ({ type: concreteType(arg), passing: "in" })),
            result: VOID,
          }
        : undefined,
  },
];
