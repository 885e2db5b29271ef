// A *handle* is a number that identifies one resource, or one element of a resource array. The resources
// within a value are numbered in order, so a global's resources have consecutive handles.

import { arrayType, isNodeObject, partType, type Type, UINT } from "../../../ir/types.ts";

/** How many resources an unbounded array has handles for. D3D12's largest heap has a million. */
const UNBOUNDED_HANDLES = 2 ** 20;

/** The length of an unbounded array of structs, each of whose members is declared separately. */
const UNBOUNDED_LENGTH = 4096;

/**
 * Stands for whichever element of an array a shader chooses at run time. Applied to its own result,
 * it gives the array's first handle back.
 */
export const anyElementOf = (firstHandle: number): number => -1 - firstHandle;

export const isAnyElement = (handle: number): boolean => handle < 0;

/** The resource type of an array of any rank, if it holds resources and not structs. */
export function resourceIn(type: Type): Extract<Type, { kind: "object" }> | undefined {
  if (type.kind === "array") return resourceIn(type.element);
  return isResource(type) ? type : undefined;
}

export function isResource(type: Type): type is Extract<Type, { kind: "object" }> {
  return type.kind === "object" && !isNodeObject(type);
}

/** For each struct: the number of resources before each field, followed by the total. */
const fieldStarts = new WeakMap<Type, number[]>();

function startsOf(type: Extract<Type, { kind: "struct" }>): number[] {
  let starts = fieldStarts.get(type);
  if (!starts) {
    let total = 0;
    starts = [0];
    for (const field of type.fields) {
      total += handleCount(field.type);
      starts.push(total);
    }
    fieldStarts.set(type, starts);
  }
  return starts;
}

/** How many resources a value holds. */
export function handleCount(type: Type): number {
  if (type.kind === "struct") return startsOf(type)[type.fields.length];
  if (type.kind === "array") {
    const each = handleCount(type.element);
    const unbounded = resourceIn(type) ? Math.ceil(UNBOUNDED_HANDLES / each) : UNBOUNDED_LENGTH;
    return (type.length ?? unbounded) * each;
  }
  return isResource(type) ? 1 : 0;
}

/** How many of a value's resources come before one of its fields or elements. */
export function handlesBefore(type: Type, position: number): number {
  if (type.kind === "struct") return startsOf(type)[position];
  return position * handleCount(partType(type, 0));
}

export function holdsOnlyResources(type: Type): boolean {
  if (type.kind === "array") return holdsOnlyResources(type.element);
  if (type.kind !== "struct") return isResource(type);
  return type.fields.length > 0 && type.fields.every((field) => holdsOnlyResources(field.type));
}

const lowered = new WeakMap<Type, Type>();

/** The type with a `uint` in place of each resource. */
export function withHandles(type: Type): Type {
  if (handleCount(type) === 0) return type;
  if (type.kind === "array") return arrayType(withHandles(type.element), type.length);
  if (type.kind !== "struct") return UINT;
  const struct = lowered.get(type) ?? {
    ...type,
    fields: type.fields.map((field) => ({ ...field, type: withHandles(field.type) })),
  };
  lowered.set(type, struct);
  return struct;
}
