// A row of the intrinsics table: everything that checking, lowering and the docs need about one
// built-in function or method.

import type {
  Expression,
  FloatRange,
  IntrinsicCall,
  Operation,
  OperationParameter,
} from "../ir/ir.ts";
import { OBJECTS, type ObjectName, type ObjectTraits } from "../ir/objects.ts";
import type { Rewriter } from "../ir/rewrite.ts";
import type { ObjectType, Type } from "../ir/types.ts";
import type { UnsupportedCode } from "../source/codes.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

export interface Intrinsic extends Operation {
  /** For a method: the objects that have it. Rows for different objects may share a name. */
  methodOf?: readonly ObjectName[];
  /**
   * The overloads, in the notation of `signature.ts`. Those of a method omit the object, and may
   * depend on its type.
   */
  signatures: readonly string[] | ((object: ObjectType) => readonly string[]);
  /**
   * Resolves overloads instead of `signatures`, which then appear only in docs and messages.
   * Returns `undefined` for a call that matches none.
   */
  resolve?: (call: IntrinsicUse) => Resolution | undefined;
  /** One sentence, for docs/intrinsics.md. */
  doc: string;
  /** Builds the expression with which the checker replaces a call, so no pass sees the intrinsic. */
  expand?: (args: Expression[], span: Span) => Expression;
  /** A WGSL function with the same meaning, or a lowering. Absent if a pass lowers it by name. */
  wgsl?: string | Lowering;
  /** The operation works across lanes, so `wgsl` calls WGSL's subgroup functions. */
  needs?: "waves" | "quads";
  /** The lowering for a pixel shader, where that needs no subgroups. */
  inPixelShader?: Lowering;
  /** The lowering for a wave in which only this lane is active. */
  oneLane?: Lowering;
  /** Why WebGPU cannot run the intrinsic (a clause that follows "because"), and a workaround. */
  unsupported?: { code: UnsupportedCode; reason: string; hint: string };
}

export interface IntrinsicUse {
  /** A method's object comes first. Arguments may still have literal types. */
  args: Expression[];
  templateArguments: Type[];
  span: Span;
}

export interface Resolution {
  /** One parameter for each argument, including a method's object. */
  parameters: OperationParameter[];
  result: Type;
}

/**
 * Returns the call's value, and may emit statements. It may use any HLSL type and operator, which
 * later passes lower. If the row works component by component, it never sees a matrix.
 */
export type Lowering = (args: Expression[], context: LoweringContext) => Expression;

export const ANY_FLOAT: FloatRange = { min: -Infinity, max: Infinity, nan: "any" };

export interface LoweringContext {
  /** The type of the result. */
  type: Type;
  rewriter: Rewriter;
  /** The range of the first argument, for a function in `GUARDED`. */
  range: FloatRange;
  /** Set in a pixel shader without subgroups, where only derivatives can see the rest of a quad. */
  quadsByDerivatives: boolean;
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
