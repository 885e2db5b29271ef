// Allocates the interpreter's slots, and emits its instructions. A value is the list of the slots that
// hold its scalars, so a swizzle, a field or a constructor needs no instruction.

import { layoutOf } from "../ir/layout.ts";
import { componentCount, isNumeric, type ScalarType, type Type } from "../ir/types.ts";
import type { FrameModule, Instruction } from "../module/frame.ts";
import type { ScalarFormat, ScalarLayout } from "../module/layout.ts";
import type { ScalarValue } from "../module/scalars.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

export type Slots = number[];

export const MAX_VALUE_SLOTS = 2 ** 14;
/** The limit on the slots, and on the instructions, of one module. */
const MAX_MODULE_SIZE = 2 ** 20;

/** An unnamed bit field holds no value, and has no slot. */
export function hasSlots({ name, bits }: { name: string; bits?: number }): boolean {
  return name !== "" || bits === undefined;
}

const structSizes = new WeakMap<Type, number>();

export function slotCount(type: Type): number {
  if (isNumeric(type)) return componentCount(type);
  if (type.kind === "array") return (type.length ?? 0) * slotCount(type.element);
  if (type.kind !== "struct") return 0;
  const size =
    structSizes.get(type) ??
    type.fields.filter(hasSlots).reduce((sum, field) => sum + slotCount(field.type), 0);
  structSizes.set(type, size);
  return size;
}

export function formatOf(scalar: ScalarType): ScalarFormat {
  return (layoutOf(scalar, "tight") as ScalarLayout).scalar;
}

export function isContiguous(slots: Slots): boolean {
  return slots.every((slot, i) => slot === slots[0] + i);
}

export class Assembler {
  readonly code: Instruction[] = [];
  readonly constants: FrameModule["constants"] = [];
  slotCount = 0;
  /** The statement being compiled. */
  span: Span;
  readonly #slotOfConstant = new Map<number | string, number>();
  readonly #constantInSlot = new Map<number, number | string>();

  constructor(span: Span) {
    this.span = span;
  }

  emit<T extends Instruction>(instruction: T): T {
    if (this.code.push(instruction) > MAX_MODULE_SIZE)
      throw this.#tooLarge("code", MAX_MODULE_SIZE, "instructions");
    return instruction;
  }

  allocate(count: number): Slots {
    if (count > MAX_VALUE_SLOTS) throw this.#tooLarge("value", MAX_VALUE_SLOTS, "scalars");
    const first = this.slotCount;
    this.slotCount += count;
    if (this.slotCount > MAX_MODULE_SIZE) throw this.#tooLarge("frame", MAX_MODULE_SIZE, "scalars");
    return Array.from({ length: count }, (_, i) => first + i);
  }

  #tooLarge(what: string, limit: number, unit: string): SourceError {
    return new SourceError(
      "limit-frame-size",
      `this ${what} has more than ${limit} ${unit}`,
      this.span,
    );
  }

  /** Emits an instruction that writes one new slot, and returns that slot. */
  result(instruction: (to: number) => Instruction): number {
    const [to] = this.allocate(1);
    this.emit(instruction(to));
    return to;
  }

  constant(value: ScalarValue): number {
    const stored = toJson(value);
    let slot = this.#slotOfConstant.get(stored);
    if (slot === undefined) {
      [slot] = this.#allocateConstants([stored]);
      this.#slotOfConstant.set(stored, slot);
    }
    return slot;
  }

  zeros(count: number): Slots {
    if (count > MAX_VALUE_SLOTS) throw this.#tooLarge("value", MAX_VALUE_SLOTS, "scalars");
    return new Array(count).fill(this.constant(0));
  }

  #allocateConstants(values: (number | string)[]): Slots {
    const slots = this.allocate(values.length);
    for (const [i, slot] of slots.entries()) {
      this.#constantInSlot.set(slot, values[i]);
      if (values[i] !== 0) this.constants.push([slot, values[i]]);
    }
    return slots;
  }

  isConstant(slots: Slots): boolean {
    return slots.every((slot) => this.#constantInSlot.has(slot));
  }

  /** The same value in slots that nothing else writes. */
  copy(slots: Slots): Slots {
    if (this.isConstant(slots)) return slots;
    const copy = this.allocate(slots.length);
    this.move(copy, slots);
    return copy;
  }

  /** The same value in consecutive slots. */
  gather(slots: Slots): Slots {
    if (isContiguous(slots)) return slots;
    if (!this.isConstant(slots)) return this.copy(slots);
    return this.#allocateConstants(slots.map((slot) => this.#constantInSlot.get(slot) ?? 0));
  }

  /**
   * Copies a value in as few instructions as it can. With an `offset`, this is a load or a store.
   */
  move(to: Slots, from: Slots, indexed?: { kind: "load" | "store"; offset: number }): void {
    const targets = new Set(to);
    const overlaps = from.some((slot) => targets.has(slot));
    const isTable = !indexed && this.isConstant(from);
    const source = overlaps ? this.copy(from) : isTable ? this.gather(from) : from;
    for (let start = 0, end = 1; start < to.length; start = end++) {
      while (to[end] === to[end - 1] + 1 && source[end] === source[end - 1] + 1) end++;
      const range = [to[start], source[start], end - start] as const;
      this.emit(indexed ? [indexed.kind, ...range, indexed.offset] : ["move", ...range]);
    }
  }

  /** Emits a jump, which is taken if `condition` is absent or false. `land` gives it its target. */
  jumpUnless(condition?: number): Jump {
    return this.emit<Jump>(condition === undefined ? ["jump", 0] : ["unless", 0, condition]);
  }

  land(...jumps: Jump[]): void {
    for (const jump of jumps) jump[1] = this.code.length;
  }
}

export type Jump = Extract<Instruction, { 0: "jump" | "unless" }>;

function toJson(value: ScalarValue): number | string {
  if (typeof value === "bigint") return `${value}n`;
  if (Object.is(value, -0)) return "-0";
  return Number.isFinite(Number(value)) ? Number(value) : String(value);
}
