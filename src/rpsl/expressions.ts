// Generates the interpreter's code for expressions. It works on the checker's IR, in which expressions
// still have side effects, because the interpreter evaluates them in the order in which they are
// written.

import { hasObjects } from "../check/context/type-metrics.ts";
import { bool, local, read } from "../ir/build.ts";
import { constantNumber, foldOperation, isConstant } from "../ir/constants.ts";
import type { Block, Expression, ExpressionOf, Func, IntrinsicCall, Variable } from "../ir/ir.ts";
import { reshape } from "../ir/reshape.ts";
import { mapOperands } from "../ir/rewrite.ts";
import {
  isNumeric,
  partCount,
  type StructType,
  scalarOf,
  type Type,
  typeName,
} from "../ir/types.ts";
import { operandsOf, someExpression } from "../ir/walk.ts";
import type { CallSite, Instruction, Location, Signature } from "../module/frame.ts";
import { locate, SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import type { FrameProgram } from "./check.ts";
import { findExpansion } from "./intrinsics.ts";
import {
  type Assembler,
  formatOf,
  hasSlots,
  isContiguous,
  type Slots,
  slotCount,
} from "./slots.ts";

/** Storage. With an `offset`, the value of that slot is added to each of `slots`. */
interface Place {
  slots: Slots;
  offset?: number;
}

type CallInstruction = Extract<Instruction, { 0: "call" }>;

export function onlyInShaders(what: string, span: Span): SourceError {
  const message = `${what} needs a shader, but RPSL runs on the CPU`;
  return new SourceError("frame-operation", message, span, {
    hint: "declare a node, and bind a shader to it",
  });
}

export class ExpressionGenerator {
  readonly functions: Signature[] = [];
  readonly locations: Location[] = [];
  /** For each function that is called, the instructions that need its position. */
  readonly calls = new Map<Func, CallInstruction[]>();
  /** The counters of the loops around the current statement. */
  readonly counters: Slots = [];
  readonly #program: FrameProgram;
  readonly #out: Assembler;
  readonly #emitBlock: (block: Block) => void;
  readonly #slots = new Map<Variable | Func, Slots>();
  readonly #locationIndices = new Map<string, number>();
  readonly #nodeIndices: Map<Func, number>;

  constructor(program: FrameProgram, out: Assembler, emitBlock: (block: Block) => void) {
    this.#program = program;
    this.#out = out;
    this.#emitBlock = emitBlock;
    this.#nodeIndices = new Map([...program.nodes.keys()].map((func, i) => [func, i]));
  }

  slotsOf(variable: Variable): Slots {
    const known = this.#slots.get(variable);
    if (known) return known;
    const { name, type, storage, initializer, span = this.#out.span } = variable;
    if (type.kind === "array" && type.length === null) {
      const message = `'${name}' has no length, which only a node's parameter may lack`;
      throw new SourceError("frame-operation", message, span);
    }
    const isFixed = storage === "constant" && initializer;
    if (!isFixed && storage !== "local" && storage !== "static") {
      const what = name.startsWith("$Globals") ? "a global that is not 'static'" : `'${name}'`;
      const message = `${what} would be bound to a shader, but RPSL runs on the CPU`;
      throw new SourceError("frame-operation", message, this.#out.span, {
        hint: "make it 'static', or a parameter of the entry",
      });
    }
    if (hasObjects(type)) throw onlyInShaders(`'${typeName(type)}'`, span);
    const slots = isFixed
      ? this.#out.gather(this.value(initializer))
      : this.#out.allocate(slotCount(type));
    this.#slots.set(variable, slots);
    return slots;
  }

  resultOf(func: Func): Slots {
    const slots = this.#slots.get(func) ?? this.#out.allocate(slotCount(func.result));
    this.#slots.set(func, slots);
    return slots;
  }

  site(span: Span): CallSite {
    const counters = [...this.counters];
    if (span.file === this.#program.prelude) return { counters };
    const { file, line } = locate(span);
    const key = `${line} ${file}`;
    const location = this.#locationIndices.get(key) ?? this.locations.push({ file, line }) - 1;
    this.#locationIndices.set(key, location);
    return { location, counters };
  }

  emitCall(func: Func, span: Span): void {
    const calls = this.calls.get(func) ?? [];
    calls.push(this.#out.emit<CallInstruction>(["call", 0, this.site(span)]));
    this.calls.set(func, calls);
  }

  branch(condition: Expression, accept: () => void, reject?: () => void): void {
    const out = this.#out;
    const skip = out.jumpUnless(this.value(condition)[0]);
    accept();
    const leave = reject ? [out.jumpUnless()] : [];
    out.land(skip);
    reject?.();
    out.land(...leave);
  }

  /** Emits an assignment, and returns the value that it stored. */
  store(target: Expression, source: Expression): Slots {
    let value = this.value(source);
    if (this.#mayWrite(target)) value = this.#out.copy(value);
    const name = this.#program.handles.isView(target.type) && nameOf(target);
    const isCall = (each: Expression) => each.kind === "call";
    if (name && this.#out.span.file !== this.#program.prelude && someExpression(source, isCall)) {
      value = this.#out.gather(value);
      this.#out.emit(["name", value[0], value.length, name]);
    }
    this.#write(this.#place(target), value);
    return value;
  }

  value(expression: Expression): Slots {
    const out = this.#out;
    const { type } = expression;
    switch (expression.kind) {
      case "literal":
        return [out.constant(expression.value)];
      case "zero":
        return out.zeros(slotCount(type));
      case "compose": {
        const parts = this.#inOrder(expression.parts);
        return parts.filter((_, i) => type.kind !== "struct" || hasSlots(type.fields[i])).flat();
      }
      case "splat":
        return new Array(slotCount(type)).fill(this.value(expression.value)[0]);
      case "variable":
      case "field":
      case "index":
      case "swizzle":
        return this.#read(this.#place(expression));
      case "unary":
      case "binary":
      case "convert":
      case "bitcast":
      case "select":
        return this.#operation(expression);
      case "conditional": {
        const result = out.allocate(slotCount(type));
        const choose = (arm: Expression) => () => out.move(result, this.value(arm));
        this.branch(expression.condition, choose(expression.accept), choose(expression.reject));
        return result;
      }
      case "store":
        return out.copy(this.store(expression.target, expression.value));
      case "update":
        return this.#update(expression);
      case "sequence":
        this.#emitBlock(expression.first);
        return this.value(expression.value);
      case "call":
        return this.#call(expression);
      case "intrinsic":
        return this.#intrinsic(expression);
      case "unsupported":
        throw new SourceError(expression.code, expression.message, expression.span, expression);
      default:
        // What remains reads a shader's resource, whose variable has the better message.
        this.#inOrder(operandsOf(expression));
        throw onlyInShaders("this expression", out.span);
    }
  }

  /** Whether evaluating the expression may change a variable. */
  #mayWrite(expression: Expression): boolean {
    return someExpression(expression, (each) =>
      each.kind === "call"
        ? !this.#program.functions.has(each.callee)
        : ["store", "update", "sequence"].includes(each.kind) || "parameters" in each,
    );
  }

  /** Evaluates from left to right, and saves each value that a later operand may change. */
  #inOrder(operands: Expression[]): Slots[] {
    const last = operands.findLastIndex((operand, i) => i > 0 && this.#mayWrite(operand));
    return operands.map((operand, i) =>
      i < last ? this.#out.copy(this.value(operand)) : this.value(operand),
    );
  }

  #operation(
    expression: ExpressionOf<"unary" | "binary" | "convert" | "bitcast" | "select">,
  ): Slots {
    const out = this.#out;
    if (expression.kind === "binary" && ["&&", "||"].includes(expression.operator)) {
      const { left, right, type } = expression;
      const isAnd = expression.operator === "&&";
      const [accept, reject] = isAnd ? [right, bool(false)] : [bool(true), right];
      return this.value({ kind: "conditional", type, condition: left, accept, reject });
    }
    const folded =
      isNumeric(expression.type) &&
      operandsOf(expression).every(isConstant) &&
      foldOperation(expression);
    if (folded) return this.value(folded);
    const operands = operandsOf(expression);
    const [a, b, c] = this.#inOrder(operands);
    if (expression.kind === "select")
      return b.map((accept, i) => out.result((to) => ["select", to, a[i] ?? a[0], accept, c[i]]));
    const [from, type] = [operands[0], expression].map(({ type }) => formatOf(scalarOf(type)));
    if (expression.kind === "convert" && from === type) return a;
    return a.map((operand, i) =>
      out.result((to) => {
        if (expression.kind === "unary") return ["unary", to, expression.operator, from, operand];
        if (expression.kind === "binary")
          return ["binary", to, expression.operator, from, operand, b[i]];
        return [expression.kind, to, type, from, operand];
      }),
    );
  }

  /** As in DXC, the right side of `+=` runs before the target is found and read. */
  #update({ target, current, value, gives }: ExpressionOf<"update">): Slots {
    const isCurrent = (each: Expression) => each.kind === "variable" && each.variable === current;
    const withRightSide = (each: Expression): Expression => {
      if (someExpression(each, isCurrent)) return mapOperands(each, withRightSide);
      return this.#held(this.#out.copy(this.value(each)), each.type);
    };
    const formula = withRightSide(value);
    const place = this.#place(target);
    const old = gives === "old" ? this.#out.copy(this.#read(place)) : this.#read(place);
    this.#slots.set(current, old);
    const next = this.value(formula);
    this.#write(place, next);
    return gives === "old" ? old : next;
  }

  /** An expression for a value that is already in slots. */
  #held(slots: Slots, type: Type): Expression {
    const variable = local("value", type);
    this.#slots.set(variable, slots);
    return read(variable);
  }

  #place(expression: Expression): Place {
    if (expression.kind === "variable") return { slots: this.slotsOf(expression.variable) };
    if (expression.kind !== "field" && expression.kind !== "index" && expression.kind !== "swizzle")
      return { slots: this.value(expression) };
    const { base } = expression;
    const { slots, offset } = this.#place(base);
    if (expression.kind === "swizzle")
      return { slots: expression.components.map((i) => slots[i]), offset };
    const size = slotCount(expression.type);
    if (expression.kind === "field") {
      const { fields } = base.type as StructType;
      const before = fields.slice(0, expression.position).filter(hasSlots);
      const start = before.reduce((sum, { type }) => sum + slotCount(type), 0);
      return { slots: slots.slice(start, start + size), offset };
    }
    const [length, known] = [partCount(base.type), constantNumber(expression.index) ?? -1];
    if (known >= 0 && known < length)
      return { slots: slots.slice(known * size, (known + 1) * size), offset };
    const out = this.#out;
    const [index] = this.value(expression.index);
    const site = this.site(out.span);
    const indexInto = (outer = out.constant(0), stride = size) =>
      out.result((to) => ["index", to, index, outer, stride, length, site]);
    if (isContiguous(slots) || out.isConstant(slots) || base.kind !== "swizzle") {
      return { slots: out.gather(slots).slice(0, size), offset: indexInto(offset) };
    }
    // The components of a swizzle lie in any order, so a table gives the chosen one's distance.
    const table = out.gather(slots.map((slot) => out.constant(slot - slots[0])));
    const [distance] = this.#read({ slots: [table[0]], offset: indexInto() });
    const sum = out.result((to) => ["binary", to, "+", "i32", distance, offset ?? out.constant(0)]);
    return { slots: [slots[0]], offset: sum };
  }

  #read({ slots, offset }: Place): Slots {
    if (offset === undefined) return slots;
    const value = this.#out.allocate(slots.length);
    this.#out.move(value, slots, { kind: "load", offset });
    return value;
  }

  #write({ slots, offset }: Place, value: Slots): void {
    if (offset === undefined) this.#out.move(slots, value);
    else this.#out.move(slots, this.#out.copy(value), { kind: "store", offset });
  }

  #copyBack(place: Place, placeType: Type, value: Slots, valueType: Type): void {
    this.#write(place, this.value(reshape(this.#held(value, valueType), placeType)));
  }

  #intrinsic({ operation: { name }, args, parameters, span, type }: IntrinsicCall): Slots {
    const inputs = args.filter((_, i) => (parameters?.[i].passing ?? "in") === "in");
    const expansion = findExpansion(name, args.length);
    if (!expansion) throw onlyInShaders(`'${name}'`, span);
    const values = this.#inOrder(inputs).map((slots, i) => ({ slots, type: inputs[i].type }));
    const [result, ...outputs] = expansion(this.#out, values, type);
    for (const [i, slots] of outputs.entries()) {
      const position = inputs.length + i;
      const target = args[position];
      this.#copyBack(this.#place(target), target.type, slots, parameters?.[position].type ?? type);
    }
    return result;
  }

  #call({ callee, args, type, span }: ExpressionOf<"call">): Slots {
    const out = this.#out;
    const last = args.findLastIndex((arg, i) => i > 0 && this.#mayWrite(arg));
    const places = new Map<number, Place>();
    const values = args.map((arg, i) => {
      const { direction, variable } = callee.parameters[i];
      if (direction === "in") return i < last ? out.copy(this.value(arg)) : this.value(arg);
      const place = this.#place(arg);
      places.set(i, place);
      if (direction === "out") return out.zeros(slotCount(variable.type));
      const value = this.value(reshape(this.#held(this.#read(place), arg.type), variable.type));
      return i < last ? out.copy(value) : value;
    });

    const node = this.#nodeIndices.get(callee);
    const signature = this.#program.functions.get(callee);
    let [passed, result]: [Slots[], Slots] = [[], []];
    if (node !== undefined || signature) {
      passed = values.map((value, i) => (places.has(i) ? out.allocate(1) : out.gather(value)));
      result = out.allocate(slotCount(type));
      if (signature && !this.functions.includes(signature)) this.functions.push(signature);
      const position = node ?? this.functions.indexOf(signature as Signature);
      const ranges = passed.map((slots): [number, number] => [slots[0] ?? 0, slots.length]);
      out.emit([
        signature ? "function" : "node",
        result[0] ?? 0,
        position,
        ranges,
        this.site(span),
      ]);
    } else {
      passed = callee.parameters.map(({ variable }) => this.slotsOf(variable));
      for (const [i, slots] of passed.entries()) out.move(slots, values[i]);
      this.emitCall(callee, span);
      result = out.copy(this.resultOf(callee));
    }
    for (const [i, place] of places)
      this.#copyBack(place, args[i].type, passed[i], callee.parameters[i].variable.type);
    return result;
  }
}

/** What a resource that is stored here is called: `stages` for `stages[i]`, or `gbuffer.albedo`. */
function nameOf(place: Expression): string | undefined {
  // The checker's own temporaries have no span.
  if (place.kind === "variable") return place.variable.span && place.variable.name;
  if (place.kind === "index") return nameOf(place.base);
  if (place.kind !== "field") return undefined;
  const { name } = (place.base.type as StructType).fields[place.position];
  const owner = nameOf(place.base);
  return owner ? `${owner}.${name}` : name;
}
