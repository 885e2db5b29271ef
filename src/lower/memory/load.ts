// Loads a typed value from words of memory.

import {
  assign,
  binary,
  bitcast,
  builtin,
  compose,
  convert,
  countUpTo,
  declare,
  type Emitter,
  index,
  local,
  part,
  read,
  select,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import {
  INT,
  partCount,
  type ScalarType,
  type Type,
  UINT,
  UINT16,
  vectorType,
} from "../../ir/types.ts";
import { shift } from "./arithmetic.ts";
import { elementOf, isContiguous, type Location, partOf } from "./locations.ts";
import { firstBitOf, materializeAddress, rowPart, wordOf } from "./words.ts";

/** Arrays with more bytes than this are copied in a loop. */
export const MAX_UNROLLED_BYTES = 64;

export function isLarge({ type, layout }: Location): boolean {
  return (type.kind === "array" || type.kind === "struct") && layout.size > MAX_UNROLLED_BYTES;
}

export function partsOf(location: Location): Location[] {
  return Array.from({ length: partCount(location.type) }, (_, i) => partOf(location, i));
}

export function isOneWord({ layout }: Location): boolean {
  return layout.size === 4 && layout.alignment === 4;
}

/** If the load needs statements, they declare and fill `variable`, or else a temporary. */
export function load(location: Location, emitter: Emitter, variable?: Variable): Expression {
  const { inBounds, type } = location;
  if (location.layout.size === 0) return zero(type);
  const materialized = (at = location) => (isOneWord(at) ? at : materializeAddress(at, emitter));
  if (!inBounds && !isLarge(location)) return valueAt(materialized());

  // WGSL allows an out-of-bounds access to terminate the invocation, so none may be made. Reading the
  // first element instead needs no branch, which lets a GPU overlap the load with others.
  const [first, ...rest] = location.terms;
  if (inBounds && first?.isElement && (type.kind === "scalar" || type.kind === "vector")) {
    const terms = [{ ...first, value: select(inBounds, first.value, uint(0)) }, ...rest];
    return select(inBounds, valueAt(materialized({ ...location, terms })), zero(type));
  }
  const result = variable ?? local("loaded", type);
  const steps = emitter.collect(() => loadInto(read(result), materialized(), emitter));
  emitter.emit(declare(result), ...(inBounds ? [when(inBounds, steps)] : steps));
  return read(result);
}

function loadInto(target: Expression, location: Location, emitter: Emitter): void {
  if (!isLarge(location)) {
    emitter.emit(assign(target, valueAt(location)));
  } else if (location.type.kind === "struct") {
    for (const [i, field] of partsOf(location).entries()) loadInto(part(target, i), field, emitter);
  } else {
    eachElement(location, emitter, (element, i) => loadInto(index(target, i), element, emitter));
  }
}

/** Emits a loop over an array. */
export function eachElement(
  array: Location,
  emitter: Emitter,
  body: (element: Location, position: Expression) => void,
): void {
  const loop = countUpTo("i", uint(partCount(array.type)), (i) =>
    emitter.collect(() => {
      const element = elementOf(array, i);
      body(isOneWord(element) ? element : materializeAddress(element, emitter), i);
    }),
  );
  emitter.emit(loop);
}

/** The value at a location, with no bounds test. */
export function valueAt(location: Location): Expression {
  const { type } = location;
  if (location.layout.size === 0) return zero(type);
  if (type.kind === "scalar") return scalarAt(location, type);
  if (type.kind !== "vector" || type.scalar.bits !== 32) {
    return compose(type, partsOf(location).map(valueAt));
  }
  const row = isContiguous(location) ? rowPart(location, type.length) : undefined;
  const words = row ?? compose(vectorType(UINT, type.length), partsOf(location).map(wordOf));
  return fromWords(type, type.scalar, words);
}

function fromWords(type: Type, scalar: ScalarType, words: Expression): Expression {
  return scalar.family === "bool" ? binary("!=", words, 0) : bitcast(type, words);
}

function scalarAt(location: Location, type: ScalarType): Expression {
  const { bits, offset } = location;
  const word = wordOf(location);
  if (type.bits === 64) {
    const high = wordOf({ ...location, offset: offset + 4 });
    const whole = bitcast(type, compose(vectorType(UINT, 2), [word, high]));
    if (!bits) return whole;
    return binary(">>", binary("<<", whole, 64 - bits.shift - bits.width), 64 - bits.width);
  }
  if (bits) {
    const source = type.family === "int" ? bitcast(INT, word) : word;
    const args = [source, firstBitOf(location), uint(bits.width)];
    return convert(builtin("extractBits", source.type, args), type);
  }
  if (type.bits === 32) return fromWords(type, type, word);
  const half = shift(">>", word, firstBitOf(location));
  return type.family === "float" ? bitcast(type, convert(half, UINT16)) : convert(half, type);
}
