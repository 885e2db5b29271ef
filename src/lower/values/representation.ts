// Represents each type that WGSL lacks by a WGSL type. The passes before this one have removed
// the operations on them, so all that is left is to build, copy and take apart such values.
//
//     float3x4                          array<vec4f, 3>, a vector for each row
//     float1                            f32
//     int64_t, double                   vec2u, the low word first
//     int64_t3                          array<vec2u, 3>
//     half, int16_t, min16uint, enums   f32, i32 or u32

import { spread, WORDS } from "../../intrinsics/forms.ts";
import { compose, literal, read, splat, uint, zero } from "../../ir/build.ts";
import { isConstant, valueOfConstant } from "../../ir/constants.ts";
import type { Expression, ExpressionOf, Func, Variable } from "../../ir/ir.ts";
import { sizedScalar } from "../../ir/promotion.ts";
import { mapOperands, type Rewriter, rewriteFunction } from "../../ir/rewrite.ts";
import {
  arrayType,
  elementType,
  partCount,
  scalarOf,
  scalarOrVector,
  type Type,
} from "../../ir/types.ts";
import { reachable } from "../../ir/walk.ts";
import { isWideVector } from "./collect-types.ts";

/** Whether WGSL lacks the type itself, ignoring its fields and elements. */
export function needsRepresentation(type: Type): boolean {
  if (type.kind === "scalar") return type !== sizedScalar(type.family, 32);
  return type.kind === "matrix" || (type.kind === "vector" && type.length === 1);
}

export function representTypes(entry: Func): void {
  const representation = new Representation();
  for (const func of reachable(entry)) representation.apply(func);
}

class Representation {
  readonly #types = new Map<Type, Type>();
  readonly #variables = new Map<Variable, Variable>();

  apply(func: Func): void {
    func.result = this.#type(func.result);
    func.parameters = func.parameters.map((each) => ({
      ...each,
      variable: this.#variable(each.variable),
    }));
    rewriteFunction(func, {
      enterExpression: (each, rewriter) => this.#expression(each, rewriter),
      statement: (each) =>
        each.kind === "declare"
          ? [{ ...each, variable: this.#variable(each.variable) }]
          : undefined,
    });
  }

  #type(type: Type): Type {
    const represented = this.#types.get(type) ?? this.#newType(type);
    this.#types.set(type, represented);
    return represented;
  }

  #newType(type: Type): Type {
    switch (type.kind) {
      case "scalar":
        return type.bits === 64 ? WORDS : sizedScalar(type.family, 32);
      case "vector":
        if (!isWideVector(type))
          return scalarOrVector(sizedScalar(type.scalar.family, 32), type.length);
        return type.length === 1 ? WORDS : arrayType(WORDS, type.length);
      case "matrix":
        return arrayType(this.#type(elementType(type)), type.rows);
      case "array":
        return arrayType(this.#type(type.element), type.length);
      case "struct": {
        const fields = type.fields.map((field) => ({ ...field, type: this.#type(field.type) }));
        return fields.every((field, i) => field.type === type.fields[i].type)
          ? type
          : { ...type, fields };
      }
      default:
        return type;
    }
  }

  #variable(variable: Variable, rewriter?: Rewriter): Variable {
    const type = this.#type(variable.type);
    if (type === variable.type) return variable;
    const value = valueOfConstant(variable);
    const represented = this.#variables.get(variable) ?? {
      ...variable,
      type,
      initializer: value && rewriter?.expression(value),
    };
    this.#variables.set(variable, represented);
    return represented;
  }

  #expression(expression: Expression, rewriter: Rewriter): Expression {
    const type = this.#type(expression.type);
    const inner = rewriter.expression;
    switch (expression.kind) {
      case "literal":
        return type === WORDS ? wordsOf(expression) : literal(scalarOf(type), expression.value);
      case "zero":
        return zero(type);
      case "variable":
        return read(this.#variable(expression.variable, rewriter));
      case "splat": {
        const value = inner(expression.value);
        const isRepeated = type.kind === "array" && !isConstant(value);
        return this.#filled(expression.type, isRepeated ? rewriter.reuse(value) : value);
      }
      case "compose":
        if (isSingle(expression.type)) return inner(expression.parts[0]);
        if (!isWideVector(expression.type)) break;
        return compose(
          type,
          expression.parts.flatMap((part) =>
            partCount(part.type) > 1 ? spread(inner(part), rewriter) : inner(part),
          ),
        );
      case "index":
        if (isSingle(expression.base.type)) return inner(expression.base);
        break;
      case "convert":
      case "bitcast":
        if (this.#type(expression.value.type) === type) return inner(expression.value);
        break;
    }
    const rebuilt = mapOperands(expression, inner);
    return type === rebuilt.type ? rebuilt : ({ ...rebuilt, type } as Expression);
  }

  /** The representation of a `shape` with `value` in every component. `value` is already represented. */
  #filled(shape: Type, value: Expression): Expression {
    const type = this.#type(shape);
    if (type === value.type) return value;
    if (type.kind !== "array") return splat(type, value);
    return compose(type, new Array(partCount(type)).fill(this.#filled(elementType(shape), value)));
  }
}

function isSingle(type: Type): boolean {
  return type.kind === "vector" && type.length === 1;
}

function wordsOf({ type, value }: ExpressionOf<"literal">): Expression {
  const bytes = new DataView(new ArrayBuffer(8));
  if (type.family === "float") bytes.setFloat64(0, Number(value));
  else bytes.setBigUint64(0, BigInt(value));
  return compose(WORDS, [uint(bytes.getUint32(4)), uint(bytes.getUint32(0))]);
}
