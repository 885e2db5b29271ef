// Replaces WGSL's subgroup functions on a device that has no subgroups of the right size. The lanes
// of a wave exchange values through workgroup memory:
//
//     let r = subgroupAdd(x);    →    lanes[thread] = x;
//                                     workgroupBarrier();
//                                     let r = wave_add_u32(firstLane, 32);
//                                     workgroupBarrier();
//                                     lanes[thread] = 0;
//
// Predication then makes those barriers uniform, and only active lanes run the code between them.
// An inactive lane's word stays 0. Words are XORed with the operation's identity, so such a lane
// reads as that identity, and no mask of active lanes is needed.
//
// Runs after `lowerValues`, on a shader whose subgroup calls are all in its entry point.

import {
  assign,
  binary,
  bitcast,
  builtin,
  component,
  compose,
  convert,
  countUpTo,
  declare,
  Emitter,
  generatedFunction,
  invoke,
  local,
  read,
  uint,
} from "../../ir/build.ts";
import type { Block, Expression, ExpressionOf, Func, Statement } from "../../ir/ir.ts";
import { mapBlocks, rewriteFunction } from "../../ir/rewrite.ts";
import { BOOL, type ScalarType, scalarOf, type Type, UINT } from "../../ir/types.ts";
import { someExpression, visit } from "../../ir/walk.ts";
import { LaneMemory } from "./lane-memory.ts";

type SubgroupCall = ExpressionOf<"builtin"> & { callee: string };
type Family = "uint" | "int" | "float";

interface Reduction {
  name: string;
  /** `lane` counts from the first lane that is combined. */
  combine: (total: Expression, value: Expression, lane: Expression) => Expression;
  /** The bits of the operation's identity, where they are not 0. */
  identity?: Partial<Record<Family, number>>;
}

const byOperator =
  (operator: "+" | "*" | "&" | "|" | "^"): Reduction["combine"] =>
  (total, value) =>
    binary(operator, total, value);
const byFunction =
  (name: string): Reduction["combine"] =>
  (total, value) =>
    builtin(name, total.type, [total, value]);

const ALL_BITS = 0xffffffff;

// biome-ignore format: one reduction to a line
const REDUCTIONS: Record<string, Reduction> = {
  Add: { name: "add", combine: byOperator("+") },
  Mul: { name: "mul", combine: byOperator("*"), identity: { uint: 1, int: 1, float: 0x3f800000 } },
  Min: { name: "min", combine: byFunction("min"), identity: { uint: ALL_BITS, int: 0x7fffffff, float: 0x7f800000 } },
  Max: { name: "max", combine: byFunction("max"), identity: { int: 0x80000000, float: 0xff800000 } },
  And: { name: "and", combine: byOperator("&"), identity: { uint: ALL_BITS, int: ALL_BITS } },
  Or: { name: "or", combine: byOperator("|") },
  Xor: { name: "xor", combine: byOperator("^") },
};
const ALL: Reduction = { name: "all", combine: byOperator("&"), identity: { uint: 1 } };
const BALLOT: Reduction = {
  name: "ballot",
  combine: (total, value, lane) => binary("|", total, binary("<<", value, lane)),
};

/** What each swap XORs a lane's number with. */
const QUAD_SWAPS: Record<string, number> = { quadSwapX: 1, quadSwapY: 2, quadSwapDiagonal: 3 };

function isSubgroupCall(value: Expression | undefined): value is SubgroupCall {
  if (value?.kind !== "builtin" || typeof value.callee !== "string") return false;
  return /^(subgroup|quad)/.test(value.callee);
}

const callIn = (statement: Statement) =>
  statement.kind === "declare" && isSubgroupCall(statement.value) ? statement.value : undefined;

const widthOf = (type: Type) => (type.kind === "vector" ? type.length : 1);

