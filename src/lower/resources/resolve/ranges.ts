// The values that an index can take, as far as one function shows. A shader binds every element of
// a resource array that it might reach, and WebGPU allows few bindings.

import { constantNumber } from "../../../ir/constants.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../../ir/ir.ts";
import type { Type } from "../../../ir/types.ts";
import { rootVariable, visit, visitWrites } from "../../../ir/walk.ts";

/** Both ends are included. */
export type Range = [min: number, max: number];

function fullRange(type: Type): Range {
  if (type.kind !== "scalar" || type.family === "float") return [-Infinity, Infinity];
  if (type.family === "bool") return [0, 1];
  const half = 2 ** (type.bits - 1);
  return type.family === "int" ? [-half, half - 1] : [0, 2 * half - 1];
}

export class Ranges {
  readonly #func: Func;
  readonly #writes = new Map<Variable | undefined, number>();
  /** Of the locals that never change, and of loop counters. */
  readonly #known = new Map<Variable, Range>();

  constructor(func: Func) {
    this.#func = func;
    visitWrites(func.body, (place) => {
      const variable = rootVariable(place);
      this.#writes.set(variable, (this.#writes.get(variable) ?? 0) + 1);
    });
    visit(func.body, { statement: (each) => this.#learn(each) });
  }

  of(value: Expression): Range {
    const full = fullRange(value.type);
    const range = Number.isFinite(full[0]) ? this.#unwrapped(value) : undefined;
    return range && range[0] >= full[0] && range[1] <= full[1] ? range : full;
  }

  #learn(statement: Statement): void {
    if (statement.kind === "block") this.#learnCounter(statement.body);
    if (statement.kind !== "declare" || !statement.value) return;
    const { variable, value } = statement;
    if (!this.#writes.has(variable)) this.#known.set(variable, this.of(value));
  }

  /** `for (i = first; i < end; i += step)`, where nothing else changes `i`. */
  #learnCounter([start, loop, ...rest]: Block): void {
    if (start?.kind !== "declare" || !start.value || loop?.kind !== "loop" || rest.length > 0)
      return;
    const { variable } = start;
    const isCounter = (each: Expression): boolean =>
      each.kind === "convert"
        ? isCounter(each.value)
        : each.kind === "variable" && each.variable === variable;
    const { condition, step } = loop;
    const [advance] = step;
    if (condition?.kind !== "binary" || !isCounter(condition.left)) return;
    if (step.length !== 1 || advance.kind !== "assign" || !isCounter(advance.target)) return;
    const { value } = advance;
    if (value.kind !== "binary" || value.operator !== "+" || !isCounter(value.left)) return;
    if (this.#writes.get(variable) !== 1 || this.of(value.right)[0] < 0) return;
    if (condition.operator !== "<" && condition.operator !== "<=") return;
    const max = this.of(condition.right)[1] - (condition.operator === "<" ? 1 : 0);
    this.#known.set(variable, [this.of(start.value)[0], max]);
  }

  /** The range, if no result wraps. */
  #unwrapped(value: Expression): Range | undefined {
    switch (value.kind) {
      case "literal":
        return [Number(value.value), Number(value.value)];
      case "variable":
        return this.#known.get(value.variable) ?? this.#ofThread(value.variable) ?? exact(value);
      case "index": {
        const axis = constantNumber(value.index);
        const isAxis = value.base.kind === "variable" && axis !== undefined;
        return (isAxis && this.#ofThread(rootVariable(value), axis)) || exact(value);
      }
      case "convert":
        return this.of(value.value);
      case "select": {
        const [accept, reject] = [this.of(value.accept), this.of(value.reject)];
        return [Math.min(accept[0], reject[0]), Math.max(accept[1], reject[1])];
      }
      case "binary":
        return combine(value.operator, this.of(value.left), this.of(value.right));
      case "intrinsic": {
        const [first, second, third] = value.args.map((arg) => this.of(arg));
        const { name } = value.operation;
        if (name === "clamp") return [Math.min(second[0], third[0]), third[1]];
        if (name === "min") return [Math.min(first[0], second[0]), Math.min(first[1], second[1])];
        return name === "NonUniformResourceIndex" ? first : exact(value);
      }
      default:
        return exact(value);
    }
  }

  /** Of a parameter that numbers the threads of a group. */
  #ofThread(variable: Variable | undefined, axis = 0): Range | undefined {
    const { parameters, attributes } = this.#func;
    const semantic = parameters.find((each) => each.variable === variable)?.semantic?.toLowerCase();
    const threads = attributes.find(({ name }) => name.toLowerCase() === "numthreads")?.args;
    if (!threads || this.#writes.has(variable)) return undefined;
    const [x, y, z] = threads.map(Number);
    if (semantic === "sv_groupindex") return [0, x * y * z - 1];
    return semantic === "sv_groupthreadid" ? [0, [x, y, z][axis] - 1] : undefined;
  }
}

function exact(value: Expression): Range | undefined {
  const constant = constantNumber(value);
  return constant === undefined ? undefined : [constant, constant];
}

function combine(operator: string, [a, b]: Range, [c, d]: Range): Range | undefined {
  if (operator === "+") return [a + c, b + d];
  if (operator === "-") return [a - d, b - c];
  if (operator === "&" && c >= 0) return [0, a >= 0 ? Math.min(b, d) : d];
  if (a < 0 || c < 0) return undefined;
  if (operator === "*") return [a * c, b * d];
  if (operator === "/" && c > 0) return [Math.floor(a / d), Math.floor(b / c)];
  if (operator === "%" && c > 0) return b < c ? [a, b] : [0, d - 1];
  if (operator === ">>" && d < 32) return [Math.floor(a / 2 ** d), Math.floor(b / 2 ** c)];
  return undefined;
}
