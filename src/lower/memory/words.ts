// Turns a location into the WGSL expression for its word. A memory is an array of *rows*, and a row is
// one word, or a vector of two or four where accesses are aligned well enough.

import { type Emitter, field, index, read, swizzle, uint } from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { type Type, UINT } from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import { quotient, remainder, sum, times } from "./arithmetic.ts";
import type { Location, Term } from "./locations.ts";

/** The memory's array of rows. A memory of one word may be a plain `uint`. */
function wordsOf(variable: Variable): Expression {
  const { type } = variable;
  return type.kind === "struct" ? field(read(variable), type.fields.length - 1) : read(variable);
}

export function wordAt(variable: Variable, position: Expression): Expression {
  const words = wordsOf(variable);
  return words.type === UINT ? words : index(words, position);
}

/** The size of one row, in bytes. */
export function rowBytes(variable: Variable): number {
  const { type } = wordsOf(variable);
  const row: Type = type.kind === "array" ? type.element : type;
  return row.kind === "vector" ? 4 * row.length : 4;
}

function total(terms: Term[], unit: number, ...more: (Expression | number)[]): Expression {
  return sum(...terms.map(({ value, bytes }) => times(value, bytes / unit)), ...more);
}

/** Splits an address into the terms that are multiples of the row size, and the rest. */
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

/** The same location, with its address saved in temporaries. */
export function materializeAddress(location: Location, emitter: Emitter): Location {
  const terms = splitTerms(location).flatMap((group) => {
    if (group.length === 0) return [];
    let bytes = rowBytes(location.memory.variable);
    while (group.some((term) => term.bytes % bytes !== 0)) bytes /= 2;
    return [{ value: materialize(total(group, bytes), emitter, "at"), bytes }];
  });
  return { ...location, terms };
}

/** Whether the location's position within its word is known at compile time. */
export function isWordAligned({ terms }: Location): boolean {
  return terms.every(({ bytes }) => bytes % 4 === 0);
}

/** The index of the row that the location starts in. */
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

/** The first `count` words of the location as one vector, if they lie in one row. */
export function rowPart(location: Location, count: number): Expression | undefined {
  const { variable } = location.memory;
  const length = rowBytes(variable) / 4;
  const first = (location.offset / 4) % length;
  if (count < 2 || first + count > length || splitTerms(location)[1].length > 0) return undefined;
  const row = wordAt(variable, rowOf(location));
  const components = Array.from({ length: count }, (_, i) => first + i);
  return count === length ? row : swizzle(row, components);
}

/** The position of the location's first bit within its word. */
export function firstBitOf(location: Location): Expression {
  const partial = location.terms.filter(({ bytes }) => bytes % 4 !== 0);
  const byte = remainder(total(partial, 1, location.offset % 4), 4);
  return sum(times(byte, 8), uint(location.bits?.shift ?? 0));
}
