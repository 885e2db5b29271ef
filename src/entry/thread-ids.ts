// The system values that identify a thread, in a node or a compute shader.

import { type SystemValue, systemValueOf } from "../graph/system-values.ts";
import { binary, compose, uint, zero } from "../ir/build.ts";
import type { Expression } from "../ir/ir.ts";
import { reshape } from "../ir/reshape.ts";
import { componentCount, isNumeric, scalarOrVector, type Type, UINT } from "../ir/types.ts";
import type { Size3 } from "../module/format.ts";

/** The components of each system value. */
export type SystemValues = Record<SystemValue, Expression[]>;

/** The coordinates of element number `flat` in a box, with x varying fastest. */
export function unflatten(flat: Expression, box: Size3): Expression[] {
  const [width, height] = box;
  const [hasX, hasY, hasZ] = box.map((size) => size > 1);
  const rows = hasX ? binary("/", flat, width) : flat;
  return [
    !hasX ? uint(0) : hasY || hasZ ? binary("%", flat, width) : flat,
    !hasY ? uint(0) : hasZ ? binary("%", rows, height) : rows,
    !hasZ ? uint(0) : hasY ? binary("/", rows, height) : rows,
  ];
}

/** The value of a parameter, which is a system value or a struct of them. */
export function systemValue(
  type: Type,
  semantic: string | undefined,
  values: SystemValues,
): Expression {
  if (type.kind === "struct") {
    return compose(
      type,
      type.fields.map((field) => systemValue(field.type, field.semantic, values)),
    );
  }
  const name = systemValueOf(semantic);
  if (!name) return zero(type);
  const axes = values[name].slice(0, isNumeric(type) ? componentCount(type) : undefined);
  return reshape(compose(scalarOrVector(UINT, axes.length), axes), type);
}
