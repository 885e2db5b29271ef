// Constructors that work out each expression's type.

import { convertScalar, toScalarValue } from "../module/scalars.ts";
import type { Span } from "../source/file.ts";
import type {
  BinaryOperator,
  Block,
  Effect,
  Expression,
  ExpressionOf,
  Func,
  Helper,
  ScalarValue,
  Statement,
  UnaryOperator,
  Variable,
} from "./ir.ts";
import {
  BOOL,
  elementType,
  partCount,
  partType,
  type ScalarType,
  scalarOf,
  type Type,
  UINT,
  VOID,
  vectorType,
  withScalar,
} from "./types.ts";

/** Wraps or rounds `value` to fit `type`. */
export function literal(type: ScalarType, value: ScalarValue): ExpressionOf<"literal"> {
  return { kind: "literal", type, value: toScalarValue(type, value) };
}

export const uint = (value: number): Expression => literal(UINT, value);
export const bool = (value: boolean): Expression => literal(BOOL, value);

export function zero(type: Type): Expression {
  return type.kind === "scalar" ? literal(type, 0) : { kind: "zero", type };
}

/** `value` in every component of a numeric type. */
export function filled(type: Type, value: ScalarValue): Expression {
  return splat(type, literal(scalarOf(type), value));
}

export function splat(type: Type, value: Expression): Expression {
  return type.kind === "scalar" ? value : { kind: "splat", type, value };
}

export function compose(type: Type, parts: Expression[]): Expression {
  return type.kind === "scalar" ? parts[0] : { kind: "compose", type, parts };
}

export function local(name: string, type: Type): Variable {
  return { name, type, storage: "local" };
}

/** All reads of a variable share one expression, which keeps large functions small in memory. */
const reads = new WeakMap<Variable, Expression>();

export function read(variable: Variable): Expression {
  const known = reads.get(variable);
  // The checker completes an unsized array's type when it sees the initialiser.
  if (known?.type === variable.type) return known;
  const made: Expression = { kind: "variable", type: variable.type, variable };
  reads.set(variable, made);
  return made;
}

export function field(base: Expression, position: number): Expression {
  return { kind: "field", type: partType(base.type, position), base, position };
}

export function index(base: Expression, at: Expression | number): Expression {
  const position = typeof at === "number" ? uint(at) : at;
  return { kind: "index", type: elementType(base.type), base, index: position };
}

/** A field, element, row or component. */
export function part(base: Expression, position: number): Expression {
  return base.type.kind === "struct" ? field(base, position) : index(base, position);
}

export function parts(base: Expression): Expression[] {
  return Array.from({ length: partCount(base.type) }, (_, position) => part(base, position));
}

/** Component `position` of any numeric value, with a matrix counted row by row. */
export function component(base: Expression, position: number): Expression {
  if (base.type.kind !== "matrix")
    return base.type.kind === "scalar" ? base : index(base, position);
  const { columns } = base.type;
  return index(index(base, Math.floor(position / columns)), position % columns);
}

/** Selecting a single component gives a scalar. */
export function swizzle(base: Expression, components: number[]): Expression {
  if (components.length === 1) return component(base, components[0]);
  const type = vectorType(scalarOf(base.type), components.length);
  return base.type.kind === "scalar"
    ? splat(type, base)
    : { kind: "swizzle", type, base, components };
}

export function unary(operator: UnaryOperator, operand: Expression): Expression {
  return { kind: "unary", type: operand.type, operator, operand };
}

export function isComparison(operator: BinaryOperator): boolean {
  return ["==", "!=", "<", "<=", ">", ">="].includes(operator);
}

/** A number on the right takes the left operand's type. */
export function binary(
  operator: BinaryOperator,
  left: Expression,
  operand: Expression | number,
): Expression {
  const right = typeof operand === "number" ? filled(left.type, operand) : operand;
  const type = isComparison(operator) ? withScalar(left.type, BOOL) : left.type;
  return { kind: "binary", type, operator, left, right };
}

export function not(condition: Expression): Expression {
  const isNegated = condition.kind === "unary" && condition.operator === "!";
  return isNegated ? condition.operand : unary("!", condition);
}

