// Builds wave operations from WGSL's subgroup functions, which take only 32-bit numbers and cannot
// be restricted to a mask of lanes.

import {
  assign,
  binary,
  bitcast,
  bool,
  builtin,
  convert,
  countUpTo,
  declare,
  filled,
  index,
  local,
  read,
  uint,
  when,
  zero,
} from "../ir/build.ts";
import type { Expression } from "../ir/ir.ts";
import { BOOL, FLOAT, scalarOf, type Type, UINT, vectorType, withScalar } from "../ir/types.ts";
import { partByPart, scalarsOf, WORDS } from "./forms.ts";
import type { LoweringContext } from "./intrinsic.ts";

export const LANE_MASK = vectorType(UINT, 4);

/** Calls a subgroup function in a statement of its own, since its result depends on the active lanes. */
export function subgroup(
  name: string,
  type: Type,
  args: Expression[],
  { rewriter }: LoweringContext,
): Expression {
  return rewriter.capture(builtin(name, type, args, "convergent"), "wave");
}

export const laneIndex = (context: LoweringContext): Expression =>
  context.builtinValue("subgroup_invocation_id");

/** Calls a subgroup function that treats all bits alike, on a value of any type. */
export function bitwise(
  name: string,
  [value, ...rest]: Expression[],
  context: LoweringContext,
): Expression {
  return asNumbers(value, context, (x) => subgroup(name, x.type, [x, ...rest], context));
}

/** Applies `call` to a value of any type, as numbers of at most 32 bits. */
export function asNumbers(
  value: Expression,
  { rewriter }: LoweringContext,
  call: (numbers: Expression) => Expression,
): Expression {
  const { type } = value;
  if (scalarOf(type).family === "bool") return convert(call(convert(value, UINT)), BOOL);
  if (scalarOf(type).bits !== 64) return call(value);
  return partByPart(type, [value], rewriter, ([x], scalar) =>
    bitcast(scalar, call(bitcast(WORDS, x))),
  );
}

export interface Reduction {
  /** Both operands are cheap to repeat. */
  combine: (a: Expression, b: Expression) => Expression;
  /** The identity element. Without one, the reduction starts from the lane's own value. */
  identity?: number;
}

/** Combines the values of the active lanes, or of those before this one and in `prefix.mask`. */
export function reduceByLane(
  given: Expression,
  { combine, identity }: Reduction,
  context: LoweringContext,
  prefix?: { mask?: Expression },
): Expression {
  const { rewriter } = context;
  const value = rewriter.reuse(given);
  const total = local("total", value.type);
  rewriter.emit(declare(total, identity === undefined ? value : filled(value.type, identity)));
  forEachLane(prefix?.mask, context, (lane, isChosen) => {
    const other = rewriter.reuse(bitwise("subgroupShuffle", [value, lane], context), "other");
    const counts = prefix
      ? binary("&&", isChosen, binary("<", lane, laneIndex(context)))
      : isChosen;
    rewriter.emit(when(counts, [assign(read(total), combine(read(total), other))]));
  });
  return read(total);
}

/** The mask of the active lanes whose value has the same bits as this lane's. */
export function matchLanes(value: Expression, context: LoweringContext): Expression {
  const { rewriter } = context;
  const keys = scalarsOf(value, rewriter).map((each) => rewriter.reuse(bitsOf(each), "key"));
  const matches = local("matches", LANE_MASK);
  rewriter.emit(declare(matches, zero(LANE_MASK)));
  forEachLane(undefined, context, (lane, isActive) => {
    const isSame = keys
      .map((key) => binary("==", key, bitwise("subgroupShuffle", [key, lane], context)))
      .reduce((a, b) => binary("&&", a, b), isActive);
    const word = wordOf(read(matches), lane);
    rewriter.emit(when(isSame, [assign(word, binary("|", word, bitOf(lane)))]));
  });
  return read(matches);
}

function bitsOf(scalar: Expression): Expression {
  const { family, bits } = scalarOf(scalar.type);
  if (family !== "float" || bits === 64) return scalar;
  return bitcast(withScalar(scalar.type, UINT), convert(scalar, FLOAT));
}

const wordOf = (mask: Expression, lane: Expression) => index(mask, binary("/", lane, 32));
const bitOf = (lane: Expression) => binary("<<", uint(1), lane);

/** Emits a loop over the lanes. All active lanes run every iteration, so that each can be read. */
function forEachLane(
  mask: Expression | undefined,
  context: LoweringContext,
  emitIteration: (lane: Expression, isChosen: Expression) => void,
): void {
  const { rewriter } = context;
  const active = subgroup("subgroupBallot", LANE_MASK, [bool(true)], context);
  const chosen = mask ? rewriter.capture(binary("&", active, mask), "chosen") : active;
  const iteration = (lane: Expression) => {
    const isChosen = binary("!=", binary("&", wordOf(chosen, lane), bitOf(lane)), 0);
    return rewriter.collect(() => emitIteration(lane, isChosen));
  };
  rewriter.emit(countUpTo("lane", context.builtinValue("subgroup_size"), iteration));
}