/** Returns the memory that the lanes use, if they exchange anything. */
export function emulateSubgroups(
  entry: Func,
  threads: number,
  waveSize: number,
): LaneMemory | undefined {
  // Each call becomes the whole value of a declaration.
  rewriteFunction(entry, {
    enterStatement: (each) => (callIn(each) ? [each] : undefined),
    expression: (each, rewriter) =>
      isSubgroupCall(each) ? rewriter.capture(each, "wave") : undefined,
  });
  let width = 0;
  visit(entry.body, {
    statement(each) {
      const call = callIn(each);
      if (call) width = Math.max(width, widthOf(call.args[0].type));
    },
  });
  if (width === 0) return undefined;
  const memory = new LaneMemory(entry, threads, waveSize, width);
  entry.body = new Emulation(entry, memory, waveSize).block(entry.body);
  return memory;
}

class Emulation extends Emitter {
  readonly #entry: Func;
  readonly #memory: LaneMemory;
  readonly #size: number;
  readonly #thread: Expression;
  /** The first thread of this thread's wave. */
  readonly #first: Expression;
  readonly #lane: Expression;
  readonly #reducers = new Map<string, Func>();

  constructor(entry: Func, memory: LaneMemory, size: number) {
    super();
    this.#entry = entry;
    this.#memory = memory;
    this.#size = size;
    this.#thread = read(entry.parameters[1].variable);
    this.#first = binary("&", this.#thread, -size);
    this.#lane = binary("&", this.#thread, size - 1);
  }

