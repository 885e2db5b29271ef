// The values that an integer can take, as far as one function shows. They decide which elements of a
// resource array a shader binds, how many records a node reserves, and which tests are needless.
//
// The analysis is flow-insensitive: a local may hold whatever is assigned to it anywhere.

import { zero } from "./build.ts";
import { constantNumber } from "./constants.ts";
import type { Block, Expression, ExpressionOf, Func, Variable } from "./ir.ts";
import { scalarOf, type Type } from "./types.ts";
import { operandsOf, placesWrittenBy, rootVariable, visit } from "./walk.ts";

/** Both ends are included. */
export type Range = [min: number, max: number];

/** Longer chains of operations and variables are not followed. */
const MAX_DEPTH = 64;

function fullRange(type: Type): Range {
  if (type.kind !== "scalar" || type.family === "float") return [-Infinity, Infinity];
  if (type.family === "bool") return [0, 1];
  const half = 2 ** (type.bits - 1);
  return type.family === "int" ? [-half, half - 1] : [0, 2 * half - 1];
}

function fits([min, max]: Range, type: Type): boolean {
  const full = fullRange(type);
  return min >= full[0] && max <= Math.min(full[1], Number.MAX_SAFE_INTEGER);
}

/** The loop `for (i = first; i < end; i += step)`, or one with `<=`. */
interface Counter {
  first: Expression;
  test: ExpressionOf<"binary">;
  step: Expression;
}

export class Ranges {
  readonly #func: Pick<Func, "parameters" | "attributes"> | undefined;
  /** Every value that is given to each local. A write of a part, or by a call, gives `undefined`. */
  readonly #values = new Map<Variable | undefined, (Expression | undefined)[]>();
  readonly #counters = new Map<Variable, Counter>();
  readonly #known = new Map<Variable, Range>();
  #depth = 0;

  /** With `func`, the parameters that number the threads of a group have ranges too. */
  constructor(body: Block, func?: Func) {
    this.#func = func;
    const declared = new Set<Variable | undefined>();
    const add = (variable: Variable | undefined, value?: Expression): void => {
      if (!this.#values.get(variable)?.push(value)) this.#values.set(variable, [value]);
    };
    visit(body, {
      statement: (each) => {
        if (each.kind === "block") this.#findCounter(each.body);
        else if (each.kind === "declare") {
          declared.add(each.variable);
          add(each.variable, each.value ?? zero(each.variable.type));
        } else if (each.kind === "assign") {
          const variable = rootVariable(each.target);
          const isWhole = each.target.kind === "variable" && declared.has(variable);
          add(variable, isWhole ? each.value : undefined);
        }
      },
      expression: (each) => {
        for (const place of placesWrittenBy(each)) add(rootVariable(place));
      },
    });
  }

  /** A loop's counter has its range inside the loop, which does not hold in the loop's condition. */
  of(value: Expression): Range {
    const full = fullRange(value.type);
    if (!Number.isFinite(full[0]) || this.#depth > MAX_DEPTH) return full;
    this.#depth++;
    const range = this.#unwrapped(value);
    this.#depth--;
    return range && fits(range, value.type) ? range : full;
  }

  /** The maximum of a count, or `Infinity` if it may be negative or has no useful bound. */
  upperBound(count: Expression): number {
    const [min, max] = this.of(count);
    return min >= 0 && max < 2 ** 31 - 1 ? max : Infinity;
  }

  #findCounter([start, loop, ...rest]: Block): void {
    if (start?.kind !== "declare" || !start.value || loop?.kind !== "loop" || rest.length > 0)
      return;
    const isCounter = (each: Expression): boolean =>
      each.kind === "variable" && each.variable === start.variable;
    const { condition: test, step } = loop;
    const [advance] = step;
    if (test?.kind !== "binary" || (test.operator !== "<" && test.operator !== "<=")) return;
    if (!isCounter(test.left.kind === "convert" ? test.left.value : test.left)) return;
    if (step.length !== 1 || advance.kind !== "assign" || !isCounter(advance.target)) return;
    const { value } = advance;
    if (value.kind !== "binary" || value.operator !== "+" || !isCounter(value.left)) return;
    this.#counters.set(start.variable, { first: start.value, test, step: value.right });
  }

  #ofVariable(variable: Variable): Range {
    const known = this.#known.get(variable);
    if (known) return known;
    const full = fullRange(variable.type);
    // Set first, so that a variable that depends on itself has the full range.
    this.#known.set(variable, full);
    const values = this.#values.get(variable) ?? [undefined];
    const counter = values.length === 2 ? this.#counters.get(variable) : undefined;
    const range = counter
      ? (this.#ofCounter(counter) ?? full)
      : values.map((value) => (value ? this.of(value) : full)).reduce(union);
    this.#known.set(variable, range);
    return range;
  }

  #ofCounter({ first, test, step }: Counter): Range | undefined {
    const [start, stride] = [this.of(first), this.of(step)];
    const max = this.of(test.right)[1] - (test.operator === "<" ? 1 : 0);
    const reached: Range = [start[0], Math.max(start[1], max + stride[1])];
    const neverWraps = stride[0] >= 0 && fits(reached, first.type) && fits(reached, test.left.type);
    return neverWraps ? [start[0], Math.max(start[0], max)] : undefined;
  }

