// The IDs of a thread, which nodes and compute shaders take as parameters.

import { componentCount, isInteger, scalarOf, type Type, typeName } from "../ir/types.ts";

/** A parameter takes one of these, or is a struct whose fields do. */
export const SYSTEM_VALUES = [
  "SV_DispatchThreadID",
  "SV_GroupID",
  "SV_GroupIndex",
  "SV_GroupThreadID",
] as const;

export type SystemValue = (typeof SYSTEM_VALUES)[number];

/** Semantics ignore case. */
export function systemValueOf(semantic: string | undefined): SystemValue | undefined {
  return SYSTEM_VALUES.find((name) => name.toLowerCase() === semantic?.toLowerCase());
}

/** Why the type cannot hold the value, if it cannot. */
export function systemValueTypeError(value: SystemValue, type: Type): string | undefined {
  const isIndex = value === "SV_GroupIndex";
  const fits =
    (type.kind === "scalar" || type.kind === "vector") &&
    isInteger(scalarOf(type)) &&
    componentCount(type) <= (isIndex ? 1 : 3);
  const wanted = isIndex ? "an integer" : "one to three integers";
  return fits ? undefined : `${value} must be ${wanted}, not ${typeName(type)}`;
}
