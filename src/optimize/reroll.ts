// Drivers inline every call, so a large function that is called from several places is compiled
// several times, and the copies multiply down the call graph. In a shader that would become huge,
// this pass turns independent calls of one pure function into a loop, which has one call.
//
//   let here = Height(p);                 var p_each = array(p, p + dx, p + dz);
//   let east = p + dx;                    var Height_results: array<f32, 3>;
//   let a = Height(east) - here;          for (…) { Height_results[i] = Height(p_each[i]); }
//   let b = Height(p + dz) - here;        let here = Height_results[0]; …
//
// No call is made that the source would not make. The largest functions go first, since the loop
// costs least beside them, and the pass stops as soon as the shader is small enough.

import { assign, compose, countUpTo, declare, index, local, read, uint } from "../ir/build.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Block, Expression, ExpressionOf, Func, Variable } from "../ir/ir.ts";
import { jumpsOutOf } from "../ir/jumps.ts";
import { mapBlocks, mapOperands, Rewriter } from "../ir/rewrite.ts";
import { arrayType, isNumeric } from "../ir/types.ts";
import {
  expressionsOf,
  globalsOf,
  operandsOf,
  reachable,
  visit,
  writtenVariables,
} from "../ir/walk.ts";
import { isReadOnly } from "./flow.ts";

// Sizes count statements and expressions, with those of all callees.
/** About as much code as a GPU's instruction cache holds. */
const MAX_SHADER_SIZE = 8192;
const MIN_CALLEE_SIZE = 256;
/** Bounds the arithmetic that is repeated so that an argument is ready sooner. */
const MAX_ARGUMENT_SIZE = 64;
const MAX_CALLS_IN_LOOP = 16;

type Call = ExpressionOf<"call">;

export function rerollCalls(entry: Func, effects: EffectCache): void {
  const functions = reachable(entry);
  if (functions.length === 1) return;
  const summaries = new Map(functions.map((func) => [func, summarize(func)]));
  let sizes = inlinedSizes(summaries);
  const sizeOf = (func: Func): number => sizes.get(func) ?? 0;
  const large = functions.filter((func) => sizeOf(func) >= MIN_CALLEE_SIZE);
  for (const callee of large.sort((a, b) => sizeOf(b) - sizeOf(a))) {
    if (sizeOf(entry) <= MAX_SHADER_SIZE) return;
    const callers = functions.filter((func) => Number(summaries.get(func)?.calls.get(callee)) > 1);
    if (callers.length === 0 || !canMove(callee, effects)) continue;
    for (const caller of callers) {
      caller.body = new Reroller(caller, callee, effects).block(caller.body);
      summaries.set(caller, summarize(caller));
    }
    sizes = inlinedSizes(summaries);
  }
}

interface Summary {
  size: number;
  calls: Map<Func, number>;
}

function summarize({ body }: Func): Summary {
  const summary: Summary = { size: 0, calls: new Map() };
  visit(body, {
    statement: () => summary.size++,
    expression(each) {
      summary.size++;
      if (each.kind === "call")
        summary.calls.set(each.callee, (summary.calls.get(each.callee) ?? 0) + 1);
    },
  });
  return summary;
}

/** `summaries` lists callees first. */
function inlinedSizes(summaries: Map<Func, Summary>): Map<Func, number> {
  const sizes = new Map<Func, number>();
  for (const [func, { size, calls }] of summaries) {
    sizes.set(
      func,
      [...calls].reduce((sum, [callee, count]) => sum + count * (sizes.get(callee) ?? 0), size),
    );
  }
  return sizes;
}

/** Whether a call's result depends only on its arguments, and both fit in small arrays. */
function canMove(func: Func, effects: EffectCache): boolean {
  return (
    isNumeric(func.result) &&
    func.parameters.every(
      ({ direction, variable }) => direction === "in" && isNumeric(variable.type),
    ) &&
    !effects.of(func).hasEffect &&
    globalsOf(func).every(isReadOnly)
  );
}

/** The calls that one loop makes, just before the statement at `position`. */
interface Group {
  position: number;
  members: { position: number; call: Call; args: Expression[] }[];
}

/** What the statements of a block have done so far. */
interface History {
  /** The position of the last statement that declared or wrote each variable. */
  changes: Map<Variable, number>;
  /** The values of the variables that are never written. */
  values: Map<Variable, Expression>;
}

