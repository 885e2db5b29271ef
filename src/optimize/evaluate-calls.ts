// Runs calls whose arguments are constant at compile time, as DXC does by inlining and unrolling.
// Shaders count on that to build tables, which would otherwise be computed again at every lookup:
//
//   const float Taps[2] = { Gauss(0), Gauss(1) };    →    const float Taps[2] = { 0.399, 0.242 };
//
// A call stays if it reaches anything but locals and constants, or runs for too long.

import { compose, literal, part, zero } from "../ir/build.ts";
import { constantOf, constantValue, foldOperation, valuesOf } from "../ir/constants.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  Func,
  Statement,
  StatementOf,
  Variable,
} from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import { mapOperands, rewriteShader } from "../ir/rewrite.ts";
import { BOOL, containsType, isNumeric, partCount, type Type } from "../ir/types.ts";

const MAX_STEPS_PER_CALL = 20_000;
const MAX_STEPS_PER_SHADER = 200_000;
/** A result is written out at each call, and a local is copied at each write to a part of it. */
const MAX_RESULT_BYTES = 64;
const MAX_LOCAL_BYTES = 1024;

/** Thrown to abandon a call. It is no `Error`, since a stack trace would cost more than the attempt. */
const NOT_CONSTANT = Symbol("not constant");

type Locals = Map<Variable, Expression>;
type Exit = Extract<Statement, { kind: "break" | "continue" | "return" }> | undefined;

export function evaluateConstantCalls(entry: Func): void {
  let stepsLeft = MAX_STEPS_PER_SHADER;
  rewriteShader(entry, {
    expression(each) {
      if (each.kind !== "call" || each.callee.parameters.some(isReference)) return undefined;
      if (!each.args.every(constantValue) || !isSmall(each.type, MAX_RESULT_BYTES))
        return undefined;
      const interpreter = new Interpreter(Math.min(stepsLeft, MAX_STEPS_PER_CALL));
      try {
        return interpreter.value(each, new Map());
      } catch (error) {
        if (error !== NOT_CONSTANT) throw error;
        return undefined;
      } finally {
        stepsLeft -= interpreter.steps;
      }
    },
    // An unused result needs no statement.
    statement: (each) => (each.kind === "evaluate" && constantValue(each.value) ? [] : undefined),
  });
}

const isReference = ({ direction }: Func["parameters"][number]) => direction !== "in";

function isSmall(type: Type, bytes: number): boolean {
  const isData = !containsType(type, ({ kind }) => kind === "object" || kind === "void");
  return isData && layoutOf(type, "tight").size <= bytes;
}

/** Values are constant expressions, so arithmetic is the constant folder's. */
class Interpreter {
  steps = 0;
  readonly #maxSteps: number;

  constructor(maxSteps: number) {
    this.#maxSteps = maxSteps;
  }

  value(expression: Expression, locals: Locals): Expression {
    this.#count();
    if (expression.kind === "call") return this.#call(expression, locals);
    if (expression.kind === "variable") {
      return known(locals.get(expression.variable) ?? constantValue(expression));
    }
    if (expression.kind === "binary" && ["&&", "||"].includes(expression.operator)) {
      const decides = this.#holds(expression.left, locals) === (expression.operator === "||");
      return decides
        ? literal(BOOL, expression.operator === "||")
        : this.value(expression.right, locals);
    }
    const result = known(
      foldOperation(mapOperands(expression, (each) => this.value(each, locals))),
    );
    // Devices differ on infinities and NaNs, and WGSL has no constants for them.
    const isArithmetic = expression.kind !== "compose" && isNumeric(result.type);
    if (isArithmetic && !valuesOf(result).every((each) => Number.isFinite(Number(each))))
      throw NOT_CONSTANT;
    return result;
  }

  #count(): void {
    if (++this.steps > this.#maxSteps) throw NOT_CONSTANT;
  }

  #holds(condition: Expression | undefined, locals: Locals): boolean {
    return !condition || Boolean(valuesOf(this.value(condition, locals))[0]);
  }

  #call({ callee, args, type }: ExpressionOf<"call">, locals: Locals): Expression {
    const { parameters, body } = callee;
    const own: Locals = new Map(
      parameters.map(({ variable }, i) => [variable, this.value(args[i], locals)]),
    );
    const exit = this.#block(body, own);
    for (const [i, parameter] of parameters.entries()) {
      if (isReference(parameter)) this.#store(args[i], known(own.get(parameter.variable)), locals);
    }
    return (exit?.kind === "return" && exit.value) || zero(type);
  }

  #block(block: Block, locals: Locals): Exit {
    for (const statement of block) {
      const exit = this.#statement(statement, locals);
      if (exit) return exit;
    }
    return undefined;
  }

  #statement(statement: Statement, locals: Locals): Exit {
    switch (statement.kind) {
      case "declare": {
        const { variable, value = zero(variable.type) } = statement;
        if (!isSmall(variable.type, MAX_LOCAL_BYTES)) throw NOT_CONSTANT;
        locals.set(variable, this.value(value, locals));
        return undefined;
      }
      case "assign":
        this.#store(statement.target, this.value(statement.value, locals), locals);
        return undefined;
      case "evaluate":
        this.value(statement.value, locals);
        return undefined;
      case "block":
        return this.#block(statement.body, locals);
      case "if": {
        const { condition, accept, reject } = statement;
        return this.#block(this.#holds(condition, locals) ? accept : reject, locals);
      }
      case "loop":
        return this.#loop(statement, locals);
      case "switch": {
        const selector = Number(valuesOf(this.value(statement.selector, locals))[0]);
        const chosen =
          statement.cases.find(({ values }) => values.includes(selector)) ??
          statement.cases.find(({ isDefault }) => isDefault);
        const exit = this.#block(chosen?.body ?? [], locals);
        return exit?.kind === "break" ? undefined : exit;
      }
      case "return":
        return { kind: "return", value: statement.value && this.value(statement.value, locals) };
      case "discard":
        throw NOT_CONSTANT;
      default:
        return statement;
    }
  }

  #loop({ condition, body, step, repeat }: StatementOf<"loop">, locals: Locals): Exit {
    while (this.#holds(condition, locals)) {
      this.#count();
      const exit = this.#block(body, locals);
      if (exit?.kind === "return") return exit;
      if (exit?.kind === "break" || this.#block(step, locals) || !this.#holds(repeat, locals))
        break;
    }
    return undefined;
  }

  #store(target: Expression, value: Expression, locals: Locals): void {
    if (target.kind === "variable" && locals.has(target.variable)) {
      locals.set(target.variable, value);
      return;
    }
    if (!("base" in target)) throw NOT_CONSTANT;
    const old = this.value(target.base, locals);
    if (target.kind === "swizzle") {
      const [all, changed] = [valuesOf(old), valuesOf(value)];
      for (const [i, position] of target.components.entries()) all[position] = changed[i];
      this.#store(target.base, constantOf(old.type, all), locals);
      return;
    }
    const position =
      target.kind === "field"
        ? target.position
        : Number(valuesOf(this.value(target.index, locals))[0]);
    const length = partCount(old.type);
    if (position < 0 || position >= length) throw NOT_CONSTANT;
    this.steps += length;
    const parts = Array.from({ length }, (_, i) =>
      i === position ? value : known(foldOperation(part(old, i))),
    );
    this.#store(target.base, compose(old.type, parts), locals);
  }
}

function known(value: Expression | undefined): Expression {
  if (!value) throw NOT_CONSTANT;
  return value;
}
