// Wave intrinsics. Each has a lowering to subgroup functions, and one for a wave of one active lane.

import { binary, bool, compose, convert, filled, select, uint } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { BinaryOperator, Expression } from "../ir/ir.ts";
import { BOOL, scalarOf, UINT } from "../ir/types.ts";
import { NOTHING, partByPart } from "./forms.ts";
import type { Intrinsic, Lowering } from "./intrinsic.ts";
import {
  bitwise,
  LANE_MASK,
  laneIndex,
  matchLanes,
  type Reduction,
  reduceByLane,
  subgroup,
} from "./lanes.ts";

/** WGSL rejects a constant lane index of this or more. */
const MAX_LANES = 128;

function wave(
  name: IntrinsicName,
  signature: string,
  wgsl: Lowering,
  oneLane: Intrinsic["oneLane"],
  doc: string,
): Intrinsic {
  return {
    name,
    signatures: [signature],
    effect: "convergent",
    needs: "waves",
    wgsl,
    oneLane,
    doc,
  };
}

const direct =
  (name: string): Lowering =>
  (args, context) =>
    subgroup(name, context.type, args, context);
const onBits =
  (name: string): Lowering =>
  (args, context) =>
    bitwise(name, args, context);
const counting =
  (name: string): Lowering =>
  ([bit], context) =>
    subgroup(name, UINT, [convert(bit, UINT)], context);

const laneCount: Lowering = (_, context) => context.builtinValue("subgroup_size");
const ownLane: Lowering = (_, context) => laneIndex(context);
const itself: Lowering = ([value]) => value;
const always =
  (value: number): Lowering =>
  (_, { type }) =>
    filled(type, value);
const ownBit: Lowering = ([bit], context) =>
  compose(LANE_MASK, [
    binary("<<", convert(bit, UINT), laneIndex(context)),
    uint(0),
    uint(0),
    uint(0),
  ]);

function by(operator: BinaryOperator, identity: number): Required<Reduction> {
  return { combine: (a, b) => binary(operator, a, b), identity };
}

const SUM = by("+", 0);
const PRODUCT = by("*", 1);
const choosing = (operator: "<" | ">"): Reduction => ({
  combine: (a, b) => select(binary(operator, a, b), a, b),
});

/** A reduction is one subgroup function, except that 64-bit numbers need a loop over the lanes. */
function arithmetic(name: string, reduction: Reduction, prefix?: { mask?: Expression }): Lowering {
  return ([value], context) =>
    scalarOf(value.type).bits === 64
      ? reduceByLane(value, reduction, context, prefix)
      : subgroup(name, value.type, [value], context);
}

function active(
  name: "Sum" | "Product" | "Min" | "Max",
  wgsl: string,
  reduction: Reduction,
  what: string,
): Intrinsic {
  const doc = `The ${what} of the active lanes' values.`;
  return wave(
    `WaveActive${name}`,
    "(Number* value) -> Number*",
    arithmetic(wgsl, reduction),
    itself,
    doc,
  );
}

function activeBits(name: "And" | "Or" | "Xor", what: string): Intrinsic {
  const doc = `The bitwise ${what} of the active lanes' values.`;
  return wave(
    `WaveActiveBit${name}`,
    "(Unsigned* value) -> Unsigned*",
    onBits(`subgroup${name}`),
    itself,
    doc,
  );
}

function prefix(name: "Sum" | "Product", wgsl: string, reduction: Required<Reduction>): Intrinsic {
  const doc = `The ${name.toLowerCase()} of the values of the active lanes before this one.`;
  const lowering = arithmetic(wgsl, reduction, {});
  return wave(
    `WavePrefix${name}`,
    "(Number* value) -> Number*",
    lowering,
    always(reduction.identity),
    doc,
  );
}

function multiPrefix(
  name: "Sum" | "Product" | "BitAnd" | "BitOr" | "BitXor",
  family: string,
  reduction: Required<Reduction>,
  what: string,
): Intrinsic {
  return wave(
    `WaveMultiPrefix${name}`,
    `(${family}* value, uint4 mask) -> ${family}*`,
    ([value, mask], context) => reduceByLane(value, reduction, context, { mask }),
    always(reduction.identity),
    `The ${what} of the values of the lanes in the mask before this one.`,
  );
}

