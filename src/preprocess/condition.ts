// The expression of an `#if`: C's operators on 64-bit integers, signed or not.

import { SourceError } from "../source/diagnostics.ts";
import { MAX_BRACKET_DEPTH } from "../source/limits.ts";
import type { Expander } from "./expander.ts";
import type { Token } from "./lexer.ts";
import { characterValue, numberValue } from "./literals.ts";

interface Value {
  number: bigint;
  isUnsigned: boolean;
}

export interface ConditionContext {
  isDefined(name: string): boolean;
  /** Given the tokens between the parentheses of `__has_include`. */
  hasInclude(operand: Token[], at: Token): boolean;
}

/** Clang's feature tests. DXC has them, and shared headers call them; each answers no. */
const FEATURE_TEST = /^__has_(feature|extension|builtin|attribute|cpp_attribute|warning)$/;

/** Names that are operators in a condition, and that count as defined. */
export function isConditionOperator(name: string): boolean {
  return name === "__has_include" || FEATURE_TEST.test(name);
}

const PRECEDENCE = new Map(
  ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"].flatMap((row, level) =>
    row.split(" ").map((operator) => [operator, level + 1] as const),
  ),
);

export function evaluateCondition(
  directive: Token,
  input: Expander,
  context: ConditionContext,
): boolean {
  try {
    return new Evaluator(directive, input, context).run();
  } finally {
    input.clear();
  }
}

/** `isLive` is false in an operand that `&&`, `||` or `?:` skips, where 1 / 0 is no error. */
class Evaluator {
  readonly #input: Expander;
  readonly #context: ConditionContext;
  #previous: Token;
  #token: Token | undefined;
  #depth = 0;

  constructor(directive: Token, input: Expander, context: ConditionContext) {
    this.#input = input;
    this.#context = context;
    this.#previous = directive;
    this.#token = input.next();
  }

  run(): boolean {
    const { number } = this.#conditional(true);
    if (this.#token) throw this.#expected("an operator");
    return number !== 0n;
  }

  #conditional(isLive: boolean): Value {
    const condition = this.#binary(1, isLive);
    if (!this.#accept("?")) return condition;
    const holds = condition.number !== 0n;
    const whenTrue = this.#nested(() => this.#conditional(isLive && holds));
    this.#require(":");
    const whenFalse = this.#nested(() => this.#conditional(isLive && !holds));
    return wrap((holds ? whenTrue : whenFalse).number, whenTrue.isUnsigned || whenFalse.isUnsigned);
  }

  #binary(lowest: number, isLive: boolean): Value {
    let left = this.#nested(() => this.#unary(isLive));
    for (let operator = this.#token; operator; operator = this.#token) {
      const level = PRECEDENCE.get(operator.text) ?? 0;
      if (level < lowest) break;
      this.#advance();
      const isSettled = operator.text === (left.number === 0n ? "&&" : "||");
      const right = this.#binary(level + 1, isLive && !isSettled);
      if (right.number === 0n && (operator.text === "/" || operator.text === "%")) {
        if (isLive) throw new SourceError("invalid-condition", "division by zero", operator.span);
        right.number = 1n;
      }
      left = apply(operator.text, left, right);
    }
    return left;
  }

