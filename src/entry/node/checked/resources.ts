// Strict mode's tests on buffers and textures. D3D12 defines an access out of range, but few mean one.

import { atomicKindOf } from "../../../intrinsics/groups.ts";
import { findMethod } from "../../../intrinsics/resolve.ts";
import { axesOf, hasLayers } from "../../../intrinsics/textures.ts";
import {
  assign,
  binary,
  component,
  convert,
  declare,
  evaluate,
  local,
  read,
  when,
  zero,
} from "../../../ir/build.ts";
import type { IntrinsicName } from "../../../ir/intrinsic-names.ts";
import type { Expression, Func, IntrinsicCall, Operation } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { type Rewriter, rewriteShader } from "../../../ir/rewrite.ts";
import { type ObjectType, objectType, UINT, VOID } from "../../../ir/types.ts";
import { rootVariable } from "../../../ir/walk.ts";
import type { Checks } from "./checks.ts";

/** `Append` and `Consume` become a count and an access, so that the index can be tested. */
export function splitCounterMethods(entry: Func, checks: Checks): void {
  rewriteShader(entry, {
    expression(call, out) {
      if (call.kind !== "intrinsic") return undefined;
      const { name } = call.operation;
      if (name !== "Append" && name !== "Consume") return undefined;
      const [object, value] = call.args;
      const operation = methodOf(
        objectType("RWStructuredBuffer", UINT),
        value ? "IncrementCounter" : "DecrementCounter",
      );
      const index = out.capture(
        { ...call, type: UINT, operation, args: [object], parameters: undefined },
        "position",
      );
      const [count] = dimensions(object, 2, out);
      const message = value
        ? `${nameOf(object)} is appended to at {value}, but has room for {limit} elements`
        : `${nameOf(object)} is consumed from, but its counter is not within its {limit} elements`;
      out.emit(when(binary(">=", index, count), checks.report(message, call.span, index, count)));
      const element: Expression = {
        kind: "element",
        type: (value ?? call).type,
        object,
        index,
        span: call.span,
      };
      if (!value) return element;
      out.emit(assign(element, value));
      return zero(VOID);
    },
    statement: (each) =>
      each.kind === "evaluate" &&
      each.value.kind !== "intrinsic" &&
      each.value.kind !== "call" &&
      each.value.kind !== "builtin"
        ? []
        : undefined,
  });
}

/** Emits the test for `access`, if it reaches into a buffer or a texture. */
export function checkResourceAccess(
  access: Expression,
  checks: Checks,
  out: Rewriter,
  canRepeat: (value: Expression) => boolean,
): void {
  if (access.kind !== "element" && !isAddressed(access)) return;
  const [object, position] =
    access.kind === "element" ? [access.object, access.index] : access.args;
  if (object.type.kind !== "object" || !canRepeat(position)) return;
  const { traits } = object.type;
  const test = (isOutside: Expression, what: string, at: Expression, limit: Expression) =>
    out.emit(when(isOutside, checks.report(`${nameOf(object)} ${what}`, access.span, at, limit)));

  if (traits.role === "buffer" && traits.form === "bytes" && access.kind === "intrinsic") {
    const { size } = layoutOf(access.type === VOID ? access.args[2].type : access.type, "tight");
    const [bytes] = dimensions(object, 1, out);
    const isOutside = binary(
      "||",
      binary(">", position, bytes),
      binary("<", binary("-", bytes, position), size),
    );
    test(
      isOutside,
      `is accessed for ${size} bytes from byte {value}, but has {limit}`,
      position,
      bytes,
    );
  } else if (
    traits.role === "buffer" &&
    (traits.form === "structured" || traits.form === "typed")
  ) {
    const [count] = dimensions(object, traits.form === "typed" ? 1 : 2, out);
    test(
      binary(">=", position, count),
      "is indexed by {value}, but has {limit} elements",
      position,
      count,
    );
  } else if (traits.role === "texture") {
    const axes = [
      ..."xyz".slice(0, axesOf(traits.shape)),
      ...(hasLayers(traits.shape) ? ["layer"] : []),
    ];
    const hasLevel = access.kind === "intrinsic" && !traits.writable && !traits.multisampled;
    // A load with an offset is meant to reach its neighbours.
    if (
      access.kind === "intrinsic" &&
      !traits.writable &&
      access.args.length > (traits.multisampled ? 3 : 2)
    )
      return;
    const at = out.reuse(convert(position, UINT), "at");
    const level = hasLevel ? component(at, axes.length) : undefined;
    const sizes = dimensions(
      object,
      axes.length + Number(hasLevel || traits.multisampled),
      out,
      level,
    );
    if (level) {
      const levels = sizes[axes.length];
      test(
        binary(">=", level, levels),
        "is accessed at mip level {value}, but has {limit}",
        level,
        levels,
      );
    }
    for (const [i, axis] of axes.entries()) {
      const what = `is accessed at ${axis} = {value}, but its size there is {limit}`;
      test(binary(">=", component(at, i), sizes[i]), what, component(at, i), sizes[i]);
    }
  }
}

/** Whether it is a method whose first argument is an index, an offset or a location. */
function isAddressed(call: Expression): call is IntrinsicCall {
  if (call.kind !== "intrinsic" || call.args[0]?.type.kind !== "object") return false;
  const { name } = call.operation;
  return /^(Load|Store)\d?$/.test(name) || atomicKindOf(name) !== undefined;
}

function nameOf(object: Expression): string {
  return `'${rootVariable(object)?.name}'`;
}

function methodOf(type: ObjectType, name: IntrinsicName): Operation {
  return findMethod(type, name) as Operation;
}

/** Emits a call of `GetDimensions` with `count` results, and returns those. */
function dimensions(
  object: Expression,
  count: number,
  out: Rewriter,
  level?: Expression,
): Expression[] {
  const results = Array.from({ length: count }, () => local("size", UINT));
  const given = [object, ...(level ? [level] : [])];
  out.emit(
    ...results.map((result) => declare(result)),
    evaluate({
      kind: "intrinsic",
      type: VOID,
      operation: methodOf(object.type as ObjectType, "GetDimensions"),
      args: [...given, ...results.map(read)],
      parameters: [
        ...given.map(({ type }) => ({ type, passing: "in" as const })),
        ...results.map(({ type }) => ({ type, passing: "out" as const })),
      ],
      span: out.span,
    }),
  );
  return results.map(read);
}
