// `ResourceDescriptorHeap` and `SamplerDescriptorHeap`. An entry has no type until it is converted to
// one. Each type that is used then gets an unbounded array of its own, under the heap's name:
//
//   Texture2D t = ResourceDescriptorHeap[i];      Texture2D ResourceDescriptorHeap[]; …

import { index, read } from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { arrayType, type ObjectType, opaqueType, type Type } from "../../ir/types.ts";
import { HEAPS } from "../../module/bindless.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type { Checker } from "../context/checker.ts";

/** The type of `ResourceDescriptorHeap[i]`, which converts to any object. */
export const HEAP_ENTRY = opaqueType("descriptor heap entry");

const entries = new WeakMap<Expression, { heap: string; position: Expression }>();

export const isHeapName = (name: string): boolean => HEAPS.includes(name);

/** The entry is an error if a shader reaches it before it has a type. */
export function heapEntry(heap: string, position: Expression, span: Span): Expression {
  const entry: Expression = {
    kind: "unsupported",
    type: HEAP_ENTRY,
    code: "unsupported-descriptor-heap",
    message: `this entry of '${heap}' has no type`,
    hint: "assign it to a variable of a resource's type",
    span,
  };
  entries.set(entry, { heap, position });
  return entry;
}

/** `condition ? heap[a] : heap[b]`, as `heap[condition ? a : b]`. */
export function eitherEntry(condition: Expression, arms: Expression[], span: Span): Expression {
  const [a, b] = arms.map((arm) => entries.get(arm));
  if (!a || a.heap !== b?.heap) {
    throw new SourceError("type-mismatch", "both values must be entries of one heap", span);
  }
  const [accept, reject] = [a.position, b.position];
  return heapEntry(
    a.heap,
    { kind: "conditional", type: accept.type, condition, accept, reject },
    span,
  );
}

export function typedEntry(
  entry: Expression,
  type: ObjectType,
  span: Span,
  checker: Checker,
): Expression | undefined {
  const found = entries.get(entry);
  if (!found || ["input", "output", "records"].includes(type.traits.role)) return undefined;
  const variable = heapArray(type, checker);
  if (variable.name !== found.heap) {
    const message = `a '${type.name}' comes from '${variable.name}', not from '${found.heap}'`;
    throw new SourceError("type-mismatch", message, span);
  }
  if (!variable.span) checker.program.globals.push(Object.assign(variable, { span }));
  return index(read(variable), found.position);
}

/** A variable's qualifiers are no part of its type, so they apply to all entries of that type. */
export function qualifyHeap(
  type: Type,
  { coherent, rowMajor }: Pick<Variable, "coherent" | "rowMajor">,
  checker: Checker,
): void {
  if (type.kind !== "object") return;
  if (coherent) heapArray(type, checker).coherent = true;
  if (rowMajor) heapArray(type, checker).rowMajor = true;
}

function heapArray(type: ObjectType, { heapArrays }: Checker): Variable {
  const variable = heapArrays.get(type) ?? {
    name: HEAPS[Number(type.traits.role === "sampler")],
    type: arrayType(type, null),
    storage: "resource",
    isHeap: true,
  };
  heapArrays.set(type, variable);
  return variable;
}
