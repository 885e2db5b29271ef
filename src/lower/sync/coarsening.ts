// HLSL allows 1024 threads in a group, and WebGPU promises 256 invocations. In a wider group each
// invocation runs several threads, one after another, through each stretch between two waits.
// What a thread keeps across a wait becomes an array, with a slot for each of them.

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
import { blockHas, reachable, someStatement, visit, writtenVariables } from "../../ir/walk.ts";

export const MAX_WORKGROUP_SIZE = 256;

export class ThreadCoarsening {
  /** Whether an invocation runs more than one thread. */
  readonly several: boolean;
  readonly #entry: Func;
  readonly #count: number;
  readonly #slots: number;
  readonly #lane: Variable;
  /** The lane, and the locals that are only other names for it. */
  readonly #laneNames: Set<Variable>;
  readonly #uses: Map<Variable, number>;
  readonly #written: Set<Variable>;
  readonly #hasStatics: boolean;
  /** Statics outlive a wait too, and other functions need the slot to find them. */
  readonly #slot: Variable = { name: "slot", type: UINT, storage: "static" };
  readonly #arrays = new Map<Variable, Variable>();

  /** `lane` is the entry point's `local_invocation_index`, which its body takes for the thread. */
  constructor(entry: Func, lane: Variable, count: number) {
    this.#entry = entry;
    this.#count = count;
    this.#slots = Math.ceil(count / MAX_WORKGROUP_SIZE);
    this.#lane = lane;
    this.#laneNames = new Set([lane]);
    this.#uses = countUses(entry.body);
    this.#written = writtenVariables(entry.body);
    this.several = this.#slots > 1;
    const interleaves = this.several && someStatement(entry.body, isControlBarrier);
    for (const { body } of interleaves ? reachable(entry) : []) {
      for (const variable of countUses(body).keys())
        if (variable.storage === "static") this.#spread(variable);
    }
    this.#hasStatics = this.#arrays.size > 0;
  }

  /** Declares a variable that each thread has for itself. */
  declare(variable: Variable): Block {
    return [declare(this.several ? this.#spread(variable) : variable)];
  }

  /** Takes out of a segment the declarations that outlive it. */
  hoist(segment: Block): { declarations: Block; statements: Block } {
    const within = countUses(segment);
    const declarations: Block = [];
    const statements = segment.flatMap((statement) => {
      if (statement.kind !== "declare") return statement;
      const { variable, value = zero(variable.type) } = statement;
      if (within.get(variable) === this.#uses.get(variable)) return statement;
      if (this.several && this.#isLane(value) && !this.#written.has(variable)) {
        this.#laneNames.add(variable);
        return [];
      }
      declarations.push(...this.declare(variable));
      return assign(read(variable), value);
    });
    return { declarations, statements };
  }

  /**
   * The code after the last wait, in a form that leaves the invocation's other threads alone. They
   * share its `return`, and the uniform locals of `before`, which have no slots.
   */
  alone(rest: Block, before: Block): Block {
    if (!this.several) return rest;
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
  each(body: Block): Block {
    if (!this.several || body.length === 0) return body;
    const loop = countUpTo("turn", uint(this.#slots), (turn) => {
      const thread = local("thread", UINT);
      const rules = this.#indexing(turn, read(thread));
      const own = new Rewriter(rules, this.#entry.span).block(body);
      const isWhole = this.#count % MAX_WORKGROUP_SIZE === 0;
      const number = binary("+", binary("*", turn, MAX_WORKGROUP_SIZE), read(this.#lane));
      return [
        ...(!isWhole || blockHas(body, this.#isLane) ? [declare(thread, number)] : []),
        ...(this.#hasStatics ? [assign(read(this.#slot), turn)] : []),
        ...(isWhole ? own : [when(binary("<", read(thread), this.#count), own)]),
      ];
    });
    return [loop];
  }

  /** Makes the other functions use the statics of the thread in hand. */
  finish(body: Block): Block {
    if (!this.#hasStatics) return body;
    const rules = this.#indexing(read(this.#slot));
    for (const func of reachable(this.#entry).slice(0, -1)) rewriteFunction(func, rules);
    return body;
  }

  readonly #isLane = (each: Expression): boolean =>
    each.kind === "variable" && this.#laneNames.has(each.variable);

  #spread(variable: Variable): Variable {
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

/** Core WGSL takes no pointer to an array's element as an argument, so the callee gets a copy. */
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

function countUses(block: Block): Map<Variable, number> {
  const uses = new Map<Variable, number>();
  visit(block, {
    expression: (each) =>
      each.kind === "variable" && uses.set(each.variable, (uses.get(each.variable) ?? 0) + 1),
  });
  return uses;
}