class Reroller {
  readonly #caller: Func;
  readonly #callee: Func;
  readonly #effects: EffectCache;
  readonly #written: Set<Variable>;

  constructor(caller: Func, callee: Func, effects: EffectCache) {
    this.#caller = caller;
    this.#callee = callee;
    this.#effects = effects;
    this.#written = writtenVariables(caller.body);
  }

  block(original: Block): Block {
    const block = original.map((each) => mapBlocks(each, (inner) => this.block(inner)));
    const loops = block.map((): Block => []);
    for (const group of this.#group(block).filter(({ members }) => members.length > 1)) {
      const results = local(
        `${this.#callee.name}_results`,
        arrayType(this.#callee.result, group.members.length),
      );
      const { span } = block[group.position];
      loops[group.position].push(...this.#loop(group, results).map((each) => ({ ...each, span })));
      for (const [i, { position, call }] of group.members.entries()) {
        const rewriter = new Rewriter(
          {
            enterExpression: (each) => (each === call ? index(read(results), i) : undefined),
            enterStatement: (nested) => [nested],
          },
          this.#caller.span,
        );
        block[position] = rewriter.parts(block[position]);
      }
    }
    return block.flatMap((statement, position) => [...loops[position], statement]);
  }

  /** Puts each call in the earliest group at which its arguments can be computed. */
  #group(block: Block): Group[] {
    const groups: Group[] = [];
    let open: Group[] = [];
    const history: History = { changes: new Map(), values: new Map() };
    for (const [position, statement] of block.entries()) {
      const evaluated = statement.kind === "loop" ? [] : expressionsOf(statement);
      for (const call of new Set(evaluated.flatMap((each) => this.#callsIn(each)))) {
        const join = ({ position: earlier, members }: Group): boolean => {
          const args = call.args.flatMap((arg) => this.#valueAt(earlier, arg, history) ?? []);
          if (args.length < call.args.length || members.length === MAX_CALLS_IN_LOOP) return false;
          members.push({ position, call, args });
          return true;
        };
        if (open.some(join)) continue;
        const group: Group = { position, members: [] };
        if (!join(group)) continue;
        groups.push(group);
        open = [...open.slice(-MAX_CALLS_IN_LOOP), group];
      }
      if (jumpsOutOf(statement).length > 0) open = [];
      for (const variable of writtenVariables([statement])) history.changes.set(variable, position);
      if (statement.kind !== "declare") continue;
      const { variable, value } = statement;
      history.changes.set(variable, position);
      if (value && !this.#written.has(variable)) history.values.set(variable, value);
    }
    return groups;
  }

  /** The calls of the callee that are made whenever `value` is evaluated. */
  #callsIn(value: Expression): Call[] {
    if (value.kind === "call" && value.callee === this.#callee) return [value];
    const mayBeSkipped =
      value.kind === "binary" && (value.operator === "&&" || value.operator === "||");
    return (mayBeSkipped ? [value.left] : operandsOf(value)).flatMap((each) => this.#callsIn(each));
  }

  /** An expression that gives the current value of `argument` just before the statement at `position`. */
  #valueAt(
    position: number,
    argument: Expression,
    { changes, values }: History,
  ): Expression | undefined {
    let budget = MAX_ARGUMENT_SIZE;
    const move = (value: Expression): Expression => {
      if (--budget < 0) return value;
      if (value.kind === "call" || this.#effects.hasEffect(value)) budget = -1;
      if (value.kind !== "variable") return mapOperands(value, move);
      const { variable } = value;
      if (isReadOnly(variable)) return value;
      if (variable.storage === "local" && (changes.get(variable) ?? -1) < position) return value;
      const definition = values.get(variable);
      if (definition) return move(definition);
      budget = -1;
      return value;
    };
    const moved = move(argument);
    return budget < 0 ? undefined : moved;
  }

  #loop({ members }: Group, results: Variable): Block {
    const lists = this.#callee.parameters.map(({ variable: { name, type } }, i) => {
      const list = local(`${name}_each`, arrayType(type, members.length));
      return {
        list,
        value: compose(
          list.type,
          members.map(({ args }) => args[i]),
        ),
      };
    });
    const loop = countUpTo("call", uint(members.length), (i) => [
      assign(index(read(results), i), {
        ...members[0].call,
        args: lists.map(({ list }) => index(read(list), i)),
      }),
    ]);
    const body = [...lists.map(({ list, value }) => declare(list, value)), loop];
    return [declare(results), { kind: "block", body }];
  }
}
