// Runs the code of a module. Each instruction becomes a closure when it is first reached, which is
// nearly as fast as generated code and needs no `eval`.

import type {
  CallSite,
  FrameEntry,
  FrameModule,
  FrameParameter,
  Instruction,
  Location,
  NodeDeclaration,
} from "../module/frame.ts";
import { fail, located } from "./error.ts";
import { binaryOperation, conversion, unaryOperation } from "./operations.ts";
import { readerOf, type Scalar, toScalars } from "./values.ts";
import { fieldsOf, type ResourceDesc } from "./view.ts";

/** For all the loops of one frame together. */
const MAX_ITERATIONS = 10_000_000;

/** What the code calls. Arguments and results are JavaScript values. */
export interface Host {
  /** Counts the iterations of the frame's loops. */
  iterations: number;
  callNode(node: NodeDeclaration, args: unknown[], caller: Interpreter): unknown;
  callFunction(name: string, args: unknown[], caller: Interpreter): unknown;
  name(view: unknown, name: string): void;
  beginSubgraph(flags: number): void;
  endSubgraph(): void;
}

/** Runs one instruction, and returns the position of the next, or -1 at the end. */
type Step = () => number;

export class Interpreter {
  readonly #module: FrameModule;
  readonly #slots: Scalar[];
  readonly #steps: Step[] = [];
  /** The positions of the calls that have not returned. */
  readonly #stack: number[] = [];
  #position = 0;
  #handles: unknown[] = [];
  #host!: Host;

  constructor(module: FrameModule) {
    this.#module = module;
    this.#slots = new Array(module.slotCount).fill(0);
    for (const [slot, value] of module.constants)
      this.#slots[slot] = `${value}`.endsWith("n")
        ? BigInt(`${value}`.slice(0, -1))
        : Number(value);
  }

