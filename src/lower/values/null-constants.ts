// Works around a bug in the SPIR-V optimiser that SwiftShader contains. Tint writes a composite of
// zeros as OpConstantNull. Where a part of one ends up in a constant vector, the optimiser folds
// integer and boolean operations on that vector to 0:
//
//     var z = vec4u();  vec2u(z.x, 1) | vec2u(4)    gives (0, 5)
//
// This pass finds the operands that could be such vectors. It passes each through an `extractBits`
// of all 32 bits, which that optimiser does not fold and a GPU's compiler removes. Operations on
// booleans are done on each component instead.

import { partByPart, shapedHelper } from "../../intrinsics/forms.ts";
import { builtin } from "../../ir/build.ts";
import { isConstant, valueOfConstant, valuesOf } from "../../ir/constants.ts";
import type { Expression, Func, Storage, Variable } from "../../ir/ir.ts";
import { mapOperands, type Rewriter, rewriteShader, withOperands } from "../../ir/rewrite.ts";
import { isInteger, scalarOf, type Type } from "../../ir/types.ts";
import { operandsOf, reachable, rootVariable, visit } from "../../ir/walk.ts";

/** The worst that a value may be when the driver compiles it. Each level includes those before it. */
const VARYING = 0;
const CONSTANT = 1;
const NULL = 2;
/** A constant with both null and other parts. */
const PARTLY_NULL = 3;

/** Storage whose contents the optimiser can follow. */
const PRIVATE = new Set<Storage>(["local", "static", "constant"]);

const opaque = (scalar: "i32" | "u32") =>
  shapedHelper(`opaque_${scalar}`, ({ [scalar]: type }) => {
    return `(x: ${type}) -> ${type} {\n  return extractBits(x, 0, 32);\n}`;
  });
const OPAQUE = { int: opaque("i32"), uint: opaque("u32") };

export function hideNullConstants(entry: Func): void {
  const levels = new Levels(entry);
  rewriteShader(entry, {
    enterExpression: (each, rewriter) =>
      isVectorOperation(each) ? guard(each, levels, rewriter) : undefined,
  });
}

function isVectorOperation(expression: Expression): boolean {
  const { kind } = expression;
  const isOperator = kind === "unary" || kind === "binary" || kind === "select";
  if (!isOperator && kind !== "convert" && kind !== "builtin") return false;
  return operandsOf(expression).some(({ type }) => isExactVector(type));
}

const isExactVector = (type: Type) => type.kind === "vector" && type.scalar.family !== "float";

function guard(operation: Expression, levels: Levels, rewriter: Rewriter): Expression | undefined {
  const operands = operandsOf(operation);
  const isCall = operation.kind === "builtin";
  const isHelper = isCall && typeof operation.callee !== "string";
  // A helper may take a null vector apart, or combine it with constants of its own.
  const isAtRisk = (operand: Expression) =>
    isExactVector(operand.type) && levels.of(operand) >= (isHelper ? NULL : PARTLY_NULL);
  if (!operands.some(isAtRisk)) return undefined;
  if (!isHelper && levels.of(operation) === VARYING) return undefined;

  if (operands.some((each) => isAtRisk(each) && !isInteger(scalarOf(each.type)))) {
    if (isCall) return undefined;
    return partByPart(operation.type, operands.map(rewriter.expression), rewriter, (parts, type) =>
      withOperands({ ...operation, type } as Expression, parts),
    );
  }
  return mapOperands(operation, (operand) => {
    const value = rewriter.expression(operand);
    if (!isAtRisk(operand)) return value;
    const family = scalarOf(value.type).family === "int" ? "int" : "uint";
    return builtin(OPAQUE[family](value.type), value.type, [value]);
  });
}

/** What holds a value between statements. A function stands for its result. */
type Holder = Variable | Func;

/** A store into a holder. `isPart` is set if it writes only a field, element or component. */
interface Store {
  value: Expression | Variable;
  isPart?: boolean;
}

/** Finds the level of a value on demand, whatever the order of the statements. */
class Levels {
  readonly #stores = new Map<Holder, Store[]>();
  readonly #levels = new Map<Holder, number>();
  /** For each holder, those whose level was worked out from it. */
  readonly #users = new Map<Holder, Set<Holder>>();
  readonly #pending = new Set<Holder>();
  readonly #cache = new Map<Expression, number>();
  #current?: Holder;

