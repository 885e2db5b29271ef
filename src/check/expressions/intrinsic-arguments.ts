// The rules on an intrinsic's arguments that its signatures cannot express.

import { parts } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import type { Expression, IntrinsicCall } from "../../ir/ir.ts";
import { isNumeric, scalarOf, typeName } from "../../ir/types.ts";
import { rootOf } from "../../ir/walk.ts";
import type { DiagnosticCode } from "../../source/codes.ts";
import type { Reporter } from "../../source/diagnostics.ts";
import { hasObjects } from "../context/type-metrics.ts";
import { fieldOf } from "../values/places.ts";

/** Returns the call, or in its place an error that is reported if a shader reaches it. */
export function checkArguments(call: IntrinsicCall, reporter: Reporter): Expression {
  const { operation, args, parameters, type, span } = call;
  const { name } = operation;
  const error = (code: DiagnosticCode, message: string, hint?: string): Expression => {
    return { kind: "unsupported", type, code, message, hint, span };
  };
  const object = args[0]?.type.kind === "object" ? args[0].type.traits : undefined;
  if (object?.role === "buffer" && object.form === "bytes") {
    const moved = name === "Store" ? args[2].type : type;
    if (!hasObjects(moved)) return call;
    const message = `'${name}' cannot move a '${typeName(moved)}': objects cannot be stored in memory`;
    return error("invalid-element", message);
  }
  if (object?.role === "texture") checkTexelOffset(call, reporter);
  if (parameters?.[0].passing !== "place") return call;

  const [target] = args;
  const field = fieldOf(target);
  if (field?.bits) {
    const message = `'${name}' works on a whole integer, but '${field.name}' is a bit field`;
    const hint = "declare a plain integer, and shift the operand into place";
    if (field.bits < scalarOf(field.type).bits) return error("atomic-target", message, hint);
    reporter.warning("atomic-target", message, span);
  } else if (isPartOfTexel(target)) {
    const message = `D3D12 allows '${name}' on a typed buffer or a texture only if its elements are scalars`;
    reporter.warning("atomic-target", message, span, { hint: "use a structured buffer" });
  }
  return call;
}

function isPartOfTexel(place: Expression): boolean {
  const root = rootOf(place);
  if (root.kind !== "element" || root.object.type.kind !== "object") return false;
  const { traits } = root.object.type;
  const isTyped =
    traits.role === "texture" || (traits.role === "buffer" && traits.form === "typed");
  return isTyped && root.type.kind === "vector" && root.type.length > 1;
}

/** The offset is the only signed argument after the position of a `Sample` or a `Load`. */
function checkTexelOffset({ operation, args, span }: IntrinsicCall, reporter: Reporter): void {
  const [{ type: texture }] = args;
  const isMultisampled = texture.kind === "object" && texture.name.includes("MS");
  if (!/^(Sample|Load)/.test(operation.name)) return;
  const offset = args
    .slice(isMultisampled ? 3 : 2)
    .find(({ type }) => isNumeric(type) && scalarOf(type).family === "int");
  const constant = offset && constantValue(offset);
  if (!constant) return;
  for (const part of constant.type.kind === "scalar" ? [constant] : parts(constant)) {
    const value = constantValue(part);
    if (value?.kind !== "literal" || (Number(value.value) >= -8 && Number(value.value) <= 7))
      continue;
    const message = `D3D12 allows texel offsets from -8 to 7, not ${value.value}`;
    reporter.warning("texel-offset", message, span, { hint: "add the offset to the position" });
  }
}
