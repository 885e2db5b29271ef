// A row of the intrinsics table: all that checking, lowering and docs/intrinsics.md know of one
// built-in function or method.

import type { Expression, IntrinsicCall, Operation, OperationParameter } from "../ir/ir.ts";
import { OBJECTS, type ObjectName, type ObjectTraits } from "../ir/objects.ts";
import type { Rewriter } from "../ir/rewrite.ts";
import type { ObjectType, Type } from "../ir/types.ts";
import type { UnsupportedCode } from "../source/codes.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

export interface Intrinsic extends Operation {
  /** The objects that it is a method of. Rows for different objects may share a name. */
  methodOf?: readonly ObjectName[];
  /**
   * Its overloads, in the notation of `signature.ts`. A method's leave out the object, and may
   * depend on it.
   */
  signatures: readonly string[] | ((object: ObjectType) => readonly string[]);
  /**
   * Decides in place of `signatures`, which then serve only docs and messages. It gives
   * `undefined` for a call that does not fit.
   */
  resolve?: (call: IntrinsicUse) => Resolution | undefined;
  /** One sentence, for docs/intrinsics.md. */
  doc: string;
  /** The expression that the checker makes in place of a call, which no pass then sees. */
  expand?: (args: Expression[], span: Span) => Expression;
  /** A WGSL function with the same meaning, or a lowering. Absent if a pass lowers it by name. */
  wgsl?: string | Lowering;
  /** The operation works across lanes, so `wgsl` calls WGSL's subgroup functions. */
  needs?: "waves" | "quads";
  /** The lowering for a pixel shader, where that needs no subgroups. */
  inPixelShader?: Lowering;
  /** The lowering for a wave in which only lane 0 is active. */
  oneLane?: Lowering;
  /** Why WebGPU cannot run it (a clause that follows "because"), and a way round. */
  unsupported?: { code: UnsupportedCode; reason: string; hint: string };
}

export interface IntrinsicUse {
  /** A method's object comes first. They may still have literal types. */
  args: Expression[];
  templateArguments: Type[];
  span: Span;
}

export interface Resolution {
  /** One for each argument, the object too. */
  parameters: OperationParameter[];
  result: Type;
}

/**
 * Gives the call's value, and may emit statements. It may use any HLSL type and operator, which
 * later passes lower. If the row works component by component, it never sees a matrix.
 */
export type Lowering = (args: Expression[], context: LoweringContext) => Expression;

/** Inclusive bounds. */
export interface Range {
  min: number;
  max: number;
}

export interface LoweringContext {
  /** Of the result. */
  type: Type;
  rewriter: Rewriter;
  /** Bounds on every component of a float argument. */
  rangeOf: (argument: Expression) => Range;
  /** One of the entry point's built-in `u32` values. */
  builtinValue: (name: "subgroup_invocation_id" | "subgroup_size") => Expression;
}

/** Every operation in the IR is a row of the table. */
export const rowOf = (call: IntrinsicCall): Intrinsic => call.operation as Intrinsic;

export function requireSupported(call: IntrinsicCall): void {
  const { name, unsupported } = rowOf(call);
  if (!unsupported) return;
  const { code, reason, hint } = unsupported;
  throw new SourceError(code, `'${name}' cannot run on WebGPU, because ${reason}`, call.span, {
    hint,
  });
}

/** The object types with certain traits, for `methodOf`. */
export function objectsWhere(test: (traits: ObjectTraits) => boolean): ObjectName[] {
  return (Object.keys(OBJECTS) as ObjectName[]).filter((name) => test(OBJECTS[name]));
}
