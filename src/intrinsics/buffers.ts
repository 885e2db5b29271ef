// Buffers and atomic operations. The passes for resources and memory lower these by name.

import { bool } from "../ir/build.ts";
import type { FloatAtomic, IntegerAtomic, IntrinsicName } from "../ir/intrinsic-names.ts";
import type { ObjectName } from "../ir/objects.ts";
import type { Intrinsic } from "./intrinsic.ts";

const INDEXED: ObjectName[] = ["Buffer", "RWBuffer", "StructuredBuffer", "RWStructuredBuffer"];
const STRUCTURED: ObjectName[] = [
  "StructuredBuffer",
  "RWStructuredBuffer",
  "AppendStructuredBuffer",
  "ConsumeStructuredBuffer",
];
const BYTES: ObjectName[] = ["ByteAddressBuffer", "RWByteAddressBuffer"];
const WRITABLE_BYTES: ObjectName[] = ["RWByteAddressBuffer"];

function method(
  name: IntrinsicName,
  methodOf: ObjectName[],
  signature: string,
  effect: Intrinsic["effect"],
  doc: string,
): Intrinsic {
  return { name, methodOf, signatures: [signature], effect, doc };
}

export const BUFFERS: Intrinsic[] = [
  method(
    "Load",
    INDEXED,
    "(uint index, out uint status?) -> Element",
    "reads",
    "Reads an element, or zero past the end.",
  ),
  method(
    "Load",
    BYTES,
    "(uint offset, out uint status?) -> T",
    "reads",
    "Reads a value at a byte offset, or zero past the end.",
  ),
  method(
    "Store",
    WRITABLE_BYTES,
    "(uint offset, T value)",
    "writes",
    "Writes a value at a byte offset, or nothing past the end.",
  ),
  ...([2, 3, 4] as const).flatMap((count) => [
    method(
      `Load${count}`,
      BYTES,
      `(uint offset, out uint status?) -> uint${count}`,
      "reads",
      `Reads ${count} words at a byte offset.`,
    ),
    method(
      `Store${count}`,
      WRITABLE_BYTES,
      `(uint offset, uint${count} value)`,
      "writes",
      `Writes ${count} words at a byte offset.`,
    ),
  ]),
  method(
    "GetDimensions",
    STRUCTURED,
    "(out uint count, out uint stride)",
    "none",
    "Gives the number of elements bound, and the bytes in each.",
  ),
  method(
    "GetDimensions",
    ["Buffer", "RWBuffer"],
    "(out uint count)",
    "none",
    "Gives the number of elements bound.",
  ),
  method("GetDimensions", BYTES, "(out uint bytes)", "none", "Gives the number of bytes bound."),
  method(
    "IncrementCounter",
    ["RWStructuredBuffer"],
    "() -> uint",
    "writes",
    "Adds one to the buffer's counter, and gives its old value.",
  ),
  method(
    "DecrementCounter",
    ["RWStructuredBuffer"],
    "() -> uint",
    "writes",
    "Takes one from the buffer's counter, and gives its new value.",
  ),
  method(
    "Append",
    ["AppendStructuredBuffer"],
    "(Element value)",
    "writes",
    "Writes an element at the buffer's counter, and adds one to it.",
  ),
  method(
    "Consume",
    ["ConsumeStructuredBuffer"],
    "() -> Element",
    "writes",
    "Takes one from the buffer's counter, and reads the element there.",
  ),
  {
    name: "NonUniformResourceIndex",
    signatures: ["(Any* index) -> Any*"],
    effect: "none",
    fold: ([index]) => index,
    wgsl: ([index]) => index,
    doc: "Gives its argument: any index into a resource array may differ between threads.",
  },
  {
    name: "CheckAccessFullyMapped",
    signatures: ["(uint status) -> bool"],
    effect: "none",
    wgsl: () => bool(true),
    doc: "Always true, since WebGPU has no tiled resources.",
  },
];

/** Operand lists. `$` stands for the type of the value in memory. */
const UPDATE = "$ value, out $ original?";
const EXCHANGE = "$ value, out $ original";
const COMPARE_STORE = "$ expected, $ value";
const COMPARE_EXCHANGE = "$ expected, $ value, out $ original";

type AtomicRow<Name = IntegerAtomic | `${IntegerAtomic}64` | FloatAtomic> = [
  name: Name,
  operands: string,
  doc: string,
];

const INTEGER_ATOMICS: AtomicRow<IntegerAtomic>[] = [
  ["Add", UPDATE, "Adds to a value"],
  ["And", UPDATE, "Clears bits of a value"],
  ["Or", UPDATE, "Sets bits of a value"],
  ["Xor", UPDATE, "Flips bits of a value"],
  ["Min", UPDATE, "Keeps the lesser of two values"],
  ["Max", UPDATE, "Keeps the greater of two values"],
  ["Exchange", EXCHANGE, "Replaces a value"],
  ["CompareStore", COMPARE_STORE, "Replaces a value that is as expected"],
  ["CompareExchange", COMPARE_EXCHANGE, "Replaces a value that is as expected"],
];

const FLOAT_ATOMICS: AtomicRow[] = [
  ["CompareStoreFloatBitwise", COMPARE_STORE, "Replaces a float whose bits are as expected"],
  ["CompareExchangeFloatBitwise", COMPARE_EXCHANGE, "Replaces a float whose bits are as expected"],
];

export const WIDE_ATOMIC = {
  code: "unsupported-64-bit-atomic",
  reason: "WGSL's atomics are 32 bits wide",
  hint: "pack the value into 32 bits, or split the work into two passes",
} as const;

function atomic([name, operands, doc]: AtomicRow, target: string, types: string[]): Intrinsic {
  return {
    name: `Interlocked${name}`,
    signatures: types.map((type) => `(${target}, ${operands})`.replaceAll("$", type)),
    effect: "writes",
    doc: `${doc}, atomically.`,
  };
}

function atomicFunction(row: AtomicRow, types: string[]): Intrinsic {
  return atomic(row, "place $ target", types);
}

function atomicMethod(row: AtomicRow, types: string[]): Intrinsic {
  return { ...atomic(row, "uint offset", types), methodOf: WRITABLE_BYTES };
}

export const ATOMICS: Intrinsic[] = [
  ...INTEGER_ATOMICS.map((row) => {
    const integers = ["int", "uint", "int64_t", "uint64_t"];
    return atomicFunction(row, row[0] === "Exchange" ? [...integers, "float"] : integers);
  }),
  ...FLOAT_ATOMICS.map((row) => atomicFunction(row, ["float"])),
  ...INTEGER_ATOMICS.map((row) => {
    if (row[0] !== "Min" && row[0] !== "Max") return atomicMethod(row, ["uint"]);
    // The type of the value decides whether the comparison is signed.
    return atomicMethod([row[0], "$ value, out uint original?", row[2]], ["int", "uint"]);
  }),
  atomicMethod(["ExchangeFloat", EXCHANGE, "Replaces a float"], ["float"]),
  ...FLOAT_ATOMICS.map((row) => atomicMethod(row, ["float"])),
  ...INTEGER_ATOMICS.map(([name, ...rest]) => ({
    ...atomicMethod([`${name}64`, ...rest], ["uint64_t"]),
    unsupported: WIDE_ATOMIC,
  })),
];