  /** The range, if no result wraps. */
  #unwrapped(value: Expression): Range | undefined {
    switch (value.kind) {
      case "literal":
        return [Number(value.value), Number(value.value)];
      case "variable":
        if (value.variable.storage !== "local") return exact(value);
        return this.#ofThread(value.variable) ?? this.#ofVariable(value.variable);
      case "index": {
        const axis = constantNumber(value.index);
        const isAxis = value.base.kind === "variable" && axis !== undefined;
        return (isAxis && this.#ofThread(rootVariable(value), axis)) || exact(value);
      }
      case "convert":
        return this.of(value.value);
      case "select":
        return union(this.of(value.accept), this.of(value.reject));
      case "binary":
        return combine(value, this.of(value.left), this.of(value.right));
      case "builtin":
        return this.#ofCall(value.callee, value);
      case "intrinsic":
        return this.#ofCall(value.operation.name, value);
      default:
        return exact(value);
    }
  }

  #ofCall(name: unknown, call: Expression): Range | undefined {
    const operands = () => operandsOf(call).map((each) => this.of(each));
    switch (name) {
      case "min":
        return operands().reduce(minimum);
      case "max":
        return operands().reduce(maximum);
      case "clamp": {
        const [value, low, high] = operands();
        return minimum(maximum(value, low), high);
      }
      case "NonUniformResourceIndex":
        return operands()[0];
      case "arrayLength":
        return [rootVariable(operandsOf(operandsOf(call)[0])[0])?.mayBeHole ? 0 : 1, 2 ** 32 - 1];
      case "textureNumLevels":
      case "textureNumLayers":
      case "textureNumSamples":
        return [1, 2 ** 32 - 1];
      default:
        return exact(call);
    }
  }

  /** The range of a parameter that numbers the threads of a group. */
  #ofThread(variable: Variable | undefined, axis = 0): Range | undefined {
    if (!this.#func || this.#values.has(variable)) return undefined;
    const { parameters, attributes } = this.#func;
    const semantic = parameters.find((each) => each.variable === variable)?.semantic?.toLowerCase();
    const threads = attributes.find(({ name }) => name.toLowerCase() === "numthreads")?.args;
    if (!threads) return undefined;
    const [x, y, z] = threads.map(Number);
    if (semantic === "sv_groupindex") return [0, x * y * z - 1];
    return semantic === "sv_groupthreadid" ? [0, [x, y, z][axis] - 1] : undefined;
  }
}

const union = ([a, b]: Range, [c, d]: Range): Range => [Math.min(a, c), Math.max(b, d)];
const minimum = ([a, b]: Range, [c, d]: Range): Range => [Math.min(a, c), Math.min(b, d)];
const maximum = ([a, b]: Range, [c, d]: Range): Range => [Math.max(a, c), Math.max(b, d)];

function exact(value: Expression): Range | undefined {
  const constant = constantNumber(value);
  return constant === undefined ? undefined : [constant, constant];
}

function combine(
  { operator, type }: ExpressionOf<"binary">,
  [a, b]: Range,
  [c, d]: Range,
): Range | undefined {
  if (operator === "+") return [a + c, b + d];
  if (operator === "-") return [a - d, b - c];
  if (operator === "&" && (a >= 0 || c >= 0))
    return [0, Math.min(a >= 0 ? b : Infinity, c >= 0 ? d : Infinity)];
  if (a < 0 || c < 0) return undefined;
  if (operator === "*") return [a * c, b * d];
  if (operator === "/" && c > 0) return [Math.floor(a / d), Math.floor(b / c)];
  if (operator === "%" && c > 0) return b < c ? [a, b] : [0, d - 1];
  // A larger shift count wraps.
  if (d >= scalarOf(type).bits) return undefined;
  if (operator === "<<") return [a * 2 ** c, b * 2 ** d];
  if (operator === ">>") return [Math.floor(a / 2 ** d), Math.floor(b / 2 ** c)];
  return undefined;
}
