// Which expressions can be assigned to.

import type { Expression, ExpressionOf, Variable } from "../../ir/ir.ts";
import { type Field, isNodeObject, typeName } from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type { Checker } from "../context/checker.ts";
import { constFields } from "../context/entities.ts";

interface ReadOnlyReason {
  reason: string;
  hint?: string;
}

export function isWritable(place: Expression, checker: Checker): boolean {
  return !whyReadOnly(place, checker);
}

/** `action` is the verb phrase for the message "cannot ...", such as "assign to this". */
export function requireWritable(
  place: Expression,
  action: string,
  span: Span,
  checker: Checker,
): void {
  const readOnly = whyReadOnly(place, checker);
  if (!readOnly) return;
  throw new SourceError("not-assignable", `cannot ${action}: ${readOnly.reason}`, span, {
    hint: readOnly.hint,
  });
}

/** The struct field that an expression selects, if any. */
export function fieldOf(place: Expression): Field | undefined {
  if (place.kind !== "field" || place.base.type.kind !== "struct") return undefined;
  return place.base.type.fields[place.position];
}

function whyReadOnly(place: Expression, checker: Checker): ReadOnlyReason | undefined {
  switch (place.kind) {
    case "variable":
      return whyVariableIsReadOnly(place.variable, checker);
    case "field": {
      const field = fieldOf(place);
      if (field && constFields.has(field)) return { reason: `'${field.name}' is const` };
      return whyReadOnly(place.base, checker);
    }
    case "swizzle":
      if (new Set(place.components).size === place.components.length)
        return whyReadOnly(place.base, checker);
      return { reason: "the swizzle repeats a component" };
    case "index":
      return whyReadOnly(place.base, checker);
    case "element":
      return whyElementIsReadOnly(place, checker);
    default:
      return { reason: "it is a value, not a variable" };
  }
}

function whyVariableIsReadOnly(variable: Variable, checker: Checker): ReadOnlyReason | undefined {
  const { name, storage } = variable;
  if (storage === "resource") return { reason: `'${name}' is bound by the host` };
  if (storage !== "constant" && !checker.readOnly.has(variable)) return undefined;
  return { reason: name === "this" ? "the method is const" : `'${name}' is const` };
}

function whyElementIsReadOnly(
  { object }: ExpressionOf<"element">,
  checker: Checker,
): ReadOnlyReason | undefined {
  const { type } = object;
  if (type.kind !== "object") return undefined;
  const variable = rootVariable(object);
  if (type.traits.role === "constants") {
    return variable && variable === checker.looseGlobals
      ? {
          reason: "a global is a constant that the host supplies",
          hint: "declare it 'static' or 'groupshared'",
        }
      : { reason: "a constant buffer is read-only" };
  }
  if (!type.traits.writable) {
    const hasWritableForm = type.traits.role !== "output" && !/Cube|MS/.test(type.name);
    const hint = hasWritableForm ? `declare it as 'RW${typeName(type)}'` : undefined;
    return { reason: `'${typeName(type)}' is read-only`, hint };
  }
  const isConstHandle = isNodeObject(type) && variable && checker.readOnly.has(variable);
  return isConstHandle ? { reason: `'${variable.name}' is const` } : undefined;
}
