// WGSL allows a barrier only where Tint can prove that every thread reaches it. HLSL asks only that
// they do, and forgives threads that have returned. So every thread goes through every barrier, and
// one that should not be there skips the code between them. `resume` says where it rejoins:
//
//   if (x) {              if !x { resume = 2; }
//     a();                if resume == 0 { a(); }
//     barrier();          workgroupBarrier();
//     b();                if resume == 0 { b(); }
//   }                     if resume == 2 { resume = 0; }
//
// A loop runs while any thread wants it to. Control flow that is provably uniform stays as it is.
// Runs last, on a kernel in which only the entry point waits.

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
import { analyseUniformity, type Uniformity } from "./uniformity.ts";

export interface MaskOptions {
  threads: ThreadCoarsening;
  /** The parameters that all threads share. */
  uniform: Variable[];
  /** In a checked kernel: what a thread does on missing a wait that others reach. */
  onMissedWait?: (wait: Statement) => Block;
}

const RUNNING = 0;
const RETURNED = 1;

/** Where jumps lead within a loop or switch that is under masks. */
interface Construct {
  statement: Statement;
  end: number;
  next: number;
}

export function predicateDivergentFlow(body: Block, options: MaskOptions): Block {
  // Analysis goes by identity, and earlier passes share statements.
  const unshare = (block: Block): Block => block.map((each) => ({ ...mapBlocks(each, unshare) }));
  const end = body.findLastIndex((statement) => someStatement([statement], isControlBarrier)) + 1;
  const waiting = unshare(body.slice(0, end));
  return new Masker(analyseUniformity(waiting, options.uniform), options).run(
    waiting,
    body.slice(end),
  );
}

class Masker {
  readonly #uniformity: Uniformity;
  readonly #options: MaskOptions;
  readonly #resume = local("resume", UINT);
  readonly #votes = local("votes", UINT);
  readonly #ballot: Variable = { name: "ballot", type: ATOMIC, storage: "groupshared" };
  /** The values that `resume` may hold at this point, apart from RUNNING. */
  readonly #waiting = new Set<number>();
  readonly #constructs: Construct[] = [];
  #labels = RETURNED;
  #isMasked = false;
  #hasVoted = false;

  constructor(uniformity: Uniformity, options: MaskOptions) {
    this.#uniformity = uniformity;
    this.#options = options;
  }