  constructor(entry: Func) {
    for (const func of reachable(entry)) this.#collect(func);
  }

  of(value: Expression): number {
    for (;;) {
      const level = this.#expression(value);
      if (this.#pending.size === 0) return level;
      this.#solve();
    }
  }

  #collect(func: Func): void {
    const add = (holder: Holder | undefined, store: Store) => {
      if (holder && !this.#stores.get(holder)?.push(store)) this.#stores.set(holder, [store]);
    };
    visit(func.body, {
      statement: (each) => {
        if (each.kind === "assign") {
          const isPart = each.target.kind !== "variable";
          add(rootVariable(each.target), { value: each.value, isPart });
        } else if ((each.kind === "declare" || each.kind === "return") && each.value) {
          add(each.kind === "declare" ? each.variable : func, { value: each.value });
        }
      },
      expression: (each) => {
        if (each.kind !== "call") return;
        for (const [i, { variable, direction }] of each.callee.parameters.entries()) {
          add(variable, { value: each.args[i] });
          if (direction !== "in") add(rootVariable(each.args[i]), { value: variable });
        }
      },
    });
  }

  #solve(): void {
    for (const holder of this.#pending) {
      this.#pending.delete(holder);
      this.#current = holder;
      const level = this.#fromStores(holder);
      if (level === this.#levels.get(holder)) continue;
      this.#levels.set(holder, level);
      for (const user of this.#users.get(holder) ?? []) this.#pending.add(user);
    }
    this.#current = undefined;
  }

  #fromStores(holder: Holder): number {
    const stores = this.#stores.get(holder) ?? [];
    const constant = "storage" in holder && valueOfConstant(holder);
    if ("storage" in holder && !PRIVATE.has(holder.storage)) return VARYING;
    let level = constant ? this.#expression(constant) : VARYING;
    for (const { value } of stores) {
      level = Math.max(level, "kind" in value ? this.#expression(value) : this.#holder(value));
    }
    return stores.some(({ isPart }) => isPart) ? mixed(level) : level;
  }

  #holder(holder: Holder): number {
    if (!this.#users.has(holder)) {
      this.#users.set(holder, new Set());
      this.#levels.set(holder, VARYING);
      this.#pending.add(holder);
    }
    if (this.#current) this.#users.get(holder)?.add(this.#current);
    return this.#levels.get(holder) ?? VARYING;
  }

  #expression(value: Expression): number {
    const known = this.#cache.get(value);
    if (known !== undefined) return known;
    const level = this.#evaluate(value);
    if (!this.#current && this.#pending.size === 0) this.#cache.set(value, level);
    return level;
  }

  #evaluate(value: Expression): number {
    if (value.kind === "literal") return CONSTANT;
    if (value.kind === "variable") return this.#holder(value.variable);
    if (value.kind === "call") return this.#holder(value.callee);
    if (isConstant(value)) {
      if (!valuesOf(value).some(Boolean)) return NULL;
      if (value.type.kind === "vector") return CONSTANT;
    }
    const levels = operandsOf(value).map((operand) => this.#expression(operand));
    const worst = levels.reduce((a, b) => Math.max(a, b), VARYING);
    const isVarying = levels.length === 0 || levels.includes(VARYING);
    switch (value.kind) {
      case "compose":
      case "splat":
        // The optimiser takes a component straight from the operand that gave it.
        return value.type.kind === "vector" && isVarying ? Math.min(worst, NULL) : mixed(worst);
      case "field":
      case "index":
        if (isVarying) return VARYING;
        return value.type.kind === "scalar" ? Math.min(levels[0], NULL) : levels[0];
      case "swizzle":
        return mixed(worst);
      case "select":
        return levels[0] === VARYING ? VARYING : Math.max(levels[1], levels[2]);
      case "builtin":
        // `min` and helpers, for example, may return an operand or a zero vector as it is.
        if (isVarying || value.effect !== "none") return VARYING;
        return typeof value.callee === "string" ? worst : Math.max(worst, nullIfVector(value.type));
      default:
        return isVarying ? VARYING : CONSTANT;
    }
  }
}

const mixed = (level: number) => (level >= NULL ? PARTLY_NULL : level);
const nullIfVector = (type: Type) => (isExactVector(type) ? NULL : CONSTANT);
