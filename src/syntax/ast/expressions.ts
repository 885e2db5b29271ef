import type { Span } from "../../source/file.ts";
import type { NamePart, QualifiedName, TemplateArgument, TypeReference } from "./types.ts";

export type Expression =
  | IntegerLiteral
  | FloatLiteral
  | BoolLiteral
  | CharacterLiteral
  | StringLiteral
  | NameExpression
  | ThisExpression
  | UnaryExpression
  | UpdateExpression
  | BinaryExpression
  | AssignmentExpression
  | ConditionalExpression
  | CommaExpression
  | CallExpression
  | ConstructExpression
  | CastExpression
  | MemberExpression
  | IndexExpression
  | SizeofExpression;

export interface IntegerLiteral {
  kind: "integer";
  /** From 0 to 2^64 - 1. */
  value: bigint;
  /** In lower case, with `u` first however it was written. */
  suffix: "" | "u" | "l" | "ul" | "ll" | "ull";
  isDecimal: boolean;
  span: Span;
}

export interface FloatLiteral {
  kind: "float";
  /** Not rounded to the type of its suffix. `1.#INF` is `Infinity`. */
  value: number;
  /** `f16`, `f32` and `f64` arrive as "h", "f" and "l". */
  suffix: "" | "f" | "h" | "l";
  span: Span;
}

export interface BoolLiteral {
  kind: "bool";
  value: boolean;
  span: Span;
}

export interface CharacterLiteral {
  kind: "character";
  value: number;
  span: Span;
}

export interface StringLiteral {
  kind: "string";
  /** Escapes are decoded and adjacent literals joined. There is no final zero. */
  value: string;
  span: Span;
}

export interface NameExpression {
  kind: "name";
  name: QualifiedName;
  span: Span;
}

export interface ThisExpression {
  kind: "this";
  span: Span;
}

export type UnaryOperator = "+" | "-" | "!" | "~";

export interface UnaryExpression {
  kind: "unary";
  operator: UnaryOperator;
  operand: Expression;
  span: Span;
}

export interface UpdateExpression {
  kind: "update";
  operator: "++" | "--";
  isPrefix: boolean;
  operand: Expression;
  span: Span;
}

export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^";
export type ComparisonOperator = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "&&" | "||";

export interface BinaryExpression {
  kind: "binary";
  operator: BinaryOperator;
  left: Expression;
  right: Expression;
  operatorSpan: Span;
  span: Span;
}

export interface AssignmentExpression {
  kind: "assignment";
  /** The `+` of `+=`; absent for `=`. */
  operator?: ArithmeticOperator;
  target: Expression;
  value: Expression;
  operatorSpan: Span;
  span: Span;
}

export interface ConditionalExpression {
  kind: "conditional";
  condition: Expression;
  whenTrue: Expression;
  whenFalse: Expression;
  span: Span;
}

export interface CommaExpression {
  kind: "comma";
  left: Expression;
  right: Expression;
  span: Span;
}

/** The callee is a name, a member for a method, or any value that has an `operator()`. */
export interface CallExpression {
  kind: "call";
  callee: Expression;
  arguments: Expression[];
  span: Span;
}

/** `float3(a, b)` or `T(a)`. */
export interface ConstructExpression {
  kind: "construct";
  type: TypeReference;
  arguments: Expression[];
  span: Span;
}

/** `(T)a` or `static_cast<T>(a)`. */
export interface CastExpression {
  kind: "cast";
  type: TypeReference;
  operand: Expression;
  span: Span;
}

/** A field, a swizzle (`1.xxx` too) or a method, as in `buffer.Load<T>`. */
export interface MemberExpression {
  kind: "member";
  object: Expression;
  /** The `Base` of `object.Base::f`. */
  qualifier?: QualifiedName;
  member: NamePart;
  span: Span;
}

export interface IndexExpression {
  kind: "index";
  object: Expression;
  index: Expression;
  span: Span;
}

export interface SizeofExpression {
  kind: "sizeof";
  operand: TemplateArgument;
  span: Span;
}
