// Buffers and constant buffers become places in word memory. D3D defines accesses past the end of a
// buffer (reads give zero, writes are dropped) and WGSL does not, so each place has a bounds test.

import { atomicKindOf, COUNTER_METHODS } from "../../intrinsics/groups.ts";
import {
  address,
  assign,
  binary,
  builtin,
  component,
  declare,
  Emitter,
  index,
  local,
  parts,
  read,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  Func,
  IntrinsicCall,
  Memory,
  MemoryPlace,
} from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import type { Rewriter } from "../../ir/rewrite.ts";
import { arrayType, scalarOrVector, type Type, typeName, UINT, VOID } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { quotient, sum, times } from "../memory/arithmetic.ts";
import { rowBytes } from "../memory/words.ts";
import type { Bindings } from "./bindings.ts";
import { DESCRIPTOR, type Descriptors } from "./bindless/descriptors.ts";
import { elementOf, type ResourceTable, type Slot } from "./resolve/table.ts";
import { TypedBuffer } from "./typed-buffers.ts";

/** Returns the atomic place of one of the pool's counters. */
export type CounterPlace = (index: Expression) => Expression;

/** The typed and structured buffers that a shader changes other than by storing whole elements. */
export interface ElementChanges {
  partlyWritten: ReadonlySet<Slot>;
  atomic: ReadonlySet<Slot>;
}

/** Where a buffer's words are. */
interface Target {
  slot: Slot;
  memory: Memory;
  /** For a buffer in the arena: its first word, and its number of words. */
  range?: Expression;
}

export class Buffers {
  readonly #table: ResourceTable;
  readonly #bindings: Bindings;
  readonly #descriptors: Descriptors;
  readonly #counter: CounterPlace;
  readonly #changes: ElementChanges;
  readonly #typed = new Map<Slot, TypedBuffer>();
  readonly #vectorAccessors = new Map<string, Func>();

  constructor(
    table: ResourceTable,
    bindings: Bindings,
    descriptors: Descriptors,
    counter: CounterPlace,
    changes: ElementChanges,
  ) {
    this.#table = table;
    this.#bindings = bindings;
    this.#descriptors = descriptors;
    this.#counter = counter;
    this.#changes = changes;
  }