/** naga lacks `subgroupElect`. */
const lowerIsFirstLane: Lowering = (_, context) =>
  binary(
    "==",
    laneIndex(context),
    subgroup("subgroupBroadcastFirst", UINT, [laneIndex(context)], context),
  );

const lowerAllEqual: Lowering = ([given], context) => {
  const { type, rewriter } = context;
  const value = rewriter.reuse(given);
  const isSame = binary("==", value, bitwise("subgroupBroadcastFirst", [value], context));
  return partByPart(type, [isSame], rewriter, (args) =>
    subgroup("subgroupAll", BOOL, args, context),
  );
};

const lowerReadLaneAt: Lowering = ([value, lane], context) => {
  const known = constantNumber(lane);
  return bitwise(
    "subgroupShuffle",
    [value, known === undefined ? lane : uint(known % MAX_LANES)],
    context,
  );
};

/** A fence on groupshared memory. Emulated lanes need a barrier there, since they run out of step. */
export const WAVE_FENCE: Intrinsic = {
  name: "waveFence",
  signatures: ["()"],
  effect: "writes",
  needs: "waves",
  wgsl: () => NOTHING,
  doc: "",
};

// biome-ignore format: one intrinsic to a line
export const WAVES: Intrinsic[] = [
  { ...wave("WaveGetLaneCount", "() -> uint", laneCount, laneCount, "How many lanes a wave has."), effect: "none" },
  { ...wave("WaveGetLaneIndex", "() -> uint", ownLane, ownLane, "This lane's number."), effect: "none" },
  wave("WaveIsFirstLane", "() -> bool", lowerIsFirstLane, always(1), "Whether this is the lowest active lane."),
  wave("WaveActiveAllTrue", "(bool condition) -> bool", direct("subgroupAll"), itself, "Whether it holds in every active lane."),
  wave("WaveActiveAnyTrue", "(bool condition) -> bool", direct("subgroupAny"), itself, "Whether it holds in some active lane."),
  wave("WaveActiveBallot", "(bool condition) -> uint4", direct("subgroupBallot"), ownBit, "The mask of the active lanes where it holds."),
  wave("WaveActiveCountBits", "(bool condition) -> uint", counting("subgroupAdd"), ([bit]) => convert(bit, UINT), "In how many active lanes it holds."),
  wave("WaveActiveAllEqual", "(Any* value) -> bool*", lowerAllEqual, always(1), "Whether each component is the same in every active lane."),
  active("Sum", "subgroupAdd", SUM, "sum"),
  active("Product", "subgroupMul", PRODUCT, "product"),
  active("Min", "subgroupMin", choosing("<"), "minimum"),
  active("Max", "subgroupMax", choosing(">"), "maximum"),
  activeBits("And", "and"),
  activeBits("Or", "or"),
  activeBits("Xor", "exclusive or"),
  wave("WaveReadLaneFirst", "(Any* value) -> Any*", onBits("subgroupBroadcastFirst"), itself, "The value of the lowest active lane."),
  wave("WaveReadLaneAt", "(Any* value, uint lane) -> Any*", lowerReadLaneAt, itself, "The value of that lane, which must be active."),
  wave("WavePrefixCountBits", "(bool condition) -> uint", counting("subgroupExclusiveAdd"), always(0), "In how many active lanes before this one it holds."),
  prefix("Sum", "subgroupExclusiveAdd", SUM),
  prefix("Product", "subgroupExclusiveMul", PRODUCT),
  wave("WaveMatch", "(Number* value) -> uint4", ([value], context) => matchLanes(value, context), (_, context) => ownBit([bool(true)], context), "The mask of the active lanes that have this lane's value."),
  multiPrefix("Sum", "Number", SUM, "sum"),
  multiPrefix("Product", "Number", PRODUCT, "product"),
  multiPrefix("BitAnd", "Integer", by("&", -1), "bitwise and"),
  multiPrefix("BitOr", "Integer", by("|", 0), "bitwise or"),
  multiPrefix("BitXor", "Integer", by("^", 0), "bitwise exclusive or"),
  wave("WaveMultiPrefixCountBits", "(bool condition, uint4 mask) -> uint", ([bit, mask], context) => reduceByLane(convert(bit, UINT), SUM, context, { mask }), always(0), "In how many lanes of the mask before this one it holds."),
  { name: "IsHelperLane", signatures: ["() -> bool"], effect: "none", wgsl: always(0), doc: "Always false. A node has no helper lanes, and WGSL does not tell a pixel shader." },
];
