// Work graph objects and barriers. The passes for node I/O and barriers lower these by name.

import { isNodeObject, UINT, VOID } from "../ir/types.ts";
import { SourceError } from "../source/diagnostics.ts";
import { type Intrinsic, type IntrinsicUse, objectsWhere, type Resolution } from "./intrinsic.ts";
import { matchSignature } from "./match.ts";
import { parseSignature } from "./signature.ts";

const BARRIER_BY_FLAGS = "(uint memoryTypes, uint semantics)";

/** The object is a UAV or holds node records. */
function resolveBarrier(call: IntrinsicUse): Resolution | undefined {
  const type = call.args[0]?.type;
  if (type?.kind !== "object") return matchSignature(parseSignature(BARRIER_BY_FLAGS), call);
  const holdsRecords = isNodeObject(type) && type.traits.role !== "output" && type.element;
  if (call.args.length !== 2 || !(holdsRecords || type.traits.writable)) return undefined;
  return { parameters: [type, UINT].map((each) => ({ type: each, passing: "in" })), result: VOID };
}

function olderBarriers(scope: "Group" | "Device" | "All", memory: string): Intrinsic[] {
  const name = `${scope}MemoryBarrier` as const;
  const doc = `Orders the thread's accesses to ${memory}`;
  return [
    { name, signatures: ["()"], effect: "writes", doc: `${doc}.` },
    {
      name: `${name}WithGroupSync`,
      signatures: ["()"],
      effect: "writes",
      doc: `${doc}, and waits for the whole group.`,
    },
  ];
}

export const BARRIERS: Intrinsic[] = [
  {
    name: "Barrier",
    signatures: [BARRIER_BY_FLAGS, "(any uavOrRecords, uint semantics)"],
    resolve: resolveBarrier,
    effect: "writes",
    doc: "Orders memory accesses, and with `GROUP_SYNC` waits for the whole group.",
  },
  ...olderBarriers("Group", "groupshared memory"),
  ...olderBarriers("Device", "UAVs"),
  ...olderBarriers("All", "all memory"),
];

export const NODES: Intrinsic[] = [
  {
    name: "GetRemainingRecursionLevels",
    signatures: ["() -> uint"],
    effect: "none",
    doc: "How many more times the node may send records to itself.",
  },
  {
    name: "SetMeshOutputCounts",
    signatures: ["(uint vertices, uint primitives)"],
    effect: "writes",
    doc: "Sets how much of its output arrays a mesh node's group fills.",
  },
  {
    name: "GetAttributeAtVertex",
    signatures: ["(Number* attribute, uint vertex) -> Number*"],
    effect: "none",
    wgsl: (_, { rewriter }) => {
      const message = "only a pixel shader can call GetAttributeAtVertex";
      throw new SourceError("stage-operation", message, rewriter.span);
    },
    doc: "In a mesh node's pixel shader, an attribute as one vertex of the primitive has it.",
  },
  {
    name: "Count",
    methodOf: objectsWhere((each) => each.role === "input" && each.launch === "coalescing"),
    signatures: ["() -> uint"],
    effect: "none",
    doc: "How many records the group received.",
  },
  {
    name: "FinishedCrossGroupSharing",
    methodOf: ["RWDispatchNodeInputRecord"],
    signatures: ["() -> bool"],
    effect: "writes",
    doc: "True in the last of the record's groups, which sees what the others wrote.",
  },
  {
    name: "IsValid",
    methodOf: ["NodeOutput", "EmptyNodeOutput"],
    signatures: ["() -> bool"],
    effect: "none",
    doc: "Whether a node is there to receive the output.",
  },
  {
    name: "GetThreadNodeOutputRecords",
    methodOf: ["NodeOutput"],
    signatures: ["(uint count) -> ThreadNodeOutputRecords<Element>"],
    effect: "writes",
    doc: "Allocates records for this thread.",
  },
  {
    name: "GetGroupNodeOutputRecords",
    methodOf: ["NodeOutput"],
    signatures: ["(uint count) -> GroupNodeOutputRecords<Element>"],
    effect: "writes",
    doc: "Allocates records that the group shares.",
  },
  {
    name: "OutputComplete",
    methodOf: ["ThreadNodeOutputRecords", "GroupNodeOutputRecords"],
    signatures: ["()"],
    effect: "writes",
    doc: "Hands the records to their node.",
  },
  {
    name: "ThreadIncrementOutputCount",
    methodOf: ["EmptyNodeOutput"],
    signatures: ["(uint count)"],
    effect: "writes",
    doc: "Sends empty records from this thread.",
  },
  {
    name: "GroupIncrementOutputCount",
    methodOf: ["EmptyNodeOutput"],
    signatures: ["(uint count)"],
    effect: "writes",
    doc: "Sends empty records once for the group.",
  },
];