/** Converts `value` to another scalar type, in the same shape. */
export function convert(value: Expression, scalar: ScalarType): Expression {
  const type = withScalar(value.type, scalar);
  if (type === value.type) return value;
  if (value.kind !== "literal") return { kind: "convert", type, value };
  return literal(scalar, convertScalar(value.value, value.type, scalar));
}

export function bitcast(type: Type, value: Expression): Expression {
  return type === value.type ? value : { kind: "bitcast", type, value };
}

export function select(condition: Expression, accept: Expression, reject: Expression): Expression {
  return { kind: "select", type: accept.type, condition, accept, reject };
}

export function builtin(
  callee: string | Helper,
  type: Type,
  args: Expression[],
  effect: Effect = "none",
): Expression {
  return { kind: "builtin", type, callee, args, effect };
}

export function address(place: Expression): Expression {
  return { kind: "address", type: VOID, place };
}

// Statements get their span later. Creating the field here keeps V8's hidden classes stable.

export function declare(variable: Variable, value?: Expression): Statement {
  return { kind: "declare", variable, value, span: undefined };
}

export function assign(target: Expression, value: Expression): Statement {
  return { kind: "assign", target, value, span: undefined };
}

export function evaluate(value: Expression): Statement {
  return { kind: "evaluate", value, span: undefined };
}

export function when(condition: Expression, accept: Block, reject: Block = []): Statement {
  return { kind: "if", condition, accept, reject, span: undefined };
}

/** `for (uint name = 0; name < count; name++) body` */
export function countUpTo(
  name: string,
  count: Expression,
  body: (counter: Expression) => Block,
): Statement {
  const variable = local(name, UINT);
  const counter = read(variable);
  const loop: Statement = {
    kind: "loop",
    condition: binary("<", counter, count),
    body: body(counter),
    step: [assign(counter, binary("+", counter, 1))],
  };
  return { kind: "block", body: [declare(variable, uint(0)), loop] };
}

/** A function that the compiler adds to a shader. All its parameters are `in`. */
export function generatedFunction<Name extends string>(
  name: string,
  types: Record<Name, Type>,
  result: Type,
  span: Span,
  body: (parameters: Record<Name, Expression>) => Block,
): Func {
  const variables = Object.entries<Type>(types).map(([name, type]) => local(name, type));
  const values = Object.fromEntries(variables.map((variable) => [variable.name, read(variable)]));
  return {
    name,
    parameters: variables.map((variable) => ({ variable, direction: "in" })),
    result,
    body: body(values as Record<Name, Expression>),
    attributes: [],
    span,
  };
}

export function invoke(callee: Func, args: Expression[]): Expression {
  return { kind: "call", type: callee.result, callee, args, span: callee.span };
}

/** Collects the statements that must run before the current one. */
export class Emitter {
  protected statements: Block = [];

  emit(...statements: Block): void {
    for (const statement of statements) this.statements.push(statement);
  }

  /** Saves the current result of `value` in a new variable, and returns a read of that variable. */
  capture(value: Expression, name = "value"): Expression {
    const variable = local(name, value.type);
    this.emit(declare(variable, value));
    return read(variable);
  }

  /** A form of `value` that is cheap to repeat, while no variable in it changes. */
  reuse(value: Expression, name?: string): Expression {
    return isCheap(value) ? value : this.capture(value, name);
  }

  /** Runs `work`, and returns the statements that it emits instead of emitting them. */
  collect(work: () => void): Block {
    const outer = this.statements;
    const inner: Block = [];
    this.statements = inner;
    try {
      work();
    } finally {
      this.statements = outer;
    }
    return inner;
  }
}

/** Whether a value is a constant or a fixed part of a variable, and so costs nothing to repeat. */
export function isCheap(value: Expression): boolean {
  switch (value.kind) {
    case "literal":
    case "zero":
    case "variable":
      return true;
    case "splat":
      return isCheap(value.value);
    case "field":
    case "swizzle":
      return isCheap(value.base);
    case "index":
      return isCheap(value.base) && value.index.kind === "literal";
    default:
      return false;
  }
}