  constants({ object, type }: ExpressionOf<"element">, rewriter: Rewriter): MemoryPlace {
    if (this.#descriptors.serves(this.#table.slotOf(object))) {
      const range = this.#descriptors.lookUp(object, "uniform", rewriter);
      const memory: Memory = { variable: this.#descriptors.arena("uniform"), packing: "constants" };
      const inBounds = binary(
        ">=",
        component(range, 1),
        Math.ceil(layoutOf(type, "constants").size / 4),
      );
      return { kind: "memory", type, memory, offset: component(range, 0), unit: 4, inBounds };
    }
    const rows = Math.max(1, Math.ceil(layoutOf(type, "constants").size / 16));
    const array = arrayType(scalarOrVector(UINT, 4), rows);
    const variable = this.#bindings.variable(this.#table.slotOf(object), "uniform", array);
    return {
      kind: "memory",
      type,
      memory: { variable, packing: "constants", unchecked: !this.#table.settings.boundsChecks },
      offset: uint(0),
      unit: 4,
    };
  }

  /** The accessors of a typed buffer, unless the shader needs its elements as places. */
  typed(object: Expression, rewriter: Rewriter): TypedBuffer | undefined {
    const slot = this.#table.slotOf(object);
    const { traits } = slot.resource.type;
    const type = elementOf(slot.resource.type);
    const scalar = type.kind === "vector" ? type.scalar : type;
    if (traits.role !== "buffer" || traits.form !== "typed" || scalar.kind !== "scalar")
      return undefined;
    if (scalar.bits === 64 || scalar.family === "bool" || this.#descriptors.serves(slot))
      return undefined;
    if (this.#changes.partlyWritten.has(slot) || this.#changes.atomic.has(slot)) return undefined;
    let typed = this.#typed.get(slot);
    if (!typed) {
      const target = this.#target(object, rewriter);
      const { variable } = target.memory;
      this.#bindings.entryOf(variable).hasAccessors = true;
      const element = (at: Expression) => this.#element(target, type, at, new Emitter());
      const count = elementCount(target, strideOf(slot));
      typed = new TypedBuffer(variable, type, element, count, rewriter.span);
      this.#typed.set(slot, typed);
    }
    return typed;
  }

  /** An element, as a place unless the buffer has accessors. */
  load({ object, type, index }: ExpressionOf<"element">, rewriter: Rewriter): Expression {
    return (
      this.typed(object, rewriter)?.load(index) ??
      this.#element(this.#target(object, rewriter), type, index, rewriter)
    );
  }

  #element(target: Target, type: Type, position: Expression, rewriter: Emitter): MemoryPlace {
    const { slot, memory, range } = target;
    const stride = strideOf(slot);
    const unit = stride % 4 === 0 ? 4 : 1;
    const at = rewriter.reuse(position, "index");
    // A bound buffer has at least one element. The test is on the index, since the offset may wrap.
    const isFirst = at.kind === "literal" && at.value === 0 && !range && !memory.variable.mayBeHole;
    const offset = within(target, times(at, stride / unit), unit);
    const place = { kind: "memory", type, memory, offset, unit } as const;
    if (isFirst || memory.unchecked || (isHierarchy(slot) && !range)) return place;
    const inBounds = binary("<", at, elementCount(target, stride));
    return { ...place, inBounds, hasFirstElement: !range };
  }

  /** Emits the call's side effects, and returns its value. */
  method(call: IntrinsicCall, rewriter: Rewriter): Expression {
    const [object, first, second] = call.args;
    const target = this.#target(object, rewriter);
    const { slot } = target;
    const { traits } = slot.resource.type;
    const isBytes = traits.role === "buffer" && traits.form === "bytes";
    const { name } = call.operation;
    if (slot.resource.isBindless && COUNTER_METHODS.has(name)) {
      const message = `'${slot.resource.name}' is bindless, so its buffers cannot have counters on WebGPU`;
      throw new SourceError("unsupported-resource-array", message, call.span, {
        hint: "count with InterlockedAdd on an element, or declare this buffer by itself",
      });
    }
    if (atomicKindOf(name)) return this.#atomic(call, target, rewriter);
    switch (name) {
      case "Load":
      case "Load2":
      case "Load3":
      case "Load4":
        if (!isBytes) {
          const typed = this.typed(object, rewriter);
          return typed?.load(first) ?? this.#element(target, call.type, first, rewriter);
        }
        return (
          this.#accessVector(target, call.type, [first], rewriter) ??
          this.#bytes(target, call.type, first, rewriter)
        );
      case "Store":
      case "Store2":
      case "Store3":
      case "Store4": {
        const store = this.#accessVector(target, second.type, [first, second], rewriter);
        if (store) return store;
        rewriter.emit(assign(this.#bytes(target, second.type, first, rewriter), second));
        return zero(VOID);
      }
      case "GetDimensions":
        rewriter.emit(
          assign(
            first,
            this.typed(object, rewriter)?.count ??
              elementCount(target, isBytes ? 1 : strideOf(slot)),
          ),
        );
        if (second) rewriter.emit(assign(second, uint(strideOf(slot))));
        return zero(VOID);
      case "IncrementCounter":
        return this.#count(slot, "atomicAdd");
      case "DecrementCounter":
        return this.#decrement(slot, rewriter);
      case "Append": {
        const end = rewriter.capture(this.#count(slot, "atomicAdd"), "end");
        rewriter.emit(assign(this.#element(target, first.type, end, rewriter), first));
        return zero(VOID);
      }
      case "Consume":
        return this.#element(target, call.type, this.#decrement(slot, rewriter), rewriter);
      default:
        throw new Error(`buffers have no method '${name}'`);
    }
  }

  #target(object: Expression, rewriter: Rewriter): Target {
    const slot = this.#table.slotOf(object);
    const { coherent, rowMajor } = slot.variable;
    const form = slot.resource.type.traits.writable ? "storage" : "read-only-storage";
    const isInArena = this.#descriptors.serves(slot);
    const type = arrayType(scalarOrVector(UINT, this.#rowLength(slot)), null);
    const variable = isInArena
      ? this.#descriptors.arena(form)
      : this.#bindings.variable(slot, form, type);
    const range = isInArena ? this.#descriptors.lookUp(object, form, rewriter) : undefined;
    // Past its end, a buffer in the arena would reach another.
    const unchecked = !isInArena && !this.#table.settings.boundsChecks;
    return { slot, memory: { variable, packing: "tight", coherent, rowMajor, unchecked }, range };
  }

  /** How many words the shader can load or store at once. */
  #rowLength(slot: Slot): number {
    const { type } = slot.resource;
    if (!type.element) return isHierarchy(slot) ? 4 : 1;
    if (type.traits.writable) {
      const isVector = type.element.kind === "vector" && type.element.scalar.bits === 32;
      if (!isVector || slot.variable.coherent || this.#changes.partlyWritten.has(slot)) return 1;
    }
    return [4, 2].find((length) => strideOf(slot) % (4 * length) === 0) ?? 1;
  }

  #bytes(target: Target, type: Type, offset: Expression, rewriter: Rewriter): MemoryPlace {
    const memory = { ...target.memory, rowMajor: false };
    const { size, alignment } = layoutOf(type, "tight");
    // The address is counted in words or half words, so that adding the size cannot wrap.
    const unit = alignment === 2 ? 2 : 4;
    const at = rewriter.reuse(quotient(offset, unit), "at");
    const last = sum(at, Math.max(size / unit - 1, 0));
    const inBounds = memory.unchecked ? undefined : binary("<", last, elementCount(target, unit));
    const hasFirstElement = size === 4 && !target.range;
    return unit === 2
      ? { kind: "memory", type, memory, offset: within(target, times(at, 2), 1), unit: 1, inBounds }
      : {
          kind: "memory",
          type,
          memory,
          offset: within(target, at, unit),
          unit,
          inBounds,
          hasFirstElement,
        };
  }

  /** A call that loads or stores a vector. D3D tests the bounds of each component separately. */
  #accessVector(
    target: Target,
    type: Type,
    args: Expression[],
    rewriter: Rewriter,
  ): Expression | undefined {
    if (type.kind !== "vector" || type.length === 1) return undefined;
    if (target.memory.unchecked) return undefined;
    const verb = args.length === 1 ? "load" : "store";
    const { slot, range } = target;
    const key = `${slot.resource.position} ${slot.element} ${verb} ${typeName(type)}`;
    const callee =
      this.#vectorAccessors.get(key) ?? this.#vectorAccessor(target, type, verb, rewriter);
    this.#vectorAccessors.set(key, callee);
    const { span } = rewriter;
    const call: Expression = {
      kind: "call",
      type: callee.result,
      callee,
      args: range ? [...args, range] : args,
      span,
    };
    return verb === "load" ? rewriter.capture(call, "loaded") : call;
  }

  #vectorAccessor(caller: Target, type: Type, verb: "load" | "store", rewriter: Rewriter): Func {
    const range = caller.range && local("range", DESCRIPTOR);
    const target = { ...caller, range: range && read(range) };
    const [offset, value] = [local("offset", UINT), local("value", type)];
    const copy = (place: Expression, part: Expression) =>
      verb === "load" ? assign(part, place) : assign(place, part);
    const steps = rewriter.collect(() => {
      const { inBounds, ...whole } = this.#bytes(target, type, read(offset), rewriter);
      const size = layoutOf(type, "tight").alignment;
      const [at, unit] =
        whole.unit === 1
          ? [quotient(read(offset), 2), 2]
          : [range ? quotient(read(offset), 4) : whole.offset, 4];
      const leadingComponents: Block = parts(read(value))
        .slice(0, -1)
        .map((part, i) => {
          const last = sum(at, ((i + 1) * size) / unit - 1);
          return when(binary("<", last, elementCount(target, unit)), [copy(index(whole, i), part)]);
        });
      if (inBounds) rewriter.emit(when(inBounds, [copy(whole, read(value))], leadingComponents));
    });
    const isLoad = verb === "load";
    return {
      name: `${target.slot.variable.name}_${verb}_${typeName(type)}`,
      parameters: [offset, isLoad ? [] : value, range ?? []].flat().map((variable) => ({
        variable,
        direction: "in",
      })),
      result: isLoad ? type : VOID,
      body: isLoad ? [declare(value), ...steps, { kind: "return", value: read(value) }] : steps,
      attributes: [],
      span: rewriter.span,
    };
  }

  /** Turns an atomic method into the function of the same name, which `lowerMemory` lowers. */
  #atomic(call: IntrinsicCall, target: Target, rewriter: Rewriter): Expression {
    const [, offset, ...operands] = call.args;
    const place = this.#bytes(target, operands[0].type, offset, rewriter);
    const rest =
      call.parameters?.slice(2) ?? operands.map(({ type }) => ({ type, passing: "in" as const }));
    return {
      ...call,
      args: [place, ...operands],
      parameters: [{ type: place.type, passing: "place" }, ...rest],
    };
  }

  #count({ resource, element }: Slot, operation: "atomicAdd" | "atomicSub"): Expression {
    const info = this.#table.infos[resource.position];
    if (info.kind !== "buffer" || info.counter === null)
      throw new Error(`'${info.name}' has no counter`);
    const place = this.#counter(uint(info.counter + element));
    return builtin(operation, UINT, [address(place), uint(1)], "writes");
  }

  #decrement(slot: Slot, rewriter: Rewriter): Expression {
    return binary("-", rewriter.capture(this.#count(slot, "atomicSub"), "count"), 1);
  }
}

/** An acceleration structure is rows of four words, and its links never lead out of bounds. */
function isHierarchy({ resource: { type } }: Slot): boolean {
  return type.traits.role === "buffer" && type.traits.form === "hierarchy";
}

function strideOf({ resource, variable }: Slot): number {
  return layoutOf(elementOf(resource.type), "tight", variable.rowMajor).size;
}

/** Turns an offset in the buffer into one in its memory. Both are counted in `unit` bytes. */
function within({ range }: Target, offset: Expression, unit: number): Expression {
  return range ? sum(times(component(range, 0), 4 / unit), offset) : offset;
}

function elementCount({ memory: { variable }, range }: Target, stride: number): Expression {
  const rows = range
    ? component(range, 1)
    : builtin("arrayLength", UINT, [address(read(variable))]);
  const row = rowBytes(variable);
  if (stride % row === 0) return quotient(rows, Math.max(stride / row, 1));
  return row % stride === 0
    ? times(rows, row / stride)
    : quotient(times(rows, row / 2), stride / 2);
}
