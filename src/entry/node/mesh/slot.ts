// Lays out the words of the pool that one group of a mesh node fills: see `MeshSlot`.

import type { MeshOutputs } from "../../../graph/graph.ts";
import { binary, convert, parts, uint } from "../../../ir/build.ts";
import type { Expression, Func, Memory, Statement, Variable } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { Ranges } from "../../../ir/ranges.ts";
import { elementType, partCount, type Type, UINT } from "../../../ir/types.ts";
import { calls, intrinsicCallsOf, visit } from "../../../ir/walk.ts";
import { sum, times } from "../../../lower/memory/arithmetic.ts";
import { sidesOf } from "../../../module/mesh.ts";
import { minimum } from "../scheduler-bindings.ts";

/** A slot starts with the number of its vertices, and that of its primitives. */
const COUNT_WORDS = 2;

/** The width of a packed index. It also has room for an index past the last vertex. */
export const PACKED_INDEX_BITS = 10;
const MAX_PACKED_INDEX = 2 ** PACKED_INDEX_BITS - 1;

/** With a word for this many indices, those of any pool up to 2 GiB fit in 32 bits. */
const MAX_INDICES_PER_WORD = 8;

/** An array in a slot. It starts at the word `first`, and `stride` is in bytes. */
export interface Section {
  first: number;
  stride: number;
  length: number;
  element: Type;
}

export interface Capacities {
  vertices: number;
  primitives: number;
}

/** The declared lengths of the arrays, or less where the code shows that the counts stay lower. */
export function capacitiesOf(entry: Func, outputs: MeshOutputs): Capacities {
  const ranges = new Ranges(entry.body);
  const settings = intrinsicCallsOf(entry).filter(calls("SetMeshOutputCounts"));
  const isAnyUsedWhole = [outputs.vertices, outputs.indices, outputs.primitives].some(
    (output) => output && usesOf(entry, output.variable).whole > 0,
  );
  const [vertices, primitives] = [outputs.vertices, outputs.indices].map((output, i) => {
    const bound = Math.max(1, ...settings.map(({ args }) => ranges.upperBound(args[i])));
    return output
      ? Math.min(partCount(output.variable.type), isAnyUsedWhole ? Infinity : bound)
      : 0;
  });
  return { vertices, primitives };
}

export class Slot {
  readonly sections = new Map<Variable, Section>();
  /** The `indices`, if each primitive's share one word. */
  readonly packed: Variable | undefined;
  readonly sides: number;
  readonly capacities: Capacities;
  /** The vertex indices of one item: a corner for each side of each primitive, then the vertices. */
  readonly span: number;
  readonly words: number;

  /** `stored` lacks the vertices if the vertex stage computes them. */
  constructor(entry: Func, stored: MeshOutputs, capacities: Capacities, captured: Variable[]) {
    const { vertices, primitives } = capacities;
    const indices = stored.indices?.variable;
    // Threads that write parts of one word would race. DXC allows no such writes.
    this.packed = indices && usesOf(entry, indices).other === 0 ? indices : undefined;
    this.sides = sidesOf(stored);
    this.capacities = capacities;
    this.span = this.sides * (primitives + Math.ceil(vertices / this.sides));

    let words = COUNT_WORDS;
    const add = (variable: Variable, element: Type, length: number): void => {
      const stride = layoutOf(element, "tight").size;
      this.sections.set(variable, { first: words, stride, length, element });
      words += Math.ceil((stride * length) / 4);
    };
    for (const output of [stored.indices, stored.primitives, stored.vertices]) {
      if (!output) continue;
      const { variable } = output;
      const element = variable === this.packed ? UINT : elementType(variable.type);
      add(variable, element, output === stored.vertices ? vertices : primitives);
    }
    for (const variable of captured) add(variable, variable.type, 1);
    this.words = Math.max(words, Math.ceil(this.span / MAX_INDICES_PER_WORD));
  }
}

/** The place of element `at` of a section, in the slot at `address`. `at` is evaluated twice. */
export function elementOf(
  { first, stride, length, element }: Section,
  at: Expression,
  address: Expression,
  memory: Memory,
): Expression {
  const unit = stride % 4 === 0 ? 4 : 1;
  const word = binary("+", address, first);
  const offset = sum(times(at, stride / unit), times(word, 4 / unit));
  // A write past the end is dropped, so that it cannot overwrite another element.
  return { kind: "memory", type: element, memory, offset, unit, inBounds: binary("<", at, length) };
}

export function packIndices(indices: Expression): Expression {
  return parts(indices)
    .map((each) => minimum(convert(each, UINT), uint(MAX_PACKED_INDEX)))
    .reduce((all, each, i) => binary("|", all, binary("<<", each, i * PACKED_INDEX_BITS)));
}

export function unpackIndex(word: Expression, side: Expression): Expression {
  return binary("&", binary(">>", word, binary("*", side, PACKED_INDEX_BITS)), MAX_PACKED_INDEX);
}

export function isElementStore(statement: Statement, array: Variable | undefined): boolean {
  if (statement.kind !== "assign" || statement.target.kind !== "index") return false;
  const { base } = statement.target;
  return base.kind === "variable" && base.variable === array;
}

/** How often an array is used without an index, and other than by assigning a whole element. */
function usesOf({ body }: Func, array: Variable): { whole: number; other: number } {
  const isArray = (each: Expression) => each.kind === "variable" && each.variable === array;
  let [all, indexed, stores] = [0, 0, 0];
  visit(body, {
    statement(each) {
      if (isElementStore(each, array)) stores++;
    },
    expression(each) {
      if (isArray(each)) all++;
      if (each.kind === "index" && isArray(each.base)) indexed++;
    },
  });
  return { whole: all - indexed, other: all - stores };
}