  #unary(isLive: boolean): Value {
    const token = this.#token;
    if (token && ["+", "-", "~", "!"].includes(token.text)) {
      this.#advance();
      const { number, isUnsigned } = this.#nested(() => this.#unary(isLive));
      if (token.text === "!") return truth(number === 0n);
      return wrap(token.text === "+" ? number : token.text === "-" ? -number : ~number, isUnsigned);
    }
    if (this.#accept("(")) {
      const value = this.#conditional(isLive);
      this.#require(")");
      return value;
    }
    const value = token && this.#operand(token);
    if (!value) throw this.#expected("a value");
    this.#advance();
    return value;
  }

  #operand(token: Token): Value | undefined {
    if (token.kind === "character") return wrap(BigInt(characterValue(token)), false);
    if (token.kind === "number") {
      const literal = numberValue(token);
      if (literal.kind === "float") throw this.#expected("an integer");
      return wrap(literal.value, literal.suffix.startsWith("u") || literal.value >= 1n << 63n);
    }
    if (token.kind !== "identifier") return undefined;
    if (token.text === "defined") return truth(this.#context.isDefined(this.#definedName()));
    if (!isConditionOperator(token.text)) return truth(token.text === "true");
    const operand = this.#parenthesized();
    return truth(token.text === "__has_include" && this.#context.hasInclude(operand, token));
  }

  #definedName(): string {
    const hasParentheses = this.#advanceUnexpanded()?.text === "(";
    const name = hasParentheses ? this.#advanceUnexpanded() : this.#token;
    if (name?.kind !== "identifier") throw this.#expected("a macro name");
    if (hasParentheses && this.#advanceUnexpanded()?.text !== ")") throw this.#expected("')'");
    return name.text;
  }

  #parenthesized(): Token[] {
    if (this.#advanceUnexpanded()?.text !== "(") throw this.#expected("'('");
    const tokens = [];
    for (let token = this.#advanceUnexpanded(); token; token = this.#advanceUnexpanded()) {
      if (token.text === ")") return tokens;
      tokens.push(token);
    }
    throw this.#expected("')'");
  }

  #nested(evaluate: () => Value): Value {
    if (++this.#depth > MAX_BRACKET_DEPTH) {
      const message = `this condition is nested more than ${MAX_BRACKET_DEPTH} deep`;
      throw new SourceError("limit-nesting", message, this.#previous.span);
    }
    const value = evaluate();
    this.#depth--;
    return value;
  }

  #advance(): void {
    this.#previous = this.#token ?? this.#previous;
    this.#token = this.#input.next();
  }

  #advanceUnexpanded(): Token | undefined {
    this.#previous = this.#token ?? this.#previous;
    this.#token = this.#input.nextUnexpanded();
    return this.#token;
  }

  #accept(text: string): boolean {
    const isThere = this.#token?.text === text;
    if (isThere) this.#advance();
    return isThere;
  }

  #require(text: string): void {
    if (!this.#accept(text)) throw this.#expected(`'${text}'`);
  }

  #expected(what: string): SourceError {
    const [token, previous] = [this.#token, this.#previous];
    const where = token ? `but found '${token.text}'` : `after '${previous.text}'`;
    const isCall = token?.text === "(" && previous.kind === "identifier";
    const { span } = token ?? previous;
    return new SourceError("invalid-condition", `expected ${what} ${where}`, span, {
      hint: isCall ? `no function-like macro '${previous.text}' is defined` : undefined,
    });
  }
}

function wrap(number: bigint, isUnsigned: boolean): Value {
  return {
    number: isUnsigned ? BigInt.asUintN(64, number) : BigInt.asIntN(64, number),
    isUnsigned,
  };
}

function truth(holds: boolean): Value {
  return { number: holds ? 1n : 0n, isUnsigned: false };
}

const OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint | boolean> = {
  "||": (a, b) => a !== 0n || b !== 0n,
  "&&": (a, b) => a !== 0n && b !== 0n,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "<<": (a, b) => (b < 0n || b > 63n ? 0n : a << b),
  ">>": (a, b) => a >> (b < 0n || b > 63n ? 63n : b),
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

function apply(operator: string, left: Value, right: Value): Value {
  const isShift = operator === "<<" || operator === ">>";
  const isUnsigned = left.isUnsigned || (right.isUnsigned && !isShift);
  const [a, b] = [left, right].map(({ number }) => wrap(number, isUnsigned).number);
  const result = OPERATIONS[operator](a, b);
  return typeof result === "boolean" ? truth(result) : wrap(result, isUnsigned);
}
