// The workgroup memory through which emulated lanes exchange values: rows of one word for each
// thread, which are 0 between exchanges.
//
// Where the user's groupshared variables leave no room for a row, one of them lends its words. The
// whole workgroup saves and clears those words before each exchange, and restores them after it.

import {
  address,
  assign,
  binary,
  bitcast,
  builtin,
  countUpTo,
  declare,
  evaluate,
  generatedFunction,
  index,
  invoke,
  local,
  read,
  uint,
  when,
} from "../../ir/build.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { workgroupBytesOf } from "../../ir/layout.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { ATOMIC, arrayType, type Type, UINT, VOID } from "../../ir/types.ts";
import { globalsOf } from "../../ir/walk.ts";
import { roundUp } from "../../module/layout.ts";
import { barrier } from "../sync/barriers.ts";
import { CAPACITIES, HEADROOM } from "../sync/scratch-reuse.ts";

/** The barriers before, within and after an exchange. Later passes know them by identity. */
const [OPEN, PUBLISH, CLOSE] = [0, 1, 2].map(() => builtin("workgroupBarrier", VOID, [], "writes"));

/** Keeps the lanes of emulated waves in step. */
export const WAVE_BARRIER = PUBLISH;

/** Unlike the user's barriers, these may be skipped by some threads. */
export function isExchangeBarrier(statement: Statement): boolean {
  return statement.kind === "evaluate" && [OPEN, PUBLISH, CLOSE].includes(statement.value);
}

export class LaneMemory {
  /** How many components one exchange can carry. */
  readonly rows: number;
  /** The words in a row: the group's threads, rounded up to whole waves. */
  readonly #length: number;
  readonly #variable: Variable;
  readonly #isBorrowed: boolean;

  constructor(entry: Func, threads: number, waveSize: number, wantedRows: number) {
    this.#length = roundUp(threads, waveSize);
    const globals = globalsOf(entry);
    const used = workgroupBytesOf(globals);
    const capacity = CAPACITIES.find((bytes) => used <= bytes) ?? Infinity;
    const freeRows = Math.floor((capacity - used - HEADROOM) / (4 * this.#length));
    const reused = freeRows < 1 ? globals.find((each) => this.#canLend(each)) : undefined;
    this.rows = Math.max(1, Math.min(freeRows, wantedRows));
    this.#isBorrowed = reused !== undefined;
    const type = arrayType(UINT, this.rows * this.#length);
    this.#variable = reused ?? { name: "wave_lanes", type, storage: "groupshared" };
  }

  #canLend({ storage, span, type }: Variable): boolean {
    return storage === "groupshared" && span !== undefined && wordsIn(type) >= this.#length;
  }

  /** Maps a thread's number to the position of its word in a row. */
  row(number: number): (thread: Expression) => Expression {
    return (thread) => (number === 0 ? thread : binary("+", thread, number * this.#length));
  }

  load(position: Expression): Expression {
    const word = wordOf(read(this.#variable), position);
    if (word.type === ATOMIC) return builtin("atomicLoad", UINT, [address(word)], "reads");
    return bitcast(UINT, word);
  }

  #store(position: Expression, value: Expression): Statement {
    const word = wordOf(read(this.#variable), position);
    if (word.type !== ATOMIC) return assign(word, bitcast(word.type, value));
    return evaluate(builtin("atomicStore", VOID, [address(word), value], "writes"));
  }

  /** Stores a thread's `words`, and runs `reads` while those of all active threads are in memory. */
  exchange(positions: Expression[], words: Expression[], reads: Block): Block {
    const stores = positions.map((position, i) => this.#store(position, words[i]));
    const shared = [...stores, evaluate(PUBLISH), ...reads, evaluate(CLOSE)];
    if (this.#isBorrowed) return [evaluate(OPEN), ...shared];
    return [...shared, ...positions.map((position) => this.#store(position, uint(0)))];
  }

  /** Saves and restores borrowed words. Runs after predication, since every invocation takes part. */
  protectLender(entry: Func, invocation: Variable, invocations: number): void {
    if (!this.#isBorrowed) return;
    const count = Math.ceil(this.#length / invocations);
    const saved = read({ name: "wave_saved", type: arrayType(UINT, count), storage: "static" });
    const forEachWord = (name: string, body: (at: Expression, copy: Expression) => Block) =>
      generatedFunction(name, { invocation: UINT }, VOID, entry.span, (parameters) => [
        barrier("workgroupBarrier"),
        countUpTo("i", uint(count), (i) => {
          const at = local("at", UINT);
          return [
            declare(at, binary("+", binary("*", i, invocations), parameters.invocation)),
            when(binary("<", read(at), this.#length), body(read(at), index(saved, i))),
          ];
        }),
        barrier("workgroupBarrier"),
      ]);
    const save = forEachWord("wave_borrow", (at, copy) => [
      assign(copy, this.load(at)),
      this.#store(at, uint(0)),
    ]);
    const restore = forEachWord("wave_restore", (at, copy) => [this.#store(at, copy)]);
    rewriteFunction(entry, {
      expression(each) {
        if (each !== OPEN && each !== CLOSE) return undefined;
        return invoke(each === OPEN ? save : restore, [read(invocation)]);
      },
    });
  }
}

/** The words that different threads can write at once. A store may rewrite a whole vector. */
function wordsIn(type: Type): number {
  if (type.kind === "array") return (type.length ?? 0) * wordsIn(type.element);
  if (type.kind === "vector") return wordsIn(type.scalar);
  return type === ATOMIC || (type.kind === "scalar" && type.family !== "bool") ? 1 : 0;
}

function wordOf(place: Expression, position: Expression): Expression {
  if (place.type.kind === "vector") return index(place, 0);
  if (place.type.kind !== "array") return place;
  const stride = wordsIn(place.type.element);
  if (stride === 1) return wordOf(index(place, position), uint(0));
  return wordOf(index(place, binary("/", position, stride)), binary("%", position, stride));
}
