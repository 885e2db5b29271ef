// The rules on a type that is used as a node's record.

import { type Field, innermost, type Type, typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type { Checker } from "../context/checker.ts";
import { structs } from "../context/entities.ts";
import { bailIfPoisoned, leafCount } from "../context/type-metrics.ts";

export function checkRecord(record: Type, objectName: string, span: Span, checker: Checker): void {
  const name = typeName(record);
  if (record.kind !== "struct") {
    throw new SourceError("invalid-record", `a record must be a struct, not '${name}'`, span, {
      hint: "put the value in a struct",
    });
  }
  bailIfPoisoned(record);
  const fields = fieldsWithin(record);
  const object = fields.find(({ type }) => innermost(type).kind === "object");
  if (object) {
    const message = `record '${name}' holds a '${typeName(object.type)}', but records hold only data`;
    throw new SourceError("invalid-record", message, span, {
      notes: object.span
        ? [{ message: `'${object.name}' is declared here`, span: object.span }]
        : [],
    });
  }
  if (leafCount(record) === 0) {
    const empty = objectName.includes("Input") ? "EmptyNodeInput" : "EmptyNodeOutput";
    throw new SourceError("empty-record", `record '${name}' has no data`, span, {
      hint: `for records without data, use ${empty}`,
    });
  }
  const notes = [{ message: `'${name}' is used as a record here`, span }];
  const grids = fields.filter(isGrid);
  for (const [position, grid] of grids.entries()) {
    if (!isGridType(grid.type)) {
      const message = `SV_DispatchGrid takes one to three 'uint' or 'uint16_t', not '${typeName(grid.type)}'`;
      checker.error("invalid-dispatch-grid", message, grid.span ?? span, { notes });
    } else if (position > 0) {
      const message = `record '${name}' already has an SV_DispatchGrid field, '${grids[0].name}'`;
      checker.error("duplicate-dispatch-grid", message, grid.span ?? span, { notes });
    }
  }
}

/**
 * The fields of a struct and its nested structs, in memory order. A repeated struct contributes
 * only its SV_DispatchGrid field, which keeps the list short and still reveals a duplicate.
 */
function fieldsWithin(record: Type, seen = new Map<Type, Field[]>()): Field[] {
  if (record.kind !== "struct" || !structs.has(record)) return [];
  const repeated = seen.get(record);
  if (repeated) return repeated;
  const fields = record.fields.flatMap((field) => [
    field,
    ...fieldsWithin(innermost(field.type), seen),
  ]);
  seen.set(record, fields.filter(isGrid).slice(0, 1));
  return fields;
}

function isGrid({ semantic }: Field): boolean {
  return semantic?.toLowerCase() === "sv_dispatchgrid";
}

function isGridType(type: Type): boolean {
  const scalar = type.kind === "vector" ? type.scalar : type.kind === "array" ? type.element : type;
  const isUnsigned = scalar.kind === "scalar" && scalar.family === "uint" && scalar.bits <= 32;
  return isUnsigned && leafCount(type) <= 3;
}
