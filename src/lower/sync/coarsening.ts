// HLSL allows 1024 threads in a group, and WebGPU guarantees 256 invocations. In a larger group, each
// invocation runs several threads, one after another, through each region between two barriers.
// A variable that is live across a barrier becomes an array, with a slot for each of those threads.

import {
  assign,
  binary,
  countUpTo,
  declare,
  type Emitter,
  index,
  local,
  read,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import { isControlBarrier } from "../../ir/effects.ts";
import { withoutReturns } from "../../ir/inline.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { Rewriter, type Rules, rewriteFunction, substituting } from "../../ir/rewrite.ts";
import { arrayType, UINT } from "../../ir/types.ts";
import { blockHas, countUses, reachable, someStatement, writtenVariables } from "../../ir/walk.ts";

export const MAX_WORKGROUP_SIZE = 256;

export class ThreadCoarsening {
  /** Whether an invocation runs more than one thread. */
  readonly isCoarsened: boolean;
  readonly #entry: Func;
  readonly #count: number;
  readonly #slots: number;
  readonly #lane: Variable;
  /** The lane variable, and the unmodified copies of it. */
  readonly #laneCopies: Set<Variable>;
  readonly #uses: Map<Variable, number>;
  readonly #written: Set<Variable>;
  readonly #hasStatics: boolean;
  /** The current thread's slot, through which other functions find that thread's statics. */
  readonly #slot: Variable = { name: "slot", type: UINT, storage: "static" };
  readonly #arrays = new Map<Variable, Variable>();

  /** `lane` is the entry point's `local_invocation_index`, which the body uses as the thread index. */
  constructor(entry: Func, lane: Variable, count: number) {
    this.#entry = entry;
    this.#count = count;
    this.#slots = Math.ceil(count / MAX_WORKGROUP_SIZE);
    this.#lane = lane;
    this.#laneCopies = new Set([lane]);
    this.#uses = countUses(entry.body);
    this.#written = writtenVariables(entry.body);
    this.isCoarsened = this.#slots > 1;
    const interleaves = this.isCoarsened && someStatement(entry.body, isControlBarrier);
    for (const { body } of interleaves ? reachable(entry) : []) {
      for (const variable of countUses(body).keys())
        if (variable.storage === "static") this.#arrayFor(variable);
    }
    this.#hasStatics = this.#arrays.size > 0;
  }

  /** Declares a variable of which each thread has its own copy. */
  declare(variable: Variable): Block {
    return [declare(this.isCoarsened ? this.#arrayFor(variable) : variable)];
  }

  /** Separates from a region the declarations of the variables that are used after it. */
  hoist(region: Block): { declarations: Block; statements: Block } {
    const within = countUses(region);
    const declarations: Block = [];
    const statements = region.flatMap((statement) => {
      if (statement.kind !== "declare") return statement;
      const { variable, value = zero(variable.type) } = statement;
      if (within.get(variable) === this.#uses.get(variable)) return statement;
      if (this.isCoarsened && this.#isLane(value) && !this.#written.has(variable)) {
        this.#laneCopies.add(variable);
        return [];
      }
      declarations.push(...this.declare(variable));
      return assign(read(variable), value);
    });
    return { declarations, statements };
  }

  /**
   * Rewrites the code after the last barrier so that it cannot affect the invocation's other threads.
   * A `return` would end them too, and the uniform locals of `before` are shared, having no slots.
   */
  isolate(rest: Block, before: Block): Block {
    if (!this.isCoarsened) return rest;
    const written = writtenVariables(rest);
    const shared = before
      .flatMap((each) => (each.kind === "declare" ? each.variable : []))
      .filter((variable) => written.has(variable) && !this.#arrays.has(variable));
    const copies = shared.map((variable) => ({ ...variable }));
    const rules = substituting(new Map(shared.map((variable, i) => [variable, read(copies[i])])));
    return [
      ...copies.map((copy, i) => declare(copy, read(shared[i]))),
      ...withoutReturns(new Rewriter(rules, this.#entry.span).block(rest)),
    ];
  }

  /** Runs `body` for each of the invocation's threads. */
  forEachThread(body: Block): Block {
    if (!this.isCoarsened || body.length === 0) return body;
    const loop = countUpTo("slot", uint(this.#slots), (slot) => {
      const thread = local("thread", UINT);
      const rules = this.#indexing(slot, read(thread));
      const own = new Rewriter(rules, this.#entry.span).block(body);
      const fillsEverySlot = this.#count % MAX_WORKGROUP_SIZE === 0;
      const number = binary("+", binary("*", slot, MAX_WORKGROUP_SIZE), read(this.#lane));
      return [
        ...(!fillsEverySlot || blockHas(body, this.#isLane) ? [declare(thread, number)] : []),
        ...(this.#hasStatics ? [assign(read(this.#slot), slot)] : []),
        ...(fillsEverySlot ? own : [when(binary("<", read(thread), this.#count), own)]),
      ];
    });
    return [loop];
  }

  /** Makes the entry point's callees use the current thread's statics. */
  indexStaticsInCallees(): void {
    if (!this.#hasStatics) return;
    const rules = this.#indexing(read(this.#slot));
    for (const func of reachable(this.#entry).slice(0, -1)) rewriteFunction(func, rules);
  }

  readonly #isLane = (each: Expression): boolean =>
    each.kind === "variable" && this.#laneCopies.has(each.variable);

  #arrayFor(variable: Variable): Variable {
    const array = this.#arrays.get(variable) ?? {
      ...variable,
      type: arrayType(variable.type, this.#slots),
    };
    this.#arrays.set(variable, array);
    return array;
  }

  #indexing(slot: Expression, thread?: Expression): Rules {
    return {
      expression: (each) => {
        if (this.#isLane(each)) return thread;
        const array = each.kind === "variable" ? this.#arrays.get(each.variable) : undefined;
        return array && index(read(array), slot);
      },
      statement: passWholeVariables,
    };
  }
}

/** In core WGSL an argument cannot point to an array element, so the callee gets a copy. */
function passWholeVariables(statement: Statement, emitter: Emitter): Block | undefined {
  if (statement.kind !== "declare" && statement.kind !== "evaluate") return undefined;
  const { value } = statement;
  if (value?.kind !== "call") return undefined;
  const copiesBack: Block = [];
  const args = value.args.map((arg, i) => {
    const { direction, variable } = value.callee.parameters[i];
    if (direction === "in" || arg.kind === "variable") return arg;
    const copy = emitter.capture(arg, variable.name);
    copiesBack.push(assign(arg, copy));
    return copy;
  });
  return [{ ...statement, value: { ...value, args } }, ...copiesBack];
}
