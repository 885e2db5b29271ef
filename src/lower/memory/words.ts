// The words of a memory, as WGSL places.

import { type Emitter, field, index, read, swizzle, uint } from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { type Type, UINT } from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import { quotient, remainder, sum, times } from "./arithmetic.ts";
import type { Location, Term } from "./locations.ts";

/** The array of words, or of rows of words. A memory of one word may be that word alone. */
export function wordsOf(variable: Variable): Expression {
  const { type } = variable;
  return type.kind === "struct" ? field(read(variable), type.fields.length - 1) : read(variable);
}

export function wordAt(variable: Variable, position: Expression): Expression {
  const words = wordsOf(variable);
  return words.type === UINT ? words : index(words, position);
}

/** The size of one element of the memory's array. */
export function rowBytes(variable: Variable): number {
  const { type } = wordsOf(variable);
  const row: Type = type.kind === "array" ? type.element : type;
  return row.kind === "vector" ? 4 * row.length : 4;
}

function total(terms: Term[], unit: number, ...more: (Expression | number)[]): Expression {
  return sum(...terms.map(({ value, bytes }) => times(value, bytes / unit)), ...more);
}

/** Terms that move by whole rows, and the others. */
function splitTerms({ terms, memory }: Location): [Term[], Term[]] {
  const row = rowBytes(memory.variable);
  const isWhole = ({ bytes }: Term): boolean => bytes % row === 0;
  return [terms.filter(isWhole), terms.filter((term) => !isWhole(term))];
}

/** A form of `value` that is cheap to repeat, and that no store to memory changes. */
export function materialize(value: Expression, emitter: Emitter, name: string): Expression {
  const storage = rootVariable(value)?.storage;
  const isShared = storage === "binding" || storage === "groupshared";
  return isShared ? emitter.capture(value, name) : emitter.reuse(value, name);
}

/** The same location, with its address worked out once. */
export function materializeAddress(location: Location, emitter: Emitter): Location {
  const terms = splitTerms(location).flatMap((group) => {
    if (group.length === 0) return [];
    let bytes = rowBytes(location.memory.variable);
    while (group.some((term) => term.bytes % bytes !== 0)) bytes /= 2;
    return [{ value: materialize(total(group, bytes), emitter, "at"), bytes }];
  });
  return { ...location, terms };
}

/** Whether it is known at compile time where in its word the location starts. */
export function isWordAligned({ terms }: Location): boolean {
  return terms.every(({ bytes }) => bytes % 4 === 0);
}

/** The position in the memory's array of the row, or word, that the location starts in. */
export function rowOf(location: Location): Expression {
  const row = rowBytes(location.memory.variable);
  const [whole, partial] = splitTerms(location);
  return total(whole, row, quotient(total(partial, 1, location.offset), row));
}

/** The word that the location starts in. */
export function wordOf(location: Location): Expression {
  const { variable } = location.memory;
  const row = wordAt(variable, rowOf(location));
  if (row.type.kind !== "vector") return row;
  const bytes = total(splitTerms(location)[1], 1, location.offset);
  return index(row, remainder(quotient(bytes, 4), row.type.length));
}

/** `count` words from the location on, as one vector, where they lie in one row. */
export function rowPart(location: Location, count: number): Expression | undefined {
  const { variable } = location.memory;
  const length = rowBytes(variable) / 4;
  const first = (location.offset / 4) % length;
  if (count < 2 || first + count > length || splitTerms(location)[1].length > 0) return undefined;
  const row = wordAt(variable, rowOf(location));
  const components = Array.from({ length: count }, (_, i) => first + i);
  return count === length ? row : swizzle(row, components);
}

/** The bit of its word at which the location starts. */
export function firstBitOf(location: Location): Expression {
  const partial = location.terms.filter(({ bytes }) => bytes % 4 !== 0);
  const byte = remainder(total(partial, 1, location.offset % 4), 4);
  return sum(times(byte, 8), uint(location.bits?.shift ?? 0));
}
