// Copying a large record or struct costs every thread the time and the memory for all of it, even if
// the thread reads one field. Where the source is read-only and the copy is never changed, this pass
// reads the source instead:
//
//   const Patch p = Patches[i];          let at = i;
//   x = p.heights[k];                    x = Patches[at].heights[k];
//
// A WGSL function cannot take a place in memory, so one that takes or returns such a value is inlined.
// Runs after `resolveResources`, while records and buffers are still `element` expressions.

import { isConstant } from "../../ir/constants.ts";
import { InlineBudget, inlineCall } from "../../ir/inline.ts";
import type { Block, Expression, ExpressionOf, Func, Statement, Variable } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { mapOperands, Rewriter } from "../../ir/rewrite.ts";
import {
  blocksOf,
  calls,
  operandsOf,
  reachable,
  rootOf,
  rootVariable,
  visitWrites,
} from "../../ir/walk.ts";
import { MAX_UNROLLED_BYTES } from "./load.ts";

export function aliasReadOnlyCopies(entry: Func): void {
  for (const func of reachable(entry)) func.body = new Aliasing(func).run(func.body);
}

class Aliasing {
  readonly #rewriter: Rewriter;
  readonly #budget: InlineBudget;
  /** The locals that get one value and keep it. */
  readonly #definedOnce = new Set<Variable>();
  readonly #aliases = new Map<Variable, Expression>();

  constructor(func: Func) {
    this.#budget = new InlineBudget(func);
    this.#rewriter = new Rewriter(
      {
        expression: (each) => {
          if (each.kind === "variable") return this.#aliases.get(each.variable);
          return each.kind === "call" ? this.#call(each) : undefined;
        },
        statement: (each) => this.#statement(each),
      },
      func.span,
    );
  }

  run(body: Block): Block {
    for (const variable of largeLocalsDefinedOnce(body)) this.#definedOnce.add(variable);
    return this.#rewriter.block(body);
  }

  #statement(statement: Statement): Block | undefined {
    if (statement.kind === "evaluate") {
      const { kind } = statement.value;
      return kind === "call" || kind === "intrinsic" || kind === "builtin" ? undefined : [];
    }
    if (statement.kind !== "declare" && statement.kind !== "assign") return undefined;
    const { value } = statement;
    const variable =
      statement.kind === "declare" ? statement.variable : rootVariable(statement.target);
    if (!variable || !this.#definedOnce.has(variable)) return undefined;
    if (!value || !isLargeAndReadOnly(value)) return undefined;
    this.#aliases.set(variable, this.#withSavedIndices(value));
    return [];
  }

  #call({ callee, args }: ExpressionOf<"call">): Expression | undefined {
    const last = callee.body.at(-1);
    const passed = last?.kind === "return" && last.value ? [last.value, ...args] : args;
    if (!passed.some(isLargeAndReadOnly)) return undefined;
    const rewriter = this.#rewriter;
    return this.#budget.within(callee, () => {
      let result = args[0];
      const body = rewriter.collect(() => {
        result = inlineCall(callee, args, rewriter, () => false);
      });
      for (const statement of this.run(body)) rewriter.emit(statement);
      return rewriter.expression(result);
    });
  }

  /** The place, with its indices saved so that later assignments cannot move it. */
  #withSavedIndices(place: Expression): Expression {
    return mapOperands(place, (operand) => {
      const isPlace = operand.type.kind === "object" || ("base" in place && operand === place.base);
      if (isPlace) return this.#withSavedIndices(operand);
      if (isConstant(operand)) return operand;
      return this.#rewriter.capture(operand, "at");
    });
  }
}

function isLarge({ type }: Pick<Expression, "type">): boolean {
  if (type.kind !== "struct" && type.kind !== "array") return false;
  return layoutOf(type, "tight").size > MAX_UNROLLED_BYTES;
}

/** A `Load` with a status argument writes that argument, so it cannot be repeated. */
function isLoad(value: Expression): boolean {
  return calls("Load")(value) && operandsOf(value).length === 2;
}

function isLargeAndReadOnly(value: Expression): boolean {
  if (!isLarge(value)) return false;
  const root = rootOf(value);
  if (root.kind === "variable") return root.variable.storage === "constant";
  const object = root.kind === "element" || isLoad(root) ? operandsOf(root)[0].type : undefined;
  return object?.kind === "object" && !object.traits.writable;
}

/** A local counts if it is never assigned, or is assigned once, whole, in the block that declares it. */
function largeLocalsDefinedOnce(body: Block): Variable[] {
  const definitions = new Map<Variable | undefined, number>();
  const defined: Variable[] = [];
  const count = (variable: Variable | undefined): void => {
    definitions.set(variable, (definitions.get(variable) ?? 0) + 1);
  };
  const search = (block: Block): void => {
    const uninitialized = new Set<Variable>();
    for (const statement of block) {
      if (statement.kind === "declare" && isLarge(statement.variable)) {
        if (!statement.value) uninitialized.add(statement.variable);
        else {
          count(statement.variable);
          defined.push(statement.variable);
        }
      } else if (statement.kind === "assign" && statement.target.kind === "variable") {
        if (uninitialized.has(statement.target.variable)) defined.push(statement.target.variable);
      }
      blocksOf(statement).forEach(search);
    }
  };
  search(body);
  if (defined.length > 0) visitWrites(body, (place) => count(rootVariable(place)));
  return defined.filter((variable) => definitions.get(variable) === 1);
}
