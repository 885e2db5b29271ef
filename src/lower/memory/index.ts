// Records, buffers and constants hold D3D's bytes, which no WGSL struct can describe: a `float3`
// takes 12 bytes, a `bool` may be stored, and any field may be the target of an atomic operation.
// So WGSL sees them as arrays of words, and this pass turns each place into loads and stores.
//
//   Points[i].position = p;      if (i < arrayLength(&Points) / 5u) {
//                                  let at = i * 5u;
//                                  Points[at + 2u] = bitcast<u32>(p.x); …
//                                }
//
// Runs after nodes and resources have become `memory` places. Values keep their HLSL types.

import { WIDE_ATOMIC } from "../../intrinsics/buffers.ts";
import { type AtomicKind, atomicKindOf } from "../../intrinsics/groups.ts";
import { assign, bitcast, declare, evaluate, when, zero } from "../../ir/build.ts";
import { isSame } from "../../ir/compare.ts";
import type { Block, Expression, Func, IntrinsicCall, Statement } from "../../ir/ir.ts";
import { type Rewriter, rewriteShader } from "../../ir/rewrite.ts";
import { fieldCount } from "../../ir/size.ts";
import { scalarOf } from "../../ir/types.ts";
import { rootOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { MAX_COPIED_BYTES, MAX_FUNCTION_SIZE } from "../../source/limits.ts";
import { AtomicWords } from "./atomics.ts";
import { isLarge, isOneWord, load } from "./load.ts";
import { type Location, locate, type Term } from "./locations.ts";
import { Store } from "./store.ts";
import { materializeAddress } from "./words.ts";

export function isAtomicCall(expression: Expression): expression is IntrinsicCall {
  return expression.kind === "intrinsic" && atomicKindOf(expression.operation.name) !== undefined;
}

function isInMemory(place: Expression): boolean {
  return rootOf(place).kind === "memory";
}

export function lowerMemory(entry: Func): void {
  const pass = new MemoryPass(entry);
  rewriteShader(entry, {
    enterExpression: (each, rewriter) =>
      isInMemory(each) ? load(pass.locate(each, rewriter), rewriter) : undefined,
    enterStatement: (each, rewriter) => pass.statement(each, rewriter),
  });
  pass.atomics.retype(entry);
}

class MemoryPass {
  readonly atomics: AtomicWords;
  /** The target of the current statement, whose bounds test and address the statement's loads reuse. */
  #target: { location: Location; materialized: Term[] } | undefined;
  /** The total number of fields in the structs loaded or stored so far. */
  #fields = 0;

  constructor(entry: Func) {
    this.atomics = new AtomicWords(entry.span);
  }

  locate(place: Expression, rewriter: Rewriter): Location {
    const location = locate(place, rewriter.expression);
    this.#checkSize(location, rewriter.span);
    if (!this.#target) return location;
    const { inBounds, terms } = this.#target.location;
    const isTested = inBounds && location.inBounds && isSame(inBounds, location.inBounds);
    const isSameTerm = ({ value, bytes }: Term, i: number): boolean =>
      bytes === terms[i].bytes && isSame(value, terms[i].value);
    const sharesAddress =
      location.terms.length === terms.length && location.terms.every(isSameTerm);
    return {
      ...location,
      inBounds: isTested ? undefined : location.inBounds,
      terms: sharesAddress ? this.#target.materialized : location.terms,
    };
  }

  #checkSize({ type, layout }: Location, span: Span): void {
    const reject = (message: string): never => {
      const hint = "read or write only the parts that are needed";
      throw new SourceError("limit-copy-size", message, span, { hint });
    };
    if (layout.size > MAX_COPIED_BYTES) {
      reject(`this copies ${layout.size} bytes at once, and the limit is ${MAX_COPIED_BYTES}`);
    }
    this.#fields += fieldCount(type);
    if (this.#fields > MAX_FUNCTION_SIZE) {
      reject(`loads and stores copy more than ${MAX_FUNCTION_SIZE} fields`);
    }
  }

  statement(statement: Statement, rewriter: Rewriter): Block | undefined {
    if (statement.kind === "assign" && isInMemory(statement.target)) {
      return this.#store(statement.target, statement.value, rewriter);
    }
    if (statement.kind === "evaluate" && isAtomicCall(statement.value)) {
      return this.#atomic(statement.value, rewriter);
    }
    if (statement.kind === "evaluate" && isInMemory(statement.value)) return [];
    if (statement.kind === "declare" && statement.value && isInMemory(statement.value)) {
      const { variable } = statement;
      const value = load(this.locate(statement.value, rewriter), rewriter, variable);
      return value.kind === "variable" && value.variable === variable
        ? []
        : [declare(variable, value)];
    }
    return undefined;
  }

  #store(place: Expression, value: Expression, rewriter: Rewriter): Block {
    const location = this.locate(place, rewriter);
    const store = new Store(rewriter, this.atomics);
    const steps = this.#within(location, rewriter, (target) => {
      if (isLarge(target) && isInMemory(value)) store.copy(target, this.locate(value, rewriter));
      else store.write(target, rewriter.expression(value));
    });
    return location.inBounds ? [when(location.inBounds, steps)] : steps;
  }

  #atomic(call: IntrinsicCall, rewriter: Rewriter): Block {
    const [place, ...rest] = call.args;
    checkAtomicTarget(call, place);
    const original = call.parameters?.at(-1)?.passing === "out" ? rest.pop() : undefined;
    const kind = atomicKindOf(call.operation.name) as AtomicKind;
    const target = this.locate(place, rewriter);
    const steps = this.#within(target, rewriter, () => {
      const result = this.atomics.operate(kind, target, rest.map(rewriter.expression));
      if (!original) return rewriter.emit(evaluate(result));
      const old = rewriter.capture(result, "original");
      rewriter.emit(assign(original, bitcast(original.type, old)));
    });
    if (!target.inBounds) return steps;
    return [when(target.inBounds, steps, original ? [assign(original, zero(original.type))] : [])];
  }

  /** Collects the statements that `work` emits, which may assume that `location` is in bounds. */
  #within(location: Location, rewriter: Rewriter, work: (target: Location) => void): Block {
    return rewriter.collect(() => {
      const target = isOneWord(location) ? location : materializeAddress(location, rewriter);
      this.#target = { location, materialized: target.terms };
      work(target);
      this.#target = undefined;
    });
  }
}

function checkAtomicTarget({ operation, span }: IntrinsicCall, place: Expression): void {
  if (scalarOf(place.type).bits === 64) {
    const { code, reason, hint } = WIDE_ATOMIC;
    const message = `'${operation.name}' cannot work on 64 bits, because ${reason}`;
    throw new SourceError(code, message, span, { hint });
  }
  if (isInMemory(place)) return;
  const message = `'${operation.name}' needs groupshared memory, a record or a writable resource`;
  throw new SourceError("atomic-target", message, span);
}