  readonly block = (block: Block): Block => {
    const results = new Map<number, Expression>();
    return this.collect(() => {
      for (const [at, statement] of block.entries()) {
        const call = callIn(statement);
        if (!call || statement.kind !== "declare") {
          this.emit(mapBlocks(statement, this.block));
          continue;
        }
        if (call.callee.startsWith("quad") && !results.has(at)) {
          const batch = quadReadsFrom(block, at, call.args[0]);
          const sources = [...batch.values()].map((each) => this.#quadSource(each));
          const values = this.#shuffle(call.args[0], sources);
          for (const [i, position] of [...batch.keys()].entries()) results.set(position, values[i]);
        }
        this.emit({ ...statement, value: results.get(at) ?? this.#waveCall(call) });
      }
    });
  };

  #quadSource({ callee, args: [, corner] }: SubgroupCall): Expression {
    if (callee in QUAD_SWAPS) return binary("^", this.#thread, QUAD_SWAPS[callee]);
    return binary("|", binary("&", this.#thread, -4), corner);
  }

  #waveCall({ callee, type, args: [value, lane] }: SubgroupCall): Expression {
    const name = callee.slice("subgroup".length);
    const readLane = (number: Expression) =>
      this.#shuffle(value, [binary("|", this.#first, binary("&", number, this.#size - 1))])[0];
    switch (name) {
      case "Shuffle":
        return readLane(lane);
      case "BroadcastFirst":
        return readLane(this.#reduce(REDUCTIONS.Min, this.#lane));
      case "All":
      case "Any":
        return convert(
          this.#reduce(name === "All" ? ALL : REDUCTIONS.Or, convert(value, UINT)),
          BOOL,
        );
      case "Ballot":
        return compose(type, this.#ballot(value));
      case "ExclusiveAdd":
      case "ExclusiveMul":
        return this.#reduce(REDUCTIONS[name.slice("Exclusive".length)], value, this.#lane);
      default:
        return this.#reduce(REDUCTIONS[name], value);
    }
  }

  /** The values of other threads, each given by its number in the group. */
  #shuffle(value: Expression, sources: Expression[]): Expression[] {
    const scalar = scalarOf(value.type);
    const columns = this.#exchange(value, 0, (row) =>
      sources.map((source) => bitcast(scalar, this.#memory.load(row(source)))),
    );
    return sources.map((_, i) =>
      compose(
        value.type,
        columns.map((column) => column[i]),
      ),
    );
  }

  /** Combines the values of the active lanes among the first `count`. */
  #reduce(reduction: Reduction, value: Expression, count = uint(this.#size)): Expression {
    const scalar = scalarOf(value.type);
    const reducer = this.#reducer(reduction, scalar);
    const columns = this.#exchange(value, identityOf(reduction, scalar), (row) => [
      invoke(reducer, [row(this.#first), count]),
    ]);
    return compose(value.type, columns.flat());
  }

  #ballot(condition: Expression): Expression[] {
    const reducer = this.#reducer(BALLOT, UINT);
    const starts = [0, 32, 64, 96];
    const [words] = this.#exchange(convert(condition, UINT), 0, (row) =>
      starts
        .filter((start) => start < this.#size)
        .map((start) => row(start ? binary("+", this.#first, start) : this.#first))
        .map((start) => invoke(reducer, [start, uint(Math.min(this.#size, 32))])),
    );
    return starts.map((_, i) => words[i] ?? uint(0));
  }

  /**
   * Publishes each component of `given`, and returns what `gather` reads of it. `row` gives the
   * position in lane memory of a thread's component.
   */
  #exchange(
    given: Expression,
    identity: number,
    gather: (row: (thread: Expression) => Expression) => Expression[],
  ): Expression[][] {
    const memory = this.#memory;
    const value = this.capture(given, "shared");
    const results: Expression[][] = [];
    while (results.length < widthOf(value.type)) {
      const length = Math.min(memory.rows, widthOf(value.type) - results.length);
      const rows = Array.from({ length }, (_, i) => memory.row(i));
      const words = rows.map((_, i) =>
        flipped(bitcast(UINT, component(value, results.length + i)), identity),
      );
      const reads = this.collect(() => {
        for (const row of rows)
          results.push(gather(row).map((each) => this.capture(each, "lanes")));
      });
      const positions = rows.map((row) => row(this.#thread));
      this.emit(...memory.exchange(positions, words, reads));
    }
    return results;
  }

  /** A function that combines `count` words of lane memory, from `start` on. */
  #reducer(reduction: Reduction, scalar: ScalarType): Func {
    const name = `wave_${reduction.name}_${scalar.family}`;
    const identity = identityOf(reduction, scalar);
    const [bits, total] = [local("identity", UINT), local("total", scalar)];
    const types = { start: UINT, count: UINT };
    const reducer =
      this.#reducers.get(name) ??
      generatedFunction(name, types, scalar, this.#entry.span, ({ start, count }) => [
        // WGSL rejects an infinity in a constant expression, but not one that comes from a variable.
        declare(bits, uint(identity)),
        declare(total, bitcast(scalar, read(bits))),
        countUpTo("lane", count, (lane) => {
          const word = flipped(this.#memory.load(binary("+", start, lane)), identity);
          return [assign(read(total), reduction.combine(read(total), bitcast(scalar, word), lane))];
        }),
        { kind: "return", value: read(total) },
      ]);
    this.#reducers.set(name, reducer);
    return reducer;
  }
}

const identityOf = ({ identity }: Reduction, { family }: ScalarType) =>
  identity?.[family as Family] ?? 0;

const flipped = (word: Expression, bits: number) => (bits ? binary("^", word, bits) : word);

/**
 * The quad reads of `value` from position `start` on, up to the first statement that could change
 * it. They share one exchange, which is what makes derivatives affordable.
 */
function quadReadsFrom(block: Block, start: number, value: Expression): Map<number, SubgroupCall> {
  const found = new Map<number, SubgroupCall>();
  for (let at = start; at < block.length; at++) {
    const statement = block[at];
    const call = callIn(statement);
    if (call?.callee.startsWith("quad") && call.args[0] === value) found.set(at, call);
    if (value.kind !== "variable" || value.variable.storage !== "local") break;
    if (statement.kind !== "declare") break;
    if (statement.value && someExpression(statement.value, ({ kind }) => kind === "call")) break;
  }
  return found;
}
