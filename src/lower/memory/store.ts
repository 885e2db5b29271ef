// Stores a typed value to words of memory.

import {
  assign,
  binary,
  bitcast,
  builtin,
  convert,
  type Emitter,
  index,
  literal,
  part,
  splat,
  uint,
  unary,
  zero,
} from "../../ir/build.ts";
import { foldOperation } from "../../ir/constants.ts";
import type { Expression } from "../../ir/ir.ts";
import {
  partCount,
  partType,
  type ScalarType,
  scalarOf,
  UINT,
  UINT16,
  vectorType,
  withScalar,
} from "../../ir/types.ts";
import { shift } from "./arithmetic.ts";
import type { AtomicWords } from "./atomics.ts";
import { eachElement, isLarge, isOneWord, load, partsOf, valueAt } from "./load.ts";
import { elementOf, isContiguous, type Location, partOf } from "./locations.ts";
import {
  firstBitOf,
  isWordAligned,
  materialize,
  materializeAddress,
  rowPart,
  wordOf,
} from "./words.ts";

/** Up to 32 bits that lie in one word. The bits of `value` above `width` are zero. */
interface Piece {
  location: Location;
  width: number;
  value: Expression;
}

/** Emits the stores of one assignment. The caller tests the target's bounds. */
export class Store {
  readonly #emitter: Emitter;
  readonly #atomics: AtomicWords;

  constructor(emitter: Emitter, atomics: AtomicWords) {
    this.#emitter = emitter;
    this.#atomics = atomics;
  }

  write(target: Location, value: Expression): void {
    if (target.memory.coherent) this.#atomics.require(target.memory.variable);
    const row = wholeRow(target);
    if (row) this.#emitter.emit(assign(row, toWords(value)));
    else if (isOneWord(target) && target.type.kind === "scalar" && !target.bits) {
      this.#write(target, value);
    } else {
      const materialized = this.#materialize(value);
      this.#write(materializeAddress(target, this.#emitter), materialized);
    }
  }

  /** Copies from memory to memory, so that a large value needs no temporary of its size. */
  copy(target: Location, source: Location): void {
    const emitter = this.#emitter;
    const inBounds = source.inBounds && emitter.capture(source.inBounds, "exists");
    const copyParts = (to: Location, from: Location): void => {
      if (!isLarge(to)) {
        this.write(to, load(from, emitter));
      } else if (to.type.kind === "struct") {
        for (const [i, field] of partsOf(to).entries()) copyParts(field, partOf(from, i));
      } else {
        eachElement(to, emitter, (element, i) => copyParts(element, elementOf(from, i)));
      }
    };
    copyParts(
      materializeAddress(target, emitter),
      materializeAddress({ ...source, inBounds }, emitter),
    );
  }

  /** Evaluates all of `value` before the first store, which may change what it reads. */
  #materialize(value: Expression): Expression {
    const isWhole = value.kind === "compose" && value.parts.length === partCount(value.type);
    if (isWhole && value.parts.every((each) => each.kind === "literal")) return value;
    if (value.kind === "splat") return splat(value.type, this.#materialize(value.value));
    return materialize(value, this.#emitter, "stored");
  }

  #write(target: Location, value: Expression): void {
    if (!isLarge(target)) {
      this.#writeWords(target, piecesOf(target, value));
    } else if (target.type.kind === "struct") {
      for (const [i, field] of partsOf(target).entries()) this.#write(field, valuePart(value, i));
    } else {
      const type = partType(value.type, 0);
      const array = value.kind === "compose" ? this.#emitter.capture(value, "stored") : value;
      eachElement(target, this.#emitter, (element, i) =>
        this.#write(element, array.kind === "zero" ? zero(type) : index(array, i)),
      );
    }
  }

  #writeWords(target: Location, pieces: Piece[]): void {
    const words = new Map<number, Piece[]>();
    for (const [position, piece] of pieces.entries()) {
      const key = isWordAligned(target) ? Math.floor(piece.location.offset / 4) : position;
      words.set(key, [...(words.get(key) ?? []), piece]);
    }
    for (const [word, group] of words) {
      const { location } = group[0];
      const bits = joined(group.map((each) => shift("<<", each.value, firstBitOf(each.location))));
      const covered = group.reduce((total, { width }) => total + width, 0);
      if (covered === 32 || ownsWord(target, word)) {
        this.#emitter.emit(assign(wordOf(location), bits));
      } else if (location.bits && location.layout.size === 4) {
        // This is not atomic, but D3D also rewrites the whole scalar that holds a bit field.
        const args = [wordOf(location), group[0].value, firstBitOf(location), uint(covered)];
        this.#emitter.emit(assign(wordOf(location), builtin("insertBits", UINT, args)));
      } else {
        this.#emitter.emit(this.#atomics.storeBits(location, maskOf(group), bits));
      }
    }
  }
}

