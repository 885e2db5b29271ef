// Replaces each intrinsic with its lowering from the table. A component-wise intrinsic is applied to
// a matrix row by row.
//
//     frac(m)    →    float2x2(fract(m[0]), fract(m[1]))

import { NOTHING, spread } from "../../intrinsics/forms.ts";
import {
  ANY_FLOAT,
  type Intrinsic,
  type LoweringContext,
  requireSupported,
  rowOf,
} from "../../intrinsics/intrinsic.ts";
import { signaturesOf } from "../../intrinsics/resolve.ts";
import { parseSignature } from "../../intrinsics/signature.ts";
import {
  assign,
  binary,
  builtin,
  compose,
  convert,
  field,
  index,
  local,
  read,
  uint,
} from "../../ir/build.ts";
import type { Expression, Func, IntrinsicCall, Variable } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { elementType, FLOAT, partCount, type Type, UINT, vectorType } from "../../ir/types.ts";
import { visitShader } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { WAVE_BARRIER } from "../waves/lane-memory.ts";
import { hasQuads } from "../waves/lanes.ts";

export type WaveModel =
  | { kind: "subgroups" }
  /** Subgroup functions are used here too, and `emulateSubgroups` replaces them. */
  | { kind: "emulated"; size: number }
  /** Each thread is the only active lane of its wave. */
  | { kind: "one-lane"; size: number };

export interface IntrinsicOptions {
  waves: WaveModel;
  /** Whether the entry point is a pixel shader. */
  fragment?: boolean;
}

export function lowerIntrinsics(entry: Func, options: IntrinsicOptions): void {
  // Only the entry point can take a built-in value, so it stores each in a static for the other functions.
  const builtinValues = new Map<string, Variable>();
  const { waves } = options;
  const quadsByDerivatives = waves.kind === "one-lane" && options.fragment === true;
  const builtinValue = (name: string) => {
    if (name === "subgroup_size" && waves.kind !== "subgroups") return uint(waves.size);
    if (waves.kind === "one-lane" && !quadsByDerivatives) return uint(0);
    const variable = builtinValues.get(name) ?? { name, type: UINT, storage: "static" };
    builtinValues.set(name, variable);
    return read(variable);
  };
  rewriteShader(entry, {
    enterExpression: (call, rewriter) => {
      if (call.kind !== "intrinsic") return undefined;
      const args = call.args.map(rewriter.expression);
      requireSupported(call);
      const isDerivative = rowOf(call).inPixelShader !== undefined;
      if (isDerivative && !options.fragment && !hasQuads(entry)) throw needsQuads(call);
      const range = call.operandRange ?? ANY_FLOAT;
      const context = { type: call.type, rewriter, builtinValue, range, quadsByDerivatives };
      return lowerCall({ ...call, args }, context, options);
    },
  });
  if (!options.fragment) rejectDiscards(entry);
  for (const [name, variable] of builtinValues) {
    entry.body = [assign(read(variable), sourceOf(name, entry, waves)), ...entry.body];
  }
}

/** A built-in value. Without subgroups, only the lane's index is ever needed. */
function sourceOf(name: string, entry: Func, waves: WaveModel): Expression {
  if (waves.kind === "subgroups") return builtinInput(entry, name, UINT);
  if (waves.kind === "emulated")
    return binary("&", builtinInput(entry, "local_invocation_index", UINT), waves.size - 1);
  // A pixel's lane is its corner of the quad, and quads start at even coordinates.
  const position = builtinInput(entry, "position", vectorType(FLOAT, 4));
  const [x, y] = [0, 1].map((axis) => binary("&", convert(index(position, axis), UINT), 1));
  return binary("|", x, binary("<<", y, 1));
}

/** Adds a parameter for a built-in value, unless the entry point already takes it. */
function builtinInput(entry: Func, name: string, type: Type): Expression {
  for (const { variable, builtin } of entry.parameters) {
    if (builtin === name) return read(variable);
    const fields = variable.type.kind === "struct" ? variable.type.fields : [];
    const position = fields.findIndex(({ io }) => io?.includes(`@builtin(${name})`));
    if (position >= 0) return field(read(variable), position);
  }
  const variable = local(`${name}_in`, type);
  entry.parameters = [...entry.parameters, { variable, direction: "in", builtin: name }];
  return read(variable);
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

/** Whether the intrinsic's result has the shape of its arguments. */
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
  const { name, wgsl, needs, oneLane, inPixelShader } = rowOf(call);
  const { args } = call;
  if (name === "waveFence" && options.waves.kind === "emulated") return WAVE_BARRIER;
  if (inPixelShader && options.fragment) return inPixelShader(args, context);
  // A pixel has a real quad, whose other lanes cannot be ignored.
  const isAlone = options.waves.kind === "one-lane" && !(needs === "quads" && options.fragment);
  if (oneLane && isAlone) return oneLane(args, context);
  if (!wgsl) throw new Error(`'${name}' was not lowered`);
  return typeof wgsl === "string" ? builtin(wgsl, context.type, args) : wgsl(args, context);
}

function needsQuads({ operation, span }: IntrinsicCall): SourceError {
  const message = `'${operation.name}' needs a group that divides into quads`;
  return new SourceError("group-without-quads", message, span, {
    hint: "give NumThreads one row of a multiple of 4, or an even width and height",
  });
}

function rejectDiscards(entry: Func): void {
  visitShader(entry, {
    statement: ({ kind, span = entry.span }) => {
      if (kind !== "discard") return;
      const message = "only a pixel shader can discard";
      throw new SourceError("discard-outside-pixel-shader", message, span);
    },
  });
}
