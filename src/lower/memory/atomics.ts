// In HLSL any word may be accessed both atomically and plainly. In WGSL a word either is an
// `atomic<u32>` or is not, so one atomic operation on a memory makes every access to it atomic.
//
//   InterlockedAdd(Bins[0], 1);      atomicAdd(&Bins[0], 1u);
//   Bins[1] = Bins[2];               atomicStore(&Bins[1], atomicLoad(&Bins[2]));

import type { AtomicKind } from "../../intrinsics/groups.ts";
import {
  address,
  assign,
  binary,
  bitcast,
  builtin,
  declare,
  evaluate,
  field,
  index,
  local,
  read,
  select,
  unary,
  when,
} from "../../ir/build.ts";
import type { Block, Expression, Func, Operation, Statement, Variable } from "../../ir/ir.ts";
import { type Rewriter, rewriteShader } from "../../ir/rewrite.ts";
import {
  ATOMIC,
  arrayType,
  BOOL,
  INT,
  type StructType,
  scalarOf,
  type Type,
  UINT,
  VOID,
} from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";
import type { Location } from "./locations.ts";
import { rowOf, wordAt, wordOf } from "./words.ts";

/** The result of `atomicCompareExchangeWeak`. WGSL predeclares the struct, without a usable name. */
const EXCHANGE_RESULT: StructType = {
  kind: "struct",
  name: "",
  fields: [
    { name: "old_value", type: UINT },
    { name: "exchanged", type: BOOL },
  ],
};

/** An atomic operation that WGSL lacks. `next` computes the word's new value from its old one. */
interface Update {
  name: string;
  parameters: string[];
  next: (old: Expression, ...args: Expression[]) => Expression;
}

const signed = (name: "min" | "max"): Update => ({
  name: `signed_${name}`,
  parameters: ["value"],
  next: (old, value) => bitcast(UINT, builtin(name, INT, [bitcast(INT, old), bitcast(INT, value)])),
});

const UPDATES = {
  min: signed("min"),
  max: signed("max"),
  compareExchange: {
    name: "compare_exchange",
    parameters: ["expected", "value"],
    next: (old, expected, value) => select(binary("==", old, expected), value, old),
  },
  storeBits: {
    name: "store_bits",
    parameters: ["mask", "bits"],
    next: (old, mask, bits) => binary("|", binary("&", old, unary("~", mask)), bits),
  },
} satisfies Record<string, Update>;

/** Atomically replaces some bits of a word. Its arguments are the word, a mask and the new bits. */
export const STORE_BITS: Operation = { name: "InterlockedStoreBits", effect: "writes" };

/** The atomic operations of one shader. */
export class AtomicWords {
  /** Each memory that needs atomic words, with the compare-exchange functions generated for it. */
  readonly #memories = new Map<Variable, Map<Update, Func>>();
  readonly #span: Span;

  constructor(span: Span) {
    this.#span = span;
  }

  require(variable: Variable): Map<Update, Func> {
    const functions = this.#memories.get(variable) ?? new Map<Update, Func>();
    this.#memories.set(variable, functions);
    return functions;
  }

  /** A call that gives the word's old value. */
  operate(kind: AtomicKind, target: Location, operands: Expression[]): Expression {
    const words = operands.map((operand) => bitcast(UINT, operand));
    const isSigned = scalarOf(target.type).family === "int";
    if (kind === "Compare") return this.#call(UPDATES.compareExchange, target, words);
    if (kind === "StoreBits") return this.#call(UPDATES.storeBits, target, words);
    if (isSigned && kind === "Min") return this.#call(UPDATES.min, target, words);
    if (isSigned && kind === "Max") return this.#call(UPDATES.max, target, words);
    this.require(target.memory.variable);
    return builtin(`atomic${kind}`, UINT, [address(wordOf(target)), ...words], "writes");
  }

