// Prints expressions. WGSL defines less operator precedence than C: without parentheses, it rejects
// mixing `&` with `|`, `&&` with `||`, or a shift or bitwise operator with any other operator.

import { isComparison } from "../ir/build.ts";
import type { BinaryOperator, Expression, ExpressionOf, Variable } from "../ir/ir.ts";
import type { ModuleSymbols } from "./symbols.ts";

const COMPONENTS = "xyzw";
const MAX_FLOAT = 2 ** 128 - 2 ** 104;

/** A constructor's arguments are wrapped at this many characters. */
const LIST_WIDTH = 90;

const isProduct = (operator: string) => ["*", "/", "%"].includes(operator);
const isSum = (operator: string) => operator === "+" || operator === "-";

export interface Local {
  name: string;
  isPointer: boolean;
}

export class ExpressionPrinter {
  readonly locals = new Map<Variable, Local>();
  readonly #symbols: ModuleSymbols;

  constructor(symbols: ModuleSymbols) {
    this.#symbols = symbols;
  }

  text(expression: Expression): string {
    const symbols = this.#symbols;
    switch (expression.kind) {
      case "literal":
        return literalText(expression);
      case "zero":
        return this.#construct(expression, []);
      case "compose":
        return this.#construct(expression, expression.parts);
      case "splat":
      case "convert":
        return this.#construct(expression, [expression.value]);
      case "bitcast":
        return `bitcast<${symbols.typeText(expression.type)}>(${this.text(expression.value)})`;
      case "variable":
        return this.#variable(expression.variable);
      case "field": {
        const { base, position } = expression;
        if (base.type.kind !== "struct") break;
        return `${this.#primary(base)}.${symbols.struct(base.type).members[position]}`;
      }
      case "index": {
        const { base, index } = expression;
        // Without its suffix, an index must fit in an `i32`.
        if (index.kind !== "literal" || Number(index.value) >= 2 ** 31)
          return `${this.#primary(base)}[${this.text(index)}]`;
        const isComponent = base.type.kind === "vector";
        const access = isComponent ? `.${COMPONENTS[Number(index.value)]}` : `[${index.value}]`;
        return this.#primary(base) + access;
      }
      case "swizzle": {
        const letters = expression.components.map((position) => COMPONENTS[position]);
        return `${this.#primary(expression.base)}.${letters.join("")}`;
      }
      case "unary":
        return expression.operator + this.#primary(expression.operand);
      case "binary": {
        const [left, right] = arithmeticOperands(expression);
        const { operator } = expression;
        return `${this.#operand(left, operator, true)} ${operator} ${this.#operand(right, operator, false)}`;
      }
      case "select": {
        const { reject, accept, condition } = expression;
        return `select(${this.#list([reject, accept, condition])})`;
      }
      case "call": {
        const { callee } = expression;
        const args = expression.args.map((arg, i) =>
          callee.parameters[i].direction === "in" ? this.#argument(arg) : this.#address(arg),
        );
        return `${symbols.functions.get(callee)}(${args.join(", ")})`;
      }
      case "builtin": {
        const { callee, args } = expression;
        return `${typeof callee === "string" ? callee : callee.name}(${this.#list(args)})`;
      }
      case "address":
        return this.#address(expression.place);
    }
    throw new Error(`WGSL has no '${expression.kind}' expression`);
  }

  #variable(variable: Variable): string {
    const local = this.locals.get(variable);
    const name = local?.name ?? this.#symbols.globals.get(variable);
    if (!name) throw new Error(`'${variable.name}' is not in scope`);
    return local?.isPointer ? `*${name}` : name;
  }

  #address(place: Expression): string {
    const text = this.text(place);
    return text.startsWith("*") ? text.slice(1) : `&${text}`;
  }

  #construct({ type }: Expression, parts: Expression[]): string {
    const list = parts.length > 1 ? this.#lines(parts) : this.#list(parts);
    return `${this.#symbols.typeText(type)}(${list})`;
  }

  #list(args: Expression[]): string {
    return args
      .map((arg, i) => (i + 1 < args.length ? this.#argument(arg) : this.text(arg)))
      .join(", ");
  }

  #lines(parts: Expression[]): string {
    const lines: string[] = [];
    for (const part of parts) {
      const text = `${this.#argument(part)},`;
      const last = lines.length - 1;
      if (last >= 0 && lines[last].length + text.length < LIST_WIDTH) lines[last] += ` ${text}`;
      else lines.push(text);
    }
    if (lines.length < 2) return lines.join("").slice(0, -1);
    return `${["", ...lines].join("\n").replaceAll("\n", "\n  ")}\n`;
  }

  /** In `f(a < b, c > d)`, WGSL would read `a<b, c>` as a template. */
  #argument(arg: Expression): string {
    return arg.kind === "binary" && arg.operator === "<" ? `(${this.text(arg)})` : this.text(arg);
  }

  #primary(expression: Expression): string {
    const text = this.text(expression);
    return expression.kind === "binary" || /^[-!~*]/.test(text) ? `(${text})` : text;
  }

  #operand(operand: Expression, outer: BinaryOperator, isLeft: boolean): string {
    const text = this.text(operand);
    const isBare = operand.kind !== "binary" || bindsWithin(operand.operator, outer, isLeft);
    return isBare ? text : `(${text})`;
  }
}

function bindsWithin(inner: BinaryOperator, outer: BinaryOperator, isLeft: boolean): boolean {
  const isArithmetic = isProduct(inner) || isSum(inner);
  if (isProduct(outer)) return isLeft && isProduct(inner);
  if (isSum(outer)) return isProduct(inner) || (isLeft && isSum(inner));
  if (isComparison(outer)) return isArithmetic;
  if (outer === "&&" || outer === "||") return isComparison(inner) || (isLeft && inner === outer);
  return isLeft && inner === outer && outer !== "<<" && outer !== ">>";
}

/** WGSL's arithmetic operators mix scalars and vectors, so one operand's splat can be omitted. */
export function arithmeticOperands(binary: ExpressionOf<"binary">): [Expression, Expression] {
  const { operator, left, right } = binary;
  if (!isProduct(operator) && !isSum(operator)) return [left, right];
  if (right.kind === "splat") return [left, right.value];
  return [left.kind === "splat" ? left.value : left, right];
}

/** Without a suffix, a literal becomes an `i32` or an `f32`. */
function literalText({ type, value }: ExpressionOf<"literal">): string {
  const number = Number(value);
  if (type.family === "float") return floatText(number);
  if (type.family !== "uint") return `${value}`;
  const looksLikeBits = number > 0xfff && number % 1000 !== 0;
  return looksLikeBits ? `0x${number.toString(16)}u` : `${number}u`;
}

/** The shortest literal that parses back to this `f32`. */
function floatText(value: number): string {
  if (!Number.isFinite(value)) throw new Error(`WGSL has no literal ${value}`);
  if (Object.is(value, -0)) return "-0.0";
  let shortest = value;
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) !== value || Math.abs(rounded) > MAX_FLOAT) continue;
    shortest = rounded;
    break;
  }
  const text = Math.abs(shortest) >= 1e10 ? shortest.toExponential() : `${shortest}`;
  return /[.e]/.test(text) ? text : `${text}.0`;
}