  run(body: Block, rest: Block): Block {
    const { threads } = this.#options;
    const resume = threads.declare(this.#resume);
    const masked = this.#block(body);
    const tail = threads.each(this.#whileRunning(threads.alone(rest, body)));
    return threads.finish([
      ...(this.#isMasked ? resume : []),
      ...(this.#hasVoted ? [declare(this.#votes)] : []),
      ...masked,
      ...tail,
    ]);
  }

  #block(block: Block): Block {
    const result: Block[] = [];
    let segment: Block = [];
    for (const statement of block) {
      if (this.#uniformity.skeleton.has(statement)) {
        result.push(this.#segment(segment), this.#skeleton(statement));
        segment = [];
      } else {
        segment.push(statement);
      }
    }
    return [...result.flat(), ...this.#segment(segment)];
  }

  /** Statements without a wait, which each running thread does for itself. */
  #segment(segment: Block): Block {
    const { threads } = this.#options;
    if (segment.length === 0) return [];
    const jumps = segment.flatMap(jumpsOutOf);
    if (this.#waiting.size === 0 && jumps.length === 0 && !threads.several) return segment;
    const { declarations, statements } = threads.hoist(segment);
    const body = this.#whileRunning(
      lowerEarlyExits(statements, {
        replace: (jump) => [assign(read(this.#resume), uint(this.#labelOf(jump)))],
        taken: () => binary("!=", read(this.#resume), RUNNING),
      }),
    );
    for (const jump of jumps) this.#mayWait(this.#labelOf(jump));
    return [...declarations, ...threads.each(body)];
  }

  #skeleton(statement: Statement): Block {
    if (isControlBarrier(statement)) return [...this.#checkArrival(statement), statement];
    if (isJump(statement) || blocksOf(statement).length === 0) return [statement];
    if (this.#uniformity.divergent.has(statement)) {
      if (statement.kind === "if") return this.#branch(statement);
      if (statement.kind === "loop") return this.#loop(statement);
      if (statement.kind === "switch") return this.#switch(statement);
    }
    // A loop that no thread is in might never end.
    const mayBeEmpty = statement.kind === "loop" && this.#waiting.size > 0;
    const native = mapBlocks(statement, (inner) => this.#block(inner));
    if (!mayBeEmpty) return [native];
    const { poll, anyRunning } = this.#vote();
    return [...poll, when(anyRunning, [native])];
  }

  #branch({ condition, accept, reject }: StatementOf<"if">): Block {
    const other = ++this.#labels;
    const first = [...this.#park(other, not(condition)), ...this.#block(accept)];
    if (reject.length === 0) return [...first, ...this.#wake(other)];
    const end = ++this.#labels;
    const second = [...this.#park(end), ...this.#wake(other), ...this.#block(reject)];
    return [...first, ...second, ...this.#wake(end)];
  }

  #switch(statement: StatementOf<"switch">): Block {
    const { end } = this.#enter(statement);
    const labels = statement.cases.map(() => ++this.#labels);
    const goTo = (label: number): Block => [assign(read(this.#resume), uint(label))];
    const cases = statement.cases.map((each, i) => ({ ...each, body: goTo(labels[i]) }));
    const result = [
      this.#options.threads.each(this.#whileRunning([...goTo(end), { ...statement, cases }])),
    ];
    for (const label of [end, ...labels]) this.#mayWait(label);
    statement.cases.forEach(({ body }, i) => {
      result.push(this.#wake(labels[i]), this.#block(body), this.#park(end));
    });
    this.#constructs.pop();
    return [...result.flat(), ...this.#wake(end)];
  }

  #loop(statement: StatementOf<"loop">): Block {
    const { condition, repeat } = statement;
    const { end, next } = this.#enter(statement);
    this.#mayWait(end);
    const test = condition ? this.#park(end, not(condition)) : [];
    const { poll, anyRunning } = this.#vote();
    const body = [
      ...test,
      ...poll,
      when(not(anyRunning), [{ kind: "break" }]),
      ...this.#block(statement.body),
      ...this.#wake(next),
      ...this.#block(statement.step),
      ...(repeat ? this.#park(end, not(repeat)) : []),
    ];
    this.#constructs.pop();
    return [{ kind: "loop", body, step: [], span: statement.span }, ...this.#wake(end)];
  }

  #enter(statement: Statement): Construct {
    const construct = { statement, end: ++this.#labels, next: ++this.#labels };
    this.#constructs.push(construct);
    return construct;
  }

  #labelOf(jump: Jump): number {
    const target = this.#constructs.findLast(({ statement }) => catches(statement, jump));
    if (!target) return RETURNED;
    return jump.kind === "break" ? target.end : target.next;
  }

  #mayWait(label: number): void {
    this.#waiting.add(label);
    this.#isMasked = true;
  }

  #whileRunning(body: Block): Block {
    if (this.#waiting.size === 0 || body.length === 0) return body;
    return [when(binary("==", read(this.#resume), RUNNING), body)];
  }

  /** Running threads, or those for which `condition` holds, sit out until `label`. */
  #park(label: number, condition?: Expression): Block {
    const leave = [assign(read(this.#resume), uint(label))];
    const body = this.#whileRunning(condition ? [when(condition, leave)] : leave);
    this.#mayWait(label);
    return this.#options.threads.each(body);
  }

  #wake(label: number): Block {
    if (!this.#waiting.delete(label)) return [];
    const resume = read(this.#resume);
    return this.#options.threads.each([
      when(binary("==", resume, label), [assign(resume, uint(RUNNING))]),
    ]);
  }

  /** Each vote has a new number, so the ballot never needs clearing. */
  #vote(): { poll: Block; anyRunning: Expression } {
    this.#hasVoted = true;
    const [votes, ballot] = [read(this.#votes), address(read(this.#ballot))];
    const latest = local("latest", UINT);
    const cast = evaluate(builtin("atomicStore", VOID, [ballot, votes], "writes"));
    const poll = [
      assign(votes, binary("+", votes, 1)),
      ...this.#options.threads.each(this.#whileRunning([cast])),
      declare(latest, builtin("workgroupUniformLoad", UINT, [ballot], "writes")),
    ];
    return { poll, anyRunning: binary("==", read(latest), votes) };
  }

  #checkArrival(wait: Statement): Block {
    const { onMissedWait, threads } = this.#options;
    if (!onMissedWait || [...this.#waiting].every((label) => label === RETURNED)) return [];
    const { poll, anyRunning } = this.#vote();
    const missed = binary("&&", anyRunning, binary(">", read(this.#resume), RETURNED));
    return [...poll, ...threads.each([when(missed, onMissedWait(wait))])];
  }
}