  /** Runs an entry. Its `out` parameters are written to `args`. */
  run({ name, parameters, slots, start }: FrameEntry, args: unknown[], host: Host): void {
    this.#host = host;
    this.#handles = [null];
    this.#stack.length = 0;
    for (const [i, parameter] of parameters.entries()) {
      const { layout, length } = parameter;
      if (layout)
        this.#write(
          slots[i],
          toScalars(layout, args[i], `argument '${parameter.name}' of '${name}'`),
        );
      else this.#write(slots[i], (length ? (args[i] as unknown[]) : [args[i]]).map(this.#handleOf));
    }
    const steps = this.#steps;
    try {
      for (let at = start; at >= 0; at = steps[at]()) {
        this.#position = at;
        steps[at] ??= this.#compile(this.#module.code[at], at + 1);
      }
    } catch (error) {
      throw located(error, this.location);
    }
    for (const [i, parameter] of parameters.entries())
      if (parameter.isOutput) args[i] = this.#reader(parameter, [slots[i], 1])();
  }

  /** The line of the user's code that is running, or that called the built-in function that is. */
  get location(): Location | undefined {
    let location = this.#siteAt(this.#position).location;
    for (let i = this.#stack.length; location === undefined && i-- > 0; )
      location = this.#siteAt(this.#stack[i]).location;
    return this.#module.locations[location ?? -1];
  }

  /** The calls and the loop iterations that led to the running instruction. */
  get path(): string {
    let path = "";
    for (let i = 0; i <= this.#stack.length; i++) {
      const at = this.#stack[i] ?? this.#position;
      path += `/${at}`;
      for (const counter of this.#siteAt(at).counters) path += `.${this.#slots[counter]}`;
    }
    return path;
  }

  /** Every instruction that can fail or call ends with its site. */
  #siteAt(position: number): CallSite {
    const instruction = this.#module.code[position];
    return instruction[instruction.length - 1] as CallSite;
  }

  readonly #handleOf = (value: unknown): number => (value ? this.#handles.push(value) - 1 : 0);

  #write(first: number, scalars: Scalar[]): void {
    for (let i = 0; i < scalars.length; i++) this.#slots[first + i] = scalars[i];
  }

  /** Returns a function that reads an argument from its slots. */
  #reader({ layout, length }: FrameParameter, [first, count]: [number, number]): () => unknown {
    const slots = this.#slots;
    let at = first;
    const next = () => slots[at++];
    const readOne = layout ? readerOf(layout, next) : () => this.#handles[next() as number] ?? null;
    return () => {
      at = first;
      if (length === undefined) return readOne();
      const list = [];
      while (at < first + count) list.push(readOne());
      return list;
    };
  }

  #compile(instruction: Instruction, next: number): Step {
    const slots = this.#slots;
    const then = (action: () => unknown) => () => {
      action();
      return next;
    };
    const set = (to: number, compute: () => Scalar) => () => {
      slots[to] = compute();
      return next;
    };
    const move = (to: number, from: number, count: number) => {
      for (let i = 0; i < count; i++) slots[to + i] = slots[from + i];
      return next;
    };
    switch (instruction[0]) {
      case "move": {
        const [, to, from, count] = instruction;
        return () => move(to, from, count);
      }
      case "zero": {
        const [, to, count] = instruction;
        return then(() => slots.fill(0, to, to + count));
      }
      case "load":
      case "store": {
        const [kind, to, from, count, offset] = instruction;
        if (kind === "load") return () => move(to, from + (slots[offset] as number), count);
        return () => move(to + (slots[offset] as number), from, count);
      }
      case "index": {
        const [, to, index, base, stride, length] = instruction;
        return set(to, () => {
          const i = slots[index] as number;
          if (i < 0 || i >= length) fail(`index ${i} is out of range for a length of ${length}`);
          return (slots[base] as number) + i * stride;
        });
      }
      case "unary":
      case "convert":
      case "bitcast": {
        const [kind, to, name, type, from] = instruction;
        const compute =
          kind === "unary" ? unaryOperation(name, type) : conversion(kind, name, type);
        return set(to, () => compute(slots[from]));
      }
      case "binary": {
        const [, to, name, type, left, right] = instruction;
        const compute = binaryOperation(name, type);
        return set(to, () => compute(slots[left], slots[right]));
      }
      case "select": {
        const [, to, condition, accept, reject] = instruction;
        return set(to, () => slots[slots[condition] ? accept : reject]);
      }
      case "jump":
        return () => instruction[1];
      case "unless":
        return () => (slots[instruction[2]] ? next : instruction[1]);
      case "iterate":
        return set(instruction[1], () => {
          if (++this.#host.iterations > MAX_ITERATIONS)
            fail(`a loop has not ended after ${MAX_ITERATIONS} iterations`);
          return (slots[instruction[1]] as number) + 1;
        });
      case "call":
        return () => {
          this.#stack.push(next - 1);
          return instruction[1];
        };
      case "return":
        return () => (this.#stack.pop() ?? -2) + 1;
      case "node":
      case "function":
        return then(this.#caller(instruction));
      case "name": {
        const [, first, count, name] = instruction;
        return then(() => {
          for (let i = 0; i < count; i++)
            this.#host.name(this.#handles[slots[first + i] as number], name);
        });
      }
      case "begin":
        return then(() => this.#host.beginSubgraph(instruction[1]));
      case "end":
        return then(() => this.#host.endSubgraph());
    }
  }

  #caller([kind, to, callee, ranges]: Instruction & { 0: "node" | "function" }): () => void {
    const slots = this.#slots;
    const signature = this.#module[kind === "node" ? "nodes" : "functions"][callee];
    const { name, parameters } = signature;
    const readers = parameters.map((parameter, i) =>
      parameter.isOutput ? () => null : this.#reader(parameter, ranges[i]),
    );
    const outputs = [...parameters.keys()].filter((i) => parameters[i].isOutput);
    return () => {
      const args = readers.map((read) => read());
      const result =
        kind === "node"
          ? this.#host.callNode(signature as NodeDeclaration, args, this)
          : this.#host.callFunction(name, args, this);
      for (const i of outputs) slots[ranges[i][0]] = this.#handleOf(args[i]);
      if (name === "desc" && kind === "function") this.#write(to, fieldsOf(result as ResourceDesc));
      else if (result !== undefined)
        slots[to] = typeof result === "boolean" ? Number(result) : this.#handleOf(result);
    };
  }
}
