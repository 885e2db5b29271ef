// WGSL has no `goto` and no labelled `break`, yet inlining and predication both need to leave a
// block from the middle.
//
//   a(); if (x) return; b();    becomes    a(); if (x) { <replacement> } else { b(); }
//
// Where the jumps are too tangled for that, the block goes in a `switch`, which `break` can leave.

import { uint, when } from "./build.ts";
import type { Block, Expression, Statement, StatementOf } from "./ir.ts";
import { mapBlocks } from "./rewrite.ts";
import { blocksOf } from "./walk.ts";

export type Jump = StatementOf<"break" | "continue" | "return">;

export interface Exit {
  /** What to do in place of a jump, before leaving. */
  replace(jump: Jump): Block;
  /** A test of whether a jump was taken. Only jumps out of an inner loop or switch need it. */
  taken(): Expression;
}

const MAX_NESTED_ELSES = 4;

export function isJump(statement: Statement): statement is Jump {
  return statement.kind === "break" || statement.kind === "continue" || statement.kind === "return";
}

/** Whether `statement` is the target of such a jump from within it. */
export function catches(statement: Statement, jump: Jump): boolean {
  if (statement.kind === "loop") return jump.kind !== "return";
  return statement.kind === "switch" && jump.kind === "break";
}

const escaping = new WeakMap<Statement, Jump[]>();

/** The jumps within a statement that lead out of it. */
export function jumpsOutOf(statement: Statement): Jump[] {
  if (isJump(statement)) return [statement];
  const blocks = blocksOf(statement);
  if (blocks.length === 0) return [];
  const jumps =
    escaping.get(statement) ??
    blocks.flatMap((block) => block.flatMap(jumpsOutOf)).filter((j) => !catches(statement, j));
  escaping.set(statement, jumps);
  return jumps;
}

const canJump = (statement: Statement): boolean => jumpsOutOf(statement).length > 0;

/** Whether the end of the block is never reached. */
export function alwaysJumps(block: Block): boolean {
  return block.some((statement) => {
    if (statement.kind === "if" || statement.kind === "block") {
      return blocksOf(statement).every(alwaysJumps);
    }
    return isJump(statement);
  });
}

/** Rewrites the block so that each jump out of it leads to its end. */
export function lowerEarlyExits(block: Block, exit: Exit): Block {
  if (!block.some(canJump)) return block;
  const nested = nestInElses(block, exit, MAX_NESTED_ELSES);
  if (nested) return nested;
  const body = breakOut(block, exit, []);
  return [{ kind: "switch", selector: uint(0), cases: [{ values: [], isDefault: true, body }] }];
}

function nestInElses(block: Block, exit: Exit, depthLeft: number): Block | undefined {
  const at = block.findIndex(canJump);
  if (at < 0) return block;
  const [before, statement, after] = [block.slice(0, at), block[at], block.slice(at + 1)];
  if (isJump(statement)) return [...before, ...exit.replace(statement)];
  if (statement.kind !== "if" && statement.kind !== "block") return undefined;

  const branches = blocksOf(statement);
  const continuing = after.length > 0 ? branches.filter((branch) => !alwaysJumps(branch)) : [];
  if (continuing.length > 1 || depthLeft < continuing.length) return undefined;
  let failed = false;
  const rebuilt = mapBlocks(statement, (branch) => {
    const whole = continuing.includes(branch) ? [...branch, ...after] : branch;
    const nested = failed ? undefined : nestInElses(whole, exit, depthLeft - continuing.length);
    failed = !nested;
    return nested ?? [];
  });
  return failed ? undefined : [...before, rebuilt];
}

/** `around` holds the loops and switches between the block being left and this one. */
function breakOut(block: Block, exit: Exit, around: Statement[]): Block {
  return block.flatMap((statement): Block => {
    const leaves = jumpsOutOf(statement).some((j) => !around.some((outer) => catches(outer, j)));
    if (!leaves) return [statement];
    if (isJump(statement)) return [...exit.replace(statement), { kind: "break" }];
    if (statement.kind !== "loop" && statement.kind !== "switch") {
      return [mapBlocks(statement, (inner) => breakOut(inner, exit, around))];
    }
    const rebuilt = mapBlocks(statement, (inner) => breakOut(inner, exit, [...around, statement]));
    return [rebuilt, when(exit.taken(), [{ kind: "break" }])];
  });
}
