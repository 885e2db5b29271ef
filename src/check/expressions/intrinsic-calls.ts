// Calls of built-in functions and of the methods of built-in objects.

import type { Intrinsic, Resolution } from "../../intrinsics/intrinsic.ts";
import { findMethod, resolveIntrinsic } from "../../intrinsics/resolve.ts";
import { zero } from "../../ir/build.ts";
import type { Expression, IntrinsicCall } from "../../ir/ir.ts";
import { isObjectName, OBJECTS } from "../../ir/objects.ts";
import { FLOAT, type ObjectType, objectType, type Type, vectorType } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned } from "../context/type-metrics.ts";
import { asType } from "../types/templates.ts";
import { resolveType } from "../types/types.ts";
import { coerce, contentsOf } from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { HEAP_ENTRY } from "../values/heaps.ts";
import { concretize } from "../values/literals.ts";
import { requireWritable } from "../values/places.ts";
import { isSubpassLoad, ownTexel } from "../values/subpasses.ts";
import { passOut } from "./calls.ts";
import { checkArguments } from "./intrinsic-arguments.ts";
import { getRecord, holdsRecords, unknownMember } from "./members.ts";

/** An intrinsic, and the overload that a call resolved to. */
export interface IntrinsicChoice extends Resolution {
  intrinsic: Intrinsic;
}

export function chooseIntrinsic(
  intrinsic: Intrinsic,
  name: ast.NamePart,
  operands: Operand[],
  span: Span,
  scope: Scope,
): IntrinsicChoice {
  const templateArguments = (name.templateArguments ?? []).map(
    (argument) => resolveType(asType(argument), scope).type,
  );
  templateArguments.forEach(bailIfPoisoned);
  const args = operands.map(({ value, span }) => contentsOf(value, span));
  return { intrinsic, ...resolveIntrinsic(intrinsic, { args, templateArguments, span }) };
}

export function callIntrinsic(
  choice: IntrinsicChoice,
  operands: Operand[],
  span: Span,
  scope: Scope,
): Expression {
  const { intrinsic, parameters, result } = choice;
  const args = operands.map((operand, position) => {
    const { type, passing } = parameters[position];
    if (passing === "in") return concretize(coerce(operand.value, type, operand.span, scope));
    if (passing === "out") return passOut(operand, type, scope);
    requireWritable(
      operand.value,
      `apply '${intrinsic.name}' to this`,
      operand.span,
      scope.checker,
    );
    return operand.value;
  });
  if (intrinsic.expand) return intrinsic.expand(args, span);
  const isPlain = parameters.every(({ passing }) => passing === "in");
  const call: IntrinsicCall = {
    kind: "intrinsic",
    type: result,
    operation: intrinsic,
    args,
    ...(!isPlain && { parameters }),
    span,
  };
  return checkArguments(call, scope.checker.reporter);
}

export function callMethodOfObject(
  object: Operand,
  type: ObjectType,
  name: ast.NamePart,
  args: Operand[],
  span: Span,
  scope: Scope,
): Expression {
  if (name.text === "Get" && holdsRecords(type))
    return getRecord(object.value, type, args, span, scope);
  if (isSubpassLoad(type, name.text)) {
    const texel = { value: ownTexel(type, span, scope.checker), span };
    return callMethodOfObject(
      object,
      type,
      { ...name, text: "Load" },
      [texel, ...args],
      span,
      scope,
    );
  }
  const method = findMethod(type, name.text);
  if (!method) return unknownMember(type, name, resultOnCounterpart(type, name, args, scope));
  const { element } = type;
  if (
    method.name === "FinishedCrossGroupSharing" &&
    element?.kind === "struct" &&
    !element.tracksSharing
  ) {
    const message = `'${name.text}' needs a record with NodeTrackRWInputSharing, and '${element.name}' lacks it`;
    throw new SourceError("untracked-record", message, name.span, {
      hint: `write 'struct [NodeTrackRWInputSharing] ${element.name}'`,
    });
  }
  const operands = [object, ...args.map((arg) => withSamplerType(arg, name.text, scope))];
  return callIntrinsic(chooseIntrinsic(method, name, operands, span, scope), operands, span, scope);
}

/** Gives an entry of a heap the type of sampler that the method takes. */
function withSamplerType({ value, span }: Operand, method: string, scope: Scope): Operand {
  if (value.type !== HEAP_ENTRY || !/^(Sample|Gather|Calculate)/.test(method))
    return { value, span };
  const type = objectType(method.includes("Cmp") ? "SamplerComparisonState" : "SamplerState");
  return { value: coerce(value, type, span, scope), span };
}

/** The type of a call on an unsupported object, from the supported object that has its methods. */
function resultOnCounterpart(
  type: ObjectType,
  name: ast.NamePart,
  args: Operand[],
  scope: Scope,
): Type | undefined {
  const other = type.name
    .replace("RasterizerOrdered", "RW")
    .replace("RWTexture2DMS", "Texture2DMS");
  if (other === type.name || !isObjectName(other)) return undefined;
  const fallback = OBJECTS[other].element === "none" ? null : vectorType(FLOAT, 4);
  const counterpart = objectType(other, type.element ?? fallback);
  const method = findMethod(counterpart, name.text);
  if (!method) return undefined;
  const operands = [{ value: zero(counterpart), span: name.span }, ...args];
  const choice = trySubstitute(() => chooseIntrinsic(method, name, operands, name.span, scope));
  return choice instanceof SourceError ? undefined : choice.result;
}
