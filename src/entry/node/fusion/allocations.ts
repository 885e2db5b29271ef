// Finds the allocations whose records can live in local variables, and moves them there.

import { assign, index, read, uint } from "../../../ir/build.ts";
import { constantNumber } from "../../../ir/constants.ts";
import type { Block, Expression, Statement, Variable } from "../../../ir/ir.ts";
import { Ranges } from "../../../ir/ranges.ts";
import { Rewriter } from "../../../ir/rewrite.ts";
import { rootOf, visit } from "../../../ir/walk.ts";
import type { Span } from "../../../source/file.ts";
import { minimum } from "../scheduler-bindings.ts";

/** The only call by which a producer allocates records from an output. */
export interface Allocation {
  handle: Variable;
  count: Expression;
  /** A static upper bound on `count`. */
  max: number;
}

/** What a shader does with its node objects. */
export class HandleUses {
  /** For each variable: the number of its uses, other than record accesses and `OutputComplete`. */
  readonly #others = new Map<Variable, number>();
  readonly #hasAtomics = new Set<Variable | undefined>();
  readonly #sites = new Map<Variable | undefined, { handle: Variable; count: Expression }>();
  readonly #ranges: Ranges;

  constructor(body: Block) {
    const inLoops = new Set<Statement>();
    visit(body, {
      expression: (each) => this.#note(each),
      statement: (each) => {
        if (each.kind === "loop" && !inLoops.has(each))
          visit([each], { statement: (inner) => inLoops.add(inner) });
        if (each.kind !== "declare" || !each.value) return;
        const { variable, value } = each;
        if (value.kind !== "intrinsic" || value.operation.name !== "GetThreadNodeOutputRecords")
          return;
        if (!inLoops.has(each))
          this.#sites.set(variableOf(value.args[0]), { handle: variable, count: value.args[1] });
      },
    });
    this.#ranges = new Ranges(body);
  }

  /** Whether a handle's records are only read, written and completed. */
  isPlain(handle: Variable): boolean {
    return !this.#others.get(handle) && !this.#hasAtomics.has(handle);
  }

  soleAllocation(output: Variable): Allocation | undefined {
    const site = this.#sites.get(output);
    if (!site || this.#others.get(output) !== 1 || !this.isPlain(site.handle)) return undefined;
    return { ...site, max: this.#ranges.upperBound(site.count) };
  }

  #note(expression: Expression): void {
    const count = (variable: Variable | undefined, change: number): void => {
      if (variable) this.#others.set(variable, (this.#others.get(variable) ?? 0) + change);
    };
    count(variableOf(expression), 1);
    count(holderOf(expression) ?? completedBy(expression), -1);
    if (expression.kind === "intrinsic" && expression.parameters?.[0]?.passing === "place") {
      this.#hasAtomics.add(holderOf(rootOf(expression.args[0])));
    }
  }
}

function variableOf(expression: Expression): Variable | undefined {
  return expression.kind === "variable" ? expression.variable : undefined;
}

/** The handle's variable, if the expression accesses one of its records. */
export function holderOf(expression: Expression): Variable | undefined {
  return expression.kind === "element" ? variableOf(expression.object) : undefined;
}

function completedBy(expression: Expression): Variable | undefined {
  const isCompletion =
    expression.kind === "intrinsic" && expression.operation.name === "OutputComplete";
  return isCompletion ? variableOf(expression.args[0]) : undefined;
}

/** The locals that replace an allocation: one record or an array, and how many are in use. */
export interface PromotedRecords {
  records: Variable;
  count: Variable;
  max: number;
}

/** `promoted` is keyed by the handle's variable. */
export function promoteRecordsToLocals(
  body: Block,
  promoted: Map<Variable | undefined, PromotedRecords>,
  span: Span,
): Block {
  return new Rewriter(
    {
      statement: (each) => {
        if (each.kind === "evaluate" && promoted.has(completedBy(each.value))) return [];
        if (each.kind !== "declare" || each.value?.kind !== "intrinsic") return undefined;
        const own = promoted.get(each.variable);
        if (!own) return undefined;
        const [, count] = each.value.args;
        const fits = (constantNumber(count) ?? Infinity) <= own.max;
        return [assign(read(own.count), fits ? count : minimum(count, uint(own.max)))];
      },
      expression: (each) => {
        const own = promoted.get(holderOf(each));
        if (!own || each.kind !== "element") return undefined;
        return own.max === 1 ? read(own.records) : index(read(own.records), each.index);
      },
    },
    span,
  ).block(body);
}
