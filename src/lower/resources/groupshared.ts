// In HLSL, threads may write different components of one groupshared vector, and use atomics on any
// field. In WGSL a write to a component may rewrite the whole vector, and padding wastes the little
// memory that a workgroup has. So groupshared variables become word memory, like buffers, except
// those whose WGSL type already behaves as the HLSL type does.

import { uint } from "../../ir/build.ts";
import type { Expression, Func, MemoryPlace, Variable } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { arrayType, containsType, type Type, UINT } from "../../ir/types.ts";
import { rootVariable, visitShader } from "../../ir/walk.ts";
import { isAtomicCall } from "../memory/index.ts";
import { usesGroupShared } from "../sync/barriers.ts";
import { scratchVariableOf } from "../sync/scratch-reuse.ts";

/** The `memory` place that replaces each groupshared variable that must become words. */
export function groupsharedMemories(entry: Func): Map<Variable, MemoryPlace> {
  if (!usesGroupShared(entry)) return new Map();
  const scratch = scratchVariableOf(entry);
  const needsWords = new Set(scratch ? [scratch] : []);
  /** Variables whose address lowering has taken, so that their type must not change. */
  const fixed = new Set<Variable | undefined>();
  const note = (place: Expression): void => {
    const variable = rootVariable(place);
    if (variable?.storage === "groupshared") needsWords.add(variable);
  };
  visitShader(entry, {
    statement(each) {
      if (each.kind === "assign" && isPartOfVector(each.target)) note(each.target);
    },
    expression(each) {
      if (isAtomicCall(each)) note(each.args[0]);
      else if (each.kind === "address") fixed.add(rootVariable(each.place));
      else if (each.kind === "variable" && !isPlain(each.type)) note(each);
    },
  });

  const memories = new Map<Variable, MemoryPlace>();
  for (const variable of needsWords) {
    if (fixed.has(variable) || containsType(variable.type, ({ kind }) => kind === "atomic"))
      continue;
    const words = Math.ceil(layoutOf(variable.type, "tight").size / 4);
    const type = words <= 1 ? UINT : arrayType(UINT, words);
    const memory = { variable: { ...variable, type }, packing: "tight" } as const;
    memories.set(variable, {
      kind: "memory",
      type: variable.type,
      memory,
      offset: uint(0),
      unit: 4,
    });
  }
  return memories;
}

function isPartOfVector(place: Expression): boolean {
  return place.kind === "swizzle" || (place.kind === "index" && place.base.type.kind === "vector");
}

/** Whether WGSL has the type, with no padding. */
function isPlain(type: Type): boolean {
  if (type.kind === "array") return isPlain(type.element);
  if (type.kind === "vector") return type.length % 2 === 0 && isPlain(type.scalar);
  return type.kind === "scalar" && type.bits === 32;
}