/** In a memory whose rows are vectors: the row that `target` fills exactly, if any. */
function wholeRow(target: Location): Expression | undefined {
  const { type } = target;
  if (type.kind !== "vector" || type.scalar.bits !== 32 || !isContiguous(target)) return undefined;
  const row = rowPart(target, type.length);
  return row?.kind === "index" ? row : undefined;
}

/** Whether the word holds nothing but parts of `target`, and its padding. */
function ownsWord(target: Location, word: number): boolean {
  if (target.bits || !isWordAligned(target) || !isContiguous(target)) return false;
  return target.offset <= 4 * word && 4 * word + 4 <= target.offset + target.layout.size;
}

function joined(values: Expression[]): Expression {
  return values.reduce((left, right) => binary("|", left, right));
}

function maskOf(pieces: Piece[]): Expression {
  const masks = pieces.map(({ location, width }) =>
    folded(shift("<<", uint(2 ** width - 1), firstBitOf(location))),
  );
  return masks.reduce((left, right) => folded(binary("|", left, right)));
}

function folded(value: Expression): Expression {
  const isConstant =
    value.kind === "binary" && value.left.kind === "literal" && value.right.kind === "literal";
  return (isConstant && foldOperation(value)) || value;
}

function valuePart(value: Expression, position: number): Expression {
  const type = partType(value.type, position);
  if (value.kind === "zero") return zero(type);
  if (value.kind === "splat") return splat(type, value.value);
  return value.kind === "compose" ? value.parts[position] : part(value, position);
}

function toWords(value: Expression): Expression {
  const { family } = scalarOf(value.type);
  const isExact = family === "bool" || (value.kind === "literal" && family !== "float");
  return isExact ? convert(value, UINT) : bitcast(withScalar(value.type, UINT), value);
}

function piecesOf(location: Location, value: Expression): Piece[] {
  const { type, bits, offset } = location;
  if (location.layout.size === 0 || bits?.width === 0) return [];
  if (type.kind !== "scalar") {
    return mergeWideFields(partsOf(location), value).flatMap(([at, each]) => piecesOf(at, each));
  }
  if (type.bits === 64) {
    const whole = bits ? insertWide(location, valueAt(unitOf(location)), value, type) : value;
    const halves = bitcast(vectorType(UINT, 2), whole);
    return [0, 1].map((i) => ({
      location: { ...unitOf(location), offset: offset + 4 * i },
      width: 32,
      value: index(halves, i),
    }));
  }
  if (bits) {
    const masked = binary("&", convert(value, UINT), 2 ** bits.width - 1);
    return [{ location, width: bits.width, value: folded(masked) }];
  }
  const word = type.bits === 32 ? toWords(value) : convert(bitcast(UINT16, value), UINT);
  return [{ location, width: type.bits, value: word }];
}

function unitOf(field: Location): Location {
  return { ...field, bits: undefined };
}

/** Pairs each part with its value. Bit fields that share a 64-bit scalar become that one scalar. */
function mergeWideFields(parts: Location[], value: Expression): [Location, Expression][] {
  const merged: [Location, Expression][] = [];
  for (const [position, location] of parts.entries()) {
    const { type, bits } = location;
    const own = valuePart(value, position);
    if (!bits?.width || type.kind !== "scalar" || type.bits !== 64) {
      merged.push([location, own]);
    } else {
      const earlier = bits.shift > 0 ? merged.pop()?.[1] : undefined;
      const unit = earlier ? convert(earlier, type) : zero(type);
      merged.push([unitOf(location), insertWide(location, unit, own, type)]);
    }
  }
  return merged;
}

function insertWide(field: Location, unit: Expression, value: Expression, type: ScalarType) {
  const { shift: first, width } = field.bits ?? { shift: 0, width: 64 };
  const mask = literal(type, ((1n << BigInt(width)) - 1n) << BigInt(first));
  const placed = binary("&", binary("<<", value, first), mask);
  return binary("|", binary("&", unit, unary("~", mask)), placed);
}
