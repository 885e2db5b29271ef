// Value numbering: two expressions with one number have the same value.

import type { Expression, Variable } from "../ir/ir.ts";
import { operandsOf, rootVariable } from "../ir/walk.ts";
import type { Facts, Flow } from "./flow.ts";

interface Numbered {
  version: number;
  number: number;
}

export class ValueNumbers {
  readonly #flow: Flow;
  /** Numbers for keys, and for the objects that keys mention. */
  readonly #numbers = new Map<unknown, number>();
  readonly #variables = new Map<Variable, Numbered>();
  readonly #copies: Facts<Variable, Numbered>;
  #count = 0;

  constructor(flow: Flow) {
    this.#flow = flow;
    this.#copies = flow.facts();
  }

  /** Notes that `variable` has just been given the value of another one. */
  copy(variable: Variable, source: Variable): void {
    const number = this.#ofVariable(source);
    this.#copies.set(variable, { version: this.#flow.versionOf(variable), number });
  }

  /** The number of an expression without effects, at this point of the walk. `found` gets each part's. */
  of(value: Expression, found?: Map<Expression, number>): number {
    if (value.kind === "variable") return this.#ofVariable(value.variable);
    if (value.kind === "address") return this.#intern(rootVariable(value.place));
    let key = `${this.#intern(value.type)} ${this.#label(value)}`;
    for (const operand of operandsOf(value)) key += ` ${this.of(operand, found)}`;
    const number = this.#intern(key);
    found?.set(value, number);
    return number;
  }

  #ofVariable(variable: Variable): number {
    const version = this.#flow.versionOf(variable);
    const copy = this.#copies.get(variable);
    if (copy?.version === version) return copy.number;
    const known = this.#variables.get(variable);
    if (known?.version === version) return known.number;
    this.#variables.set(variable, { version, number: ++this.#count });
    return this.#count;
  }

  #intern(key: unknown): number {
    const known = this.#numbers.get(key);
    if (known !== undefined) return known;
    this.#numbers.set(key, ++this.#count);
    return this.#count;
  }

  /** What distinguishes an expression from others with the same type and operands. */
  #label(value: Expression): string {
    switch (value.kind) {
      case "literal":
        return Object.is(value.value, -0) ? "=-0" : `=${value.value}`;
      case "unary":
      case "binary":
        return value.operator;
      case "field":
        return `.${value.position}`;
      case "swizzle":
        return `:${value.components}`;
      case "call":
        // The callee may read any global, or memory that other threads change.
        return `call${++this.#count}`;
      case "builtin":
        return this.#operation(value.callee, value.effect === "none");
      case "intrinsic":
        return this.#operation(value.operation, value.operation.effect === "none");
      default:
        return value.kind;
    }
  }

  #operation(operation: object | string, isRepeatable: boolean): string {
    return `(${isRepeatable ? this.#intern(operation) : ++this.#count})`;
  }
}
