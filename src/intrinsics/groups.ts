// Sets of intrinsics that passes treat alike.

import type { Channel, IntrinsicName } from "../ir/intrinsic-names.ts";

type Group = ReadonlySet<IntrinsicName>;

const group = (...names: IntrinsicName[]): Group => new Set(names);

/** The functions whose lowering depends on the range of their first argument. */
export const GUARDED = group(
  "pow",
  "log",
  "log2",
  "log10",
  "sin",
  "cos",
  "tan",
  "sincos",
  "tanh",
  "frac",
  "f32tof16",
);

export const RECORD_ALLOCATIONS = group("GetThreadNodeOutputRecords", "GetGroupNodeOutputRecords");

/** The outputs that a whole group makes together. */
export const GROUP_OUTPUTS = group("GetGroupNodeOutputRecords", "GroupIncrementOutputCount");

export const BUFFER_STORES = group("Store", "Store2", "Store3", "Store4");

/** The methods that use a structured buffer's hidden counter. */
export const COUNTER_METHODS = group("IncrementCounter", "DecrementCounter", "Append", "Consume");

/** Atomics that leave the same value in memory in any order. */
export const COMMUTATIVE_ATOMICS = group(
  "InterlockedAdd",
  "InterlockedAnd",
  "InterlockedOr",
  "InterlockedXor",
  "InterlockedMin",
  "InterlockedMax",
);

/** What each 32-bit atomic does to its word. */
const ATOMIC_KINDS = {
  InterlockedAdd: "Add",
  InterlockedAnd: "And",
  InterlockedOr: "Or",
  InterlockedXor: "Xor",
  InterlockedMin: "Min",
  InterlockedMax: "Max",
  InterlockedExchange: "Exchange",
  InterlockedExchangeFloat: "Exchange",
  InterlockedCompareStore: "Compare",
  InterlockedCompareStoreFloatBitwise: "Compare",
  InterlockedCompareExchange: "Compare",
  InterlockedCompareExchangeFloatBitwise: "Compare",
  InterlockedStoreBits: "StoreBits",
} as const satisfies Partial<Record<IntrinsicName, string>>;

export type AtomicKind = (typeof ATOMIC_KINDS)[keyof typeof ATOMIC_KINDS];

export function atomicKindOf(name: IntrinsicName): AtomicKind | undefined {
  const kinds: Partial<Record<IntrinsicName, AtomicKind>> = ATOMIC_KINDS;
  return kinds[name];
}

export const CHANNELS: readonly Channel[] = ["Red", "Green", "Blue", "Alpha"];

const COLOR_SAMPLES = group("Sample", "SampleBias", "SampleLevel", "SampleGrad");
const COLOR_GATHERS = group("Gather", "GatherRaw", ...CHANNELS.map((c) => `Gather${c}` as const));

export const SAMPLES = group(
  ...COLOR_SAMPLES,
  "SampleCmp",
  "SampleCmpBias",
  "SampleCmpLevel",
  "SampleCmpLevelZero",
  "SampleCmpGrad",
);

export const GATHERS = group(
  ...COLOR_GATHERS,
  "GatherCmp",
  ...CHANNELS.map((channel) => `GatherCmp${channel}` as const),
);

/** The texture methods that take a `SamplerState`, and so do not compare. */
export const COLOR_LOOKUPS = group(...COLOR_SAMPLES, ...COLOR_GATHERS);

/** The intrinsics that take differences within a quad, explicitly or to choose a mip level. */
export const DERIVATIVES = group(
  "ddx",
  "ddx_coarse",
  "ddx_fine",
  "ddy",
  "ddy_coarse",
  "ddy_fine",
  "fwidth",
  "CalculateLevelOfDetail",
  "CalculateLevelOfDetailUnclamped",
  "Sample",
  "SampleBias",
  "SampleCmp",
  "SampleCmpBias",
);

export const QUAD_READS = group(
  "QuadReadAcrossX",
  "QuadReadAcrossY",
  "QuadReadAcrossDiagonal",
  "QuadReadLaneAt",
  "QuadAll",
  "QuadAny",
);

/** The flags of `Barrier`, with D3D12's values. */
export const MemoryFlag = { uav: 1, groupshared: 2, nodeInput: 4, nodeOutput: 8, all: 15 };
export const SemanticFlag = { groupSync: 1, groupScope: 2, deviceScope: 4, all: 7 };

interface BarrierFlags {
  memory: number;
  semantic: number;
}

/** The barriers from before shader model 6.8, as the flags of `Barrier`. */
export const OLDER_BARRIERS: ReadonlyMap<IntrinsicName, BarrierFlags> = new Map(
  (
    [
      ["AllMemoryBarrier", MemoryFlag.all, SemanticFlag.deviceScope],
      ["DeviceMemoryBarrier", MemoryFlag.uav, SemanticFlag.deviceScope],
      ["GroupMemoryBarrier", MemoryFlag.groupshared, SemanticFlag.groupScope],
    ] as const
  ).flatMap(([name, memory, semantic]): [IntrinsicName, BarrierFlags][] => [
    [name, { memory, semantic }],
    [`${name}WithGroupSync`, { memory, semantic: semantic | SemanticFlag.groupSync }],
  ]),
);
