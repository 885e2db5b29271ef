// Control-flow analysis: the ways in which execution can leave a block. Unlike `alwaysJumps`, which
// mirrors WGSL's structural rules, it takes constant conditions and endless loops into account.

import type { Span } from "../source/file.ts";
import { truthOf } from "./constants.ts";
import type { Block, Expression, Statement, StatementOf } from "./ir.ts";

/** Each possible exit, with a jump statement that takes it. "end" is falling off the end. */
export type Exits = Map<"end" | "break" | "continue" | "return", Span | undefined>;

export interface Assumptions {
  /** Paths through such a statement are not followed. */
  endsPath?(statement: Statement): boolean;
  /** Whether a switch on this selector takes one of its cases, even without a default. */
  isExhaustive?(selector: Expression): boolean;
  /** Every loop runs at least once. */
  loopsRun?: boolean;
}

export function exitsOf(block: Block, assume: Assumptions): Exits {
  const exits: Exits = new Map();
  for (const statement of block) {
    const own = exitsOfStatement(statement, assume);
    const fallsThrough = own.delete("end");
    for (const [exit, span] of own) if (!exits.has(exit)) exits.set(exit, span);
    if (!fallsThrough) return exits;
  }
  return exits.set("end", undefined);
}

function exitsOfStatement(statement: Statement, assume: Assumptions): Exits {
  if (statement.kind === "discard" || assume.endsPath?.(statement)) return new Map();
  switch (statement.kind) {
    case "return":
    case "break":
    case "continue":
      return new Map([[statement.kind, statement.span]]);
    case "block":
      return exitsOf(statement.body, assume);
    case "if": {
      const { condition, accept, reject } = statement;
      const truth = truthOf(condition);
      if (truth !== undefined) return exitsOf(truth ? accept : reject, assume);
      return new Map([...exitsOf(accept, assume), ...exitsOf(reject, assume)]);
    }
    case "loop":
      return exitsOfLoop(statement, assume);
    case "switch":
      return exitsOfSwitch(statement, assume);
    default:
      return new Map([["end", undefined]]);
  }
}

function exitsOfLoop(loop: StatementOf<"loop">, assume: Assumptions): Exits {
  const canFail = (test: Expression | undefined) => test !== undefined && truthOf(test) !== true;
  const exits = exitsOf(loop.body, assume);
  const reachesStep = [exits.delete("end"), exits.delete("continue")].includes(true);
  const iterates = reachesStep && exitsOf(loop.step, assume).has("end");
  const ends =
    exits.delete("break") ||
    (canFail(loop.condition) && (iterates || !assume.loopsRun)) ||
    (canFail(loop.repeat) && iterates);
  return ends ? exits.set("end", undefined) : exits;
}

function exitsOfSwitch({ selector, cases }: StatementOf<"switch">, assume: Assumptions): Exits {
  const bodies = cases.map(({ body }) => exitsOf(body, assume));
  const exits: Exits = new Map(bodies.flatMap((body) => [...body]));
  // A case that falls through enters the next, whose exits are counted already.
  exits.delete("end");
  const isExhaustive = cases.some(({ isDefault }) => isDefault) || assume.isExhaustive?.(selector);
  const ends = exits.delete("break") || !isExhaustive || (bodies.at(-1)?.has("end") ?? true);
  return ends ? exits.set("end", undefined) : exits;
}
