// The entities that names resolve to, and facts about types that the IR does not record.

import type { Expression, ExpressionOf, Func, Variable } from "../../ir/ir.ts";
import { type Field, opaqueType, type StructType, type Type } from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Instantiation } from "./checker.ts";
import type { FunctionContext, Scope } from "./scope.ts";

/** A type with the qualifiers that a typedef carries along. */
export interface QualifiedType {
  type: Type;
  isConst?: boolean;
  /** The orientation of the type's matrices. Absent if none is specified. */
  rowMajor?: boolean;
}

/** Marks a name whose declaration had an error. A statement that uses it is dropped silently. */
export const POISON = { kind: "poison" } as const;

/** Replaces an invalid type in a signature, so that the body can still be checked. */
export const UNKNOWN = opaqueType("unknown");

export type TypeEntity =
  | ({ kind: "type"; span?: Span } & QualifiedType)
  | { kind: "namespace"; scope: Scope; span?: Span }
  | TypeTemplate
  | typeof POISON;

export type TypeTemplate =
  | StructTemplate
  | { kind: "alias-template"; declaration: ast.TypedefDeclaration; scope: Scope; span: Span };

export type ValueEntity =
  | NamedValue
  | { kind: "field"; owner: StructType; position: number; span?: Span }
  | OverloadSet
  | VariableTemplate
  | typeof POISON;

/** A variable, an enumerator, a member of a cbuffer or a template's value parameter. */
export interface NamedValue {
  kind: "value";
  value: Expression;
  /** The function that a local variable belongs to. */
  enclosing?: FunctionContext;
  isUsed?: boolean;
  /** Declared by a `for` before HLSL 2021, so it may be declared again. */
  outlivesLoop?: boolean;
  span?: Span;
}

export interface OverloadSet {
  kind: "functions";
  overloads: Overload[];
  /** An overload had an invalid signature, so a call that matches none is not reported. */
  isIncomplete?: boolean;
  span?: Span;
}

export type Overload = Callable | FunctionTemplate;

/** A syntax node, and the scope in which its names are looked up. */
export interface Scoped<Node> {
  node: Node;
  scope: Scope;
}

export interface Callable {
  kind: "callable";
  func: Func;
  /** The declared parameters, which exclude `this`. */
  parameters: CallableParameter[];
  /** The `this` of a method that is not static. */
  self?: Variable;
  declaration: Scoped<ast.FunctionDeclaration>;
  definition?: Scoped<ast.FunctionDeclaration>;
  /** The body of a template's instance is checked only if something calls it. */
  state: "unused" | "wanted" | "queued";
  instance?: { template: FunctionTemplate; values: TemplateValue[] };
  instantiation?: Instantiation;
}

export interface CallableParameter {
  type: Type;
  direction: "in" | "out" | "inout";
  defaultValue?: Scoped<ast.Initializer>;
}

export type TemplateValue = Type | ExpressionOf<"literal">;

export interface FunctionTemplate {
  kind: "function-template";
  parameters: ast.TemplateParameter[];
  declaration: Scoped<ast.FunctionDeclaration>;
  definition?: Scoped<ast.FunctionDeclaration>;
  instances: Map<string, Callable>;
}

export interface StructTemplate {
  kind: "struct-template";
  parameters: ast.TemplateParameter[];
  declaration: ast.StructDeclaration;
  scope: Scope;
  specializations: ast.StructDeclaration[];
  outOfLine: OutOfLineMember[];
  instances: Map<string, StructType>;
  span: Span;
}

/** A method or a static member that is defined after its struct. */
export type OutOfLineMember = ast.FunctionDeclaration | ast.VariableDeclaration;

export interface VariableTemplate {
  kind: "variable-template";
  parameters: ast.TemplateParameter[];
  declaration: ast.VariableDeclaration;
  scope: Scope;
  specializations: ast.VariableDeclaration[];
  instances: Map<string, NamedValue>;
  span: Span;
}

export interface StructInfo {
  members: Scope;
  isComplete: boolean;
  isInterface?: boolean;
  /** A member had an error, so its fields are not all known. */
  hasErrors: boolean;
  instance?: StructInstance;
}

export interface StructInstance {
  template: StructTemplate;
  values: TemplateValue[];
  /** Absent until the members are declared, which a mention in a signature does not cause. */
  instantiation?: Instantiation;
  specialization?: ast.StructDeclaration;
}

export interface EnumInfo {
  members: Scope;

  isScoped: boolean;
}

export const structs = new WeakMap<Type, StructInfo>();
export const enums = new WeakMap<Type, EnumInfo>();

export const constFields = new WeakSet<Field>();
