// Replaces each intrinsic by the form that its row in the table gives. A row that works on each
// component is applied to a matrix row by row.
//
//     frac(m)    →    float2x2(fract(m[0]), fract(m[1]))

import { NOTHING, spread } from "../../intrinsics/forms.ts";
import type { Intrinsic, LoweringContext } from "../../intrinsics/intrinsic.ts";
import { signaturesOf } from "../../intrinsics/resolve.ts";
import { parseSignature } from "../../intrinsics/signature.ts";
import { assign, builtin, compose, local, read } from "../../ir/build.ts";
import type { Expression, Func, IntrinsicCall, Variable } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { elementType, partCount, UINT } from "../../ir/types.ts";
import { blockHas, reachable } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";

export interface IntrinsicOptions {
  /** Whether the device has the `subgroups` feature. Without it, a wave is one lane. */
  subgroups: boolean;
  /** Whether the entry point is a pixel shader. */
  fragment?: boolean;
}

/** Every operation in the IR is a row of the table. */
const rowOf = (call: IntrinsicCall) => call.operation as Intrinsic;

function reaches(entry: Func, test: (expression: Expression) => boolean): boolean {
  return reachable(entry).some(({ body }) => blockHas(body, test));
}

export function usesWaves(entry: Func): boolean {
  return reaches(entry, (each) => each.kind === "intrinsic" && rowOf(each).needs === "subgroups");
}

export function lowerIntrinsics(entry: Func, options: IntrinsicOptions): void {
  // Only the entry point can take a built-in value, so it leaves each where any function can read it.
  const builtinValues = new Map<string, Variable>();
  const builtinValue = (name: string) => {
    const variable = builtinValues.get(name) ?? { name, type: UINT, storage: "static" };
    builtinValues.set(name, variable);
    return read(variable);
  };
  if (!options.subgroups) rejectSharingAmongWaves(entry);
  rewriteShader(entry, {
    expression: (each, rewriter) =>
      each.kind === "intrinsic"
        ? lowerCall(each, { type: each.type, rewriter, builtinValue }, options)
        : undefined,
    statement: (each, { span }) => {
      if (each.kind !== "discard" || options.fragment) return undefined;
      throw new SourceError(
        "discard-outside-pixel-shader",
        "only a pixel shader can discard",
        span,
      );
    },
  });
  for (const [name, variable] of builtinValues) {
    entry.body = [assign(read(variable), read(builtinParameter(entry, name))), ...entry.body];
  }
}

function builtinParameter(entry: Func, name: string): Variable {
  const taken = entry.parameters.find((parameter) => parameter.builtin === name);
  if (taken) return taken.variable;
  const variable = local(`${name}_in`, UINT);
  entry.parameters = [...entry.parameters, { variable, direction: "in", builtin: name }];
  return variable;
}

function lowerCall(
  call: IntrinsicCall,
  context: LoweringContext,
  options: IntrinsicOptions,
): Expression {
  const { args } = call;
  const { type, rewriter } = context;
  if (args[0]?.type.kind !== "matrix" || !isComponentwise(rowOf(call), args.length)) {
    return applyRow(call, context, options);
  }
  const split = args.map((arg) =>
    arg.type.kind === "matrix" ? spread(arg, rewriter) : rewriter.reuse(arg),
  );
  const rowContext = { ...context, type: type.kind === "void" ? type : elementType(type) };
  const rows = Array.from({ length: partCount(args[0].type) }, (_, row) => {
    const rowArgs = split.map((arg) => (Array.isArray(arg) ? arg[row] : arg));
    return applyRow({ ...call, args: rowArgs }, rowContext, options);
  });
  return type.kind === "void" ? NOTHING : compose(type, rows);
}

/** Whether what it gives has the shape of what it takes. */
function isComponentwise(row: Intrinsic, argumentCount: number): boolean {
  return signaturesOf(row)
    .map(parseSignature)
    .filter(({ parameters }) => parameters.length === argumentCount)
    .flatMap(({ parameters, result }) => [
      result,
      ...parameters.filter(({ passing }) => passing === "out").map(({ pattern }) => pattern),
    ])
    .some((pattern) => pattern.kind === "numeric" && pattern.shape === "any");
}

function applyRow(
  call: IntrinsicCall,
  context: LoweringContext,
  options: IntrinsicOptions,
): Expression {
  const { name, wgsl, needs, oneLane, unsupported } = rowOf(call);
  const { args, span } = call;
  if (unsupported) {
    const { code, reason, hint } = unsupported;
    throw new SourceError(code, `'${name}' cannot run here, because ${reason}`, span, { hint });
  }
  if (needs === "fragment" && !options.fragment) {
    throw new SourceError(
      "unsupported-outside-pixel-shader",
      `WebGPU has '${name}' only in pixel shaders`,
      span,
      {
        hint: "in a node, compute the difference between neighbours yourself, or branch and return",
      },
    );
  }
  if (needs === "subgroups" && !options.subgroups) {
    const alone = oneLane?.(args, context);
    if (alone) return alone;
    throw needsSubgroups(call, "reads another lane");
  }
  if (!wgsl) throw new Error(`'${name}' was not lowered`);
  return typeof wgsl === "string" ? builtin(wgsl, context.type, args) : wgsl(args, context);
}

/**
 * D3D's waves have at least four lanes. A shader that knows their size and has groupshared arrays
 * is likely to keep an element there for each wave, and to have too few for waves of one.
 */
function rejectSharingAmongWaves(entry: Func): void {
  let laneCount: IntrinsicCall | undefined;
  reaches(entry, (each) => {
    if (each.kind === "intrinsic" && each.operation.name === "WaveGetLaneCount") laneCount = each;
    return laneCount !== undefined;
  });
  const isSharedArray = (each: Expression) =>
    each.kind === "variable" &&
    each.variable.storage === "groupshared" &&
    each.variable.span !== undefined &&
    each.type.kind === "array";
  if (laneCount && reaches(entry, isSharedArray)) {
    throw needsSubgroups(
      laneCount,
      "may be used to share groupshared memory among waves of four lanes or more",
    );
  }
}

function needsSubgroups({ operation, span }: IntrinsicCall, reason: string): SourceError {
  const message = `'${operation.name}' ${reason}, so it needs a device with the 'subgroups' feature`;
  return new SourceError("unsupported-subgroups", message, span, {
    hint: "request that feature, or exchange the values through groupshared memory",
  });
}