  /** Stores part of a word, whose other parts another thread may be writing. */
  storeBits(target: Location, mask: Expression, bits: Expression): Statement {
    return evaluate(this.#call(UPDATES.storeBits, target, [mask, bits]));
  }

  #call(update: Update, target: Location, args: Expression[]): Expression {
    const { variable } = target.memory;
    const functions = this.require(variable);
    const callee = functions.get(update) ?? retryingFunction(update, variable, this.#span);
    functions.set(update, callee);
    const at = isOneWord(variable) ? [] : [rowOf(target)];
    return { kind: "call", type: UINT, callee, args: [...at, ...args], span: this.#span };
  }

  /** Changes the word type of those memories to `atomic<u32>`, and rewrites their plain accesses. */
  retype(entry: Func): void {
    if (this.#memories.size === 0) return;
    const retyped = new Map<Variable | undefined, Variable>();
    for (const variable of this.#memories.keys()) {
      retyped.set(variable, { ...variable, type: withAtomicWords(variable.type) });
    }
    const isAffected = (place: Expression): boolean => retyped.has(rootVariable(place));
    const rebuild = (place: Expression, rewriter: Rewriter): Expression => {
      if (place.kind === "field") return field(rebuild(place.base, rewriter), place.position);
      if (place.kind === "index") {
        return index(rebuild(place.base, rewriter), rewriter.expression(place.index));
      }
      if (place.kind === "swizzle") return { ...place, base: rebuild(place.base, rewriter) };
      const variable = retyped.get(rootVariable(place));
      return variable ? read(variable) : place;
    };

    rewriteShader(entry, {
      enterExpression(each, rewriter) {
        if (each.kind === "address" && isAffected(each.place)) {
          return address(rebuild(each.place, rewriter));
        }
        if (!isAffected(each)) return undefined;
        const place = rebuild(each, rewriter);
        return place.type === ATOMIC ? atomicLoad(place) : place;
      },
      enterStatement(each, rewriter) {
        if (each.kind !== "assign" || !isAffected(each.target)) return undefined;
        const value = rewriter.expression(each.value);
        const target = rebuild(each.target, rewriter);
        if (target.type !== ATOMIC) return [{ ...each, target, value }];
        return [evaluate(builtin("atomicStore", VOID, [address(target), value], "writes"))];
      },
    });
  }
}

const isOneWord = (memory: Variable): boolean => memory.type === UINT;

function atomicLoad(word: Expression): Expression {
  return builtin("atomicLoad", UINT, [address(word)], "reads");
}

function withAtomicWords(type: Type): Type {
  if (type.kind === "array") return arrayType(ATOMIC, type.length);
  if (type.kind !== "struct") return ATOMIC;
  const last = type.fields.length - 1;
  const fields = type.fields.map((each, position) =>
    position === last ? { ...each, type: withAtomicWords(each.type) } : each,
  );
  return { ...type, fields };
}

/** WGSL's only compare-exchange may fail spuriously, so it is retried in a loop. */
function retryingFunction(update: Update, memory: Variable, span: Span): Func {
  const [at, ...operands] = ["at", ...update.parameters].map((name) => local(name, UINT));
  const parameters = isOneWord(memory) ? operands : [at, ...operands];
  const word = wordAt(memory, read(at));
  const [old, next] = [local("old", UINT), local("next", UINT)];
  const attempt = local("attempt", EXCHANGE_RESULT);
  const args = [address(word), read(old), read(next)];
  const leave: Block = [{ kind: "break" }];
  const iteration: Block = [
    assign(read(old), atomicLoad(word)),
    declare(next, update.next(read(old), ...operands.map(read))),
    when(binary("==", read(next), read(old)), leave),
    declare(attempt, builtin("atomicCompareExchangeWeak", EXCHANGE_RESULT, args, "writes")),
    when(field(read(attempt), 1), leave),
  ];
  return {
    name: `${memory.name}_${update.name}`,
    parameters: parameters.map((variable) => ({ variable, direction: "in" })),
    result: UINT,
    body: [
      declare(old),
      { kind: "loop", body: iteration, step: [] },
      { kind: "return", value: read(old) },
    ],
    attributes: [],
    span,
  };
}
