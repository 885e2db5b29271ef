// Collects and names a shader's module-scope declarations, in the order of first use.

import { constantValue, valueOfConstant } from "../ir/constants.ts";
import type { Expression, Func, Helper, Statement, Variable } from "../ir/ir.ts";
import { type StructType, type Type, typeName } from "../ir/types.ts";
import { reachable, rootVariable, type Visitor, visit, visitExpression } from "../ir/walk.ts";
import type { Span } from "../source/file.ts";
import { checkExpression, checkFunction, checkStatement, checkType } from "./limits.ts";
import { Names } from "./names.ts";

const SCALAR_NAMES = { bool: "bool", int: "i32", uint: "u32", float: "f32" };

export class ModuleSymbols {
  readonly names = new Names();
  /** Callees first. */
  readonly functions = new Map<Func, string>();
  readonly structs = new Map<StructType, { name: string; members: string[] }>();
  readonly globals = new Map<Variable, string>();
  /** The constants that are indexed at run time. */
  readonly tables = new Set<Variable>();
  readonly helpers = new Map<string, Helper>();
  /** The built-in functions that are called, and the built-in values that are taken. */
  readonly builtins = new Set<string>();

  readonly #visitor: Visitor = {
    statement: (each) => this.#addStatement(each),
    expression: (each) => this.#addExpression(each),
  };

  /** The position reached in the current function, and the function's size so far. */
  #span: Span;
  #size = 0;

  constructor(entry: Func) {
    this.#span = entry.span;
    for (const func of reachable(entry)) {
      [this.#span, this.#size] = [func.span, 0];
      const { name, accessorOf } = func;
      if (!accessorOf) this.functions.set(func, func === entry ? "main" : this.names.declare(name));
      for (const { variable, builtin } of func.parameters) {
        this.#addType(variable.type);
        if (builtin) this.builtins.add(builtin);
      }
      this.#addType(func.result);
      visit(func.body, this.#visitor);
      checkFunction(func, this.#size);
      if (accessorOf) this.functions.set(func, `hlsl_${this.#nameOfBinding(accessorOf)}_${name}`);
    }
  }

  typeText(type: Type): string {
    switch (type.kind) {
      case "scalar":
        if (type.bits !== 32) break;
        return SCALAR_NAMES[type.family];
      case "vector": {
        const scalar = this.typeText(type.scalar);
        return `vec${type.length}${scalar === "bool" ? "<bool>" : scalar[0]}`;
      }
      case "array":
        return `array<${this.typeText(type.element)}${type.length ? `, ${type.length}` : ""}>`;
      case "struct":
        return this.struct(type).name;
      case "atomic":
        return "atomic<u32>";
      case "opaque":
        return type.wgsl;
    }
    throw new Error(`WGSL has no type ${typeName(type)}`);
  }

  struct(type: StructType): { name: string; members: string[] } {
    const known = this.structs.get(type);
    if (known) return known;
    checkType(type, this.#span);
    for (const field of type.fields) this.#addType(field.type);
    const memberNames = new Names();
    const members = type.fields.map(({ name }) => memberNames.declareMember(name));
    const declared = { name: this.names.declare(type.name), members };
    this.structs.set(type, declared);
    return declared;
  }

  /** A pass may replace a binding's variable, to give it another type, but keeps its slot. */
  #nameOfBinding({ binding }: Variable): string | undefined {
    return [...this.globals].find(([variable]) => variable.binding === binding)?.[1];
  }

  #addType(type: Type): void {
    if (type.kind === "struct") this.struct(type);
    if (type.kind !== "array") return;
    checkType(type, this.#span);
    this.#addType(type.element);
  }

  #addStatement(statement: Statement): void {
    this.#size++;
    this.#span = statement.span ?? this.#span;
    checkStatement(statement, this.#span);
    if (statement.kind === "declare") this.#addType(statement.variable.type);
  }

  #addExpression(expression: Expression): void {
    this.#size++;
    if (expression.kind === "variable") this.#addVariable(expression.variable);
    this.#addType(expression.type);
    checkExpression(expression, this.#span);
    if (expression.kind === "builtin") this.#addCallee(expression.callee);
    else if (expression.kind === "index" && expression.base.type.kind === "array") {
      const root = rootVariable(expression);
      if (root?.storage === "constant" && !constantValue(expression.index)) this.tables.add(root);
    }
  }

  #addVariable(variable: Variable): void {
    if (variable.storage === "local" || this.globals.has(variable)) return;
    const [span, size] = [this.#span, this.#size];
    this.#span = variable.span ?? span;
    this.#addType(variable.type);
    const value = valueOfConstant(variable);
    if (value) visitExpression(value, this.#visitor);
    [this.#span, this.#size] = [span, size];
    this.globals.set(variable, this.names.declare(variable.name));
  }

  #addCallee(callee: string | Helper): void {
    if (typeof callee === "string") this.builtins.add(callee);
    else if (!this.helpers.has(callee.name)) {
      for (const used of callee.uses ?? []) this.#addCallee(used);
      this.helpers.set(callee.name, callee);
    }
  }
}
