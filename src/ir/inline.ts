// Copies the body of a function into its caller. Side effects must already be hoisted.

import { assign, bool, declare, type Emitter, local, read, zero } from "./build.ts";
import { isConstant } from "./constants.ts";
import type { Block, Expression, Func, Variable } from "./ir.ts";
import { jumpsOutOf, lowerEarlyExits } from "./jumps.ts";
import { Rewriter } from "./rewrite.ts";
import { depthOf, sizeOf } from "./size.ts";
import { BOOL, VOID } from "./types.ts";
import { writtenVariables } from "./walk.ts";

/**
 * Emits a copy of the callee's body, and returns its result. An `out` or `inout` parameter is
 * replaced by its argument, so the indices in that argument must not change during the call.
 * `keep` saves the value of a final `return`, where later statements could change it.
 */
export function inlineCall(
  callee: Func,
  args: Expression[],
  emitter: Emitter,
  isStable: (variable: Variable) => boolean,
  keep = (value: Expression): Expression => emitter.reuse(value, resultName(callee)),
): Expression {
  const values = new Map<Variable, Expression>();
  const written = writtenVariables(callee.body);
  callee.parameters.forEach(({ variable, direction }, i) => {
    const arg = args[i];
    const isFixed = isConstant(arg) || (arg.kind === "variable" && isStable(arg.variable));
    const isSubstituted = direction !== "in" || (isFixed && !written.has(variable));
    values.set(variable, isSubstituted ? arg : emitter.capture(arg, variable.name));
  });

  const body = new Rewriter(
    {
      expression: (each) => (each.kind === "variable" ? values.get(each.variable) : undefined),
      statement: (each) => {
        if (each.kind !== "declare") return undefined;
        const variable = { ...each.variable };
        values.set(each.variable, read(variable));
        return [{ ...each, variable }];
      },
    },
    callee.span,
  ).block(callee.body);

  const last = body.at(-1);
  if (last?.kind === "return" && last.value && !returnsEarly(body)) {
    for (const statement of body.slice(0, -1)) emitter.emit(statement);
    return keep(last.value);
  }
  const result = callee.result === VOID ? undefined : local(resultName(callee), callee.result);
  if (result) emitter.emit(declare(result));
  for (const statement of withoutReturns(body, result)) emitter.emit(statement);
  return result ? read(result) : zero(VOID);
}

/** Optional inlining stops here, well short of the limits on a function's size and nesting. */
const MAX_INLINED_SIZE = 20_000;
const MAX_INLINED_DEPTH = 32;
/** The levels that `withoutReturns` may add to a body. */
const EARLY_EXIT_DEPTH = 4;

/** Keeps optional inlining into one function from turning a valid shader into an error. */
export class InlineBudget {
  readonly #caller: Block;
  readonly #maxSize: number;
  #used: { size: number; depth: number } | undefined;

  constructor(caller: Func, maxSize = MAX_INLINED_SIZE) {
    this.#maxSize = maxSize;
    this.#caller = caller.body;
  }

  /** Runs `inline`, which may inline further calls, if the caller has room for `callee`. */
  within<T>({ body }: Func, inline: () => T): T | undefined {
    this.#used ??= { size: sizeOf(this.#caller), depth: depthOf(this.#caller) };
    const used = this.#used;
    const [size, depth] = [sizeOf(body), depthOf(body) + EARLY_EXIT_DEPTH];
    if (used.size + size > this.#maxSize || used.depth + depth > MAX_INLINED_DEPTH)
      return undefined;
    used.size += size;
    used.depth += depth;
    const result = inline();
    used.depth -= depth;
    return result;
  }
}

function resultName({ name }: Func): string {
  return `${name}_result`;
}

function returnsEarly(body: Block): boolean {
  return body.slice(0, -1).some((statement) => jumpsOutOf(statement).length > 0);
}

/** Rewrites a function's body so that each `return` stores to `result` and skips to the end. */
export function withoutReturns(body: Block, result?: Variable): Block {
  const returned = local("returned", BOOL);
  let needsFlag = false;
  const convert = (): Block =>
    lowerEarlyExits(body, {
      replace: (jump) => [
        ...(result && jump.kind === "return" && jump.value
          ? [assign(read(result), jump.value)]
          : []),
        ...(needsFlag ? [assign(read(returned), bool(true))] : []),
      ],
      taken: () => {
        needsFlag = true;
        return read(returned);
      },
    });
  const unflagged = convert();
  return needsFlag ? [declare(returned), ...convert()] : unflagged;
}
