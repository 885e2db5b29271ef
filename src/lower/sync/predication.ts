// WGSL allows a barrier only where Tint can prove that every thread reaches it. HLSL requires only that
// they do reach it, and tolerates threads that have returned. So here every thread executes every
// barrier, and a thread that should be elsewhere is suspended: it skips the code between barriers
// until it reaches the label that `resume` holds.
//
//   if (x) {              if !x { resume = 2; }
//     a();                if resume == 0 { a(); }
//     barrier();          workgroupBarrier();
//     b();                if resume == 0 { b(); }
//   }                     if resume == 2 { resume = 0; }
//
// A loop iterates while any thread is running in it. Provably uniform control flow is left unchanged.
// Runs after `lowerValues`, on a shader whose barriers are all in the entry point.

import {
  address,
  assign,
  binary,
  builtin,
  declare,
  evaluate,
  local,
  not,
  read,
  uint,
  when,
} from "../../ir/build.ts";
import { isControlBarrier } from "../../ir/effects.ts";
import type { Block, Expression, Statement, StatementOf, Variable } from "../../ir/ir.ts";
import { catches, isJump, type Jump, jumpsOutOf, lowerEarlyExits } from "../../ir/jumps.ts";
import { mapBlocks } from "../../ir/rewrite.ts";
import { ATOMIC, UINT, VOID } from "../../ir/types.ts";
import { blocksOf, someStatement } from "../../ir/walk.ts";
import type { ThreadCoarsening } from "./coarsening.ts";
import { uniformLoad } from "./uniform-loads.ts";
import { analyseUniformity, type Uniformity } from "./uniformity.ts";

export interface PredicationOptions {
  threads: ThreadCoarsening;
  /** The entry point's parameters that have one value in the whole workgroup. */
  uniform: Variable[];
  /** In checked mode: what a thread does when it misses a barrier that others reach. */
  onMissedBarrier?: (barrier: Statement) => Block;
  /** Gets each branch, loop, switch or jump that is predicated. */
  onPredicate?: (statement: Statement) => void;
}

const RUNNING = 0;
const RETURNED = 1;

/** A predicated loop or switch, with the labels that its `break` and `continue` resume at. */
interface Construct {
  statement: Statement;
  end: number;
  next: number;
}

export function predicateDivergentFlow(body: Block, options: PredicationOptions): Block {
  // The analysis identifies statements by object, and earlier passes may use one in several places.
  const unshare = (block: Block): Block => block.map((each) => ({ ...mapBlocks(each, unshare) }));
  const end = body.findLastIndex((statement) => someStatement([statement], isControlBarrier)) + 1;
  const head = unshare(body.slice(0, end));
  return new Predicator(analyseUniformity(head, options.uniform), options).run(
    head,
    body.slice(end),
  );
}

class Predicator {
  readonly #uniformity: Uniformity;
  readonly #options: PredicationOptions;
  readonly #resume = local("resume", UINT);
  readonly #votes = local("votes", UINT);
  readonly #ballot: Variable = { name: "ballot", type: ATOMIC, storage: "groupshared" };
  /** The labels at which threads may be suspended at this point of the code. */
  readonly #suspendedAt = new Set<number>();
  readonly #constructs: Construct[] = [];
  #lastLabel = RETURNED;
  #usesResume = false;
  #hasVoted = false;

  constructor(uniformity: Uniformity, options: PredicationOptions) {
    this.#uniformity = uniformity;
    this.#options = options;
  }

  run(body: Block, rest: Block): Block {
    const { threads } = this.#options;
    const resume = threads.declare(this.#resume);
    const predicated = this.#block(body);
    const tail = threads.forEachThread(this.#whileRunning(threads.isolate(rest, body)));
    threads.indexStaticsInCallees();
    return [
      ...(this.#usesResume ? resume : []),
      ...(this.#hasVoted ? [declare(this.#votes)] : []),
      ...predicated,
      ...tail,
    ];
  }

  #block(block: Block): Block {
    const result: Block[] = [];
    let region: Block = [];
    for (const statement of block) {
      if (this.#uniformity.skeleton.has(statement)) {
        const located = (each: Statement): Statement =>
          each.kind === "if" && !each.span ? { ...each, span: statement.span } : each;
        result.push(this.#region(region), this.#skeleton(statement).map(located));
        region = [];
      } else {
        region.push(statement);
      }
    }
    return [...result.flat(), ...this.#region(region)];
  }

  /** A region is a run of statements with no barrier, which each running thread executes by itself. */
  #region(region: Block): Block {
    const { threads } = this.#options;
    if (region.length === 0) return [];
    const jumps = region.flatMap(jumpsOutOf);
    if (this.#suspendedAt.size === 0 && jumps.length === 0 && !threads.isCoarsened) return region;
    for (const each of region) if (jumpsOutOf(each).length > 0) this.#options.onPredicate?.(each);
    const { declarations, statements } = threads.hoist(region);
    const body = this.#whileRunning(
      lowerEarlyExits(statements, {
        replace: (jump) => [assign(read(this.#resume), uint(this.#labelOf(jump)))],
        taken: () => binary("!=", read(this.#resume), RUNNING),
      }),
    );
    for (const jump of jumps) this.#noteSuspension(this.#labelOf(jump));
    return [...declarations, ...threads.forEachThread(body)];
  }

  #skeleton(statement: Statement): Block {
    if (isControlBarrier(statement)) return [...this.#checkArrival(statement), statement];
    if (isJump(statement) || blocksOf(statement).length === 0) return [statement];
    if (this.#uniformity.divergent.has(statement)) {
      this.#options.onPredicate?.(statement);
      if (statement.kind === "if") return this.#branch(statement);
      if (statement.kind === "loop") return this.#loop(statement);
      if (statement.kind === "switch") return this.#switch(statement);
    }
    // If all threads are suspended, a uniform loop runs on values never computed, and might not end.
    const mayBeEmpty = statement.kind === "loop" && this.#suspendedAt.size > 0;
    const uniformStatement = mapBlocks(statement, (inner) => this.#block(inner));
    if (!mayBeEmpty) return [uniformStatement];
    const { poll, anyRunning } = this.#vote();
    return [...poll, when(anyRunning, [uniformStatement])];
  }

  #branch({ condition, accept, reject }: StatementOf<"if">): Block {
    const other = ++this.#lastLabel;
    const first = [...this.#suspend(other, not(condition)), ...this.#block(accept)];
    if (reject.length === 0) return [...first, ...this.#resumeAt(other)];
    const end = ++this.#lastLabel;
    const second = [...this.#suspend(end), ...this.#resumeAt(other), ...this.#block(reject)];
    return [...first, ...second, ...this.#resumeAt(end)];
  }

  #switch(statement: StatementOf<"switch">): Block {
    const { end } = this.#enter(statement);
    const labels = statement.cases.map(() => ++this.#lastLabel);
    const goTo = (label: number): Block => [assign(read(this.#resume), uint(label))];
    const cases = statement.cases.map((each, i) => ({ ...each, body: goTo(labels[i]) }));
    const result = [
      this.#options.threads.forEachThread(
        this.#whileRunning([...goTo(end), { ...statement, cases }]),
      ),
    ];
    for (const label of [end, ...labels]) this.#noteSuspension(label);
    statement.cases.forEach(({ body }, i) => {
      result.push(this.#resumeAt(labels[i]), this.#block(body), this.#suspend(end));
    });
    this.#constructs.pop();
    return [...result.flat(), ...this.#resumeAt(end)];
  }

  #loop(statement: StatementOf<"loop">): Block {
    const { condition, repeat } = statement;
    const { end, next } = this.#enter(statement);
    this.#noteSuspension(end);
    const test = condition ? this.#suspend(end, not(condition)) : [];
    const { poll, anyRunning } = this.#vote();
    const body = [
      ...test,
      ...poll,
      when(not(anyRunning), [{ kind: "break" }]),
      ...this.#block(statement.body),
      ...this.#resumeAt(next),
      ...this.#block(statement.step),
      ...(repeat ? this.#suspend(end, not(repeat)) : []),
    ];
    this.#constructs.pop();
    return [{ kind: "loop", body, step: [], span: statement.span }, ...this.#resumeAt(end)];
  }

  #enter(statement: Statement): Construct {
    const construct = { statement, end: ++this.#lastLabel, next: ++this.#lastLabel };
    this.#constructs.push(construct);
    return construct;
  }

  #labelOf(jump: Jump): number {
    const target = this.#constructs.findLast(({ statement }) => catches(statement, jump));
    if (!target) return RETURNED;
    return jump.kind === "break" ? target.end : target.next;
  }

  #noteSuspension(label: number): void {
    this.#suspendedAt.add(label);
    this.#usesResume = true;
  }

  #whileRunning(body: Block): Block {
    if (this.#suspendedAt.size === 0 || body.length === 0) return body;
    return [when(binary("==", read(this.#resume), RUNNING), body)];
  }

  /** Suspends the running threads, or those for which `condition` holds, until `label`. */
  #suspend(label: number, condition?: Expression): Block {
    const leave = [assign(read(this.#resume), uint(label))];
    const body = this.#whileRunning(condition ? [when(condition, leave)] : leave);
    this.#noteSuspension(label);
    return this.#options.threads.forEachThread(body);
  }

  #resumeAt(label: number): Block {
    if (!this.#suspendedAt.delete(label)) return [];
    const resume = read(this.#resume);
    return this.#options.threads.forEachThread([
      when(binary("==", resume, label), [assign(resume, uint(RUNNING))]),
    ]);
  }

  /** Finds whether any thread is running. Each vote has a new number, so the ballot is never cleared. */
  #vote(): { poll: Block; anyRunning: Expression } {
    this.#hasVoted = true;
    const [votes, ballot] = [read(this.#votes), address(read(this.#ballot))];
    const latest = local("latest", UINT);
    const cast = evaluate(builtin("atomicStore", VOID, [ballot, votes], "writes"));
    const poll = [
      assign(votes, binary("+", votes, 1)),
      ...this.#options.threads.forEachThread(this.#whileRunning([cast])),
      declare(latest, uniformLoad(read(this.#ballot), UINT)),
    ];
    return { poll, anyRunning: binary("==", read(latest), votes) };
  }

  #checkArrival(barrier: Statement): Block {
    const { onMissedBarrier, threads } = this.#options;
    const report = onMissedBarrier?.(barrier) ?? [];
    if (report.length === 0 || [...this.#suspendedAt].every((label) => label === RETURNED))
      return [];
    const { poll, anyRunning } = this.#vote();
    const missed = binary("&&", anyRunning, binary(">", read(this.#resume), RETURNED));
    return [...poll, ...threads.forEachThread([when(missed, report)])];
  }
}
