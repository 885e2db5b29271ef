// Which wave and quad operations a shader uses, how wide its waves are, and which thread each lane runs.

import { type Intrinsic, rowOf } from "../../intrinsics/intrinsic.ts";
import { binary } from "../../ir/build.ts";
import type { Attribute, Expression, Func, IntrinsicCall } from "../../ir/ir.ts";
import { blockHas, intrinsicCallsOf } from "../../ir/walk.ts";
import type { SubgroupSizes } from "../../module/format.ts";
import type { Span } from "../../source/file.ts";

function findCall(entry: Func, test: (row: Intrinsic) => boolean): IntrinsicCall | undefined {
  return intrinsicCallsOf(entry).find((call) => test(rowOf(call)));
}

function attributeOf({ attributes }: Func, name: string): Attribute | undefined {
  return attributes.find((each) => each.name.toLowerCase() === name);
}

function groupSize(entry: Func): number[] {
  return attributeOf(entry, "numthreads")?.args.map(Number) ?? [1, 1, 1];
}

export function usesWaves(entry: Func, isPixelShader = false): boolean {
  const needsLanes = (row: Intrinsic) => !!row.needs && !(isPixelShader && row.inPixelShader);
  return findCall(entry, needsLanes) !== undefined;
}

/** Whether the shader may rely on the lanes of a wave running in step. */
export function knowsOfWaves(entry: Func): boolean {
  return !!attributeOf(entry, "wavesize") || !!findCall(entry, ({ needs }) => needs === "waves");
}

export function readsOtherLanes({ body }: Func): boolean {
  return blockHas(
    body,
    (each) => each.kind === "intrinsic" && !!rowOf(each).needs && each.operation.effect !== "none",
  );
}

/** Whether the group divides into quads: one row into runs of four, or several into squares. */
export function hasQuads(entry: Func): boolean {
  const [x, y, z] = groupSize(entry);
  return y * z === 1 ? x % 4 === 0 : x % 2 === 0 && y % 2 === 0;
}

/**
 * The SV_GroupIndex of the group's invocation number `lane`, which must be cheap to repeat. Four
 * invocations in a row are a quad, so where that matters they run a square of threads.
 */
export function threadOfLane(lane: Expression, entry: Func): Expression {
  const [width, height] = groupSize(entry);
  const isSquare = width > 2 && height > 1 && hasQuads(entry);
  if (!isSquare || !findCall(entry, ({ needs }) => needs === "quads")) return lane;
  const inRowPair = binary("%", lane, 2 * width);
  const x = binary("+", binary("*", binary("/", inRowPair, 4), 2), binary("%", lane, 2));
  const y = binary("%", binary("/", lane, 2), 2);
  return binary("+", binary("-", lane, inRowPair), binary("+", binary("*", y, width), x));
}

/** The arguments of the shader's `WaveSize`, if its results depend on them. */
export function waveSizeOf(
  entry: Func,
): (SubgroupSizes & { preferred?: number; span: Span }) | undefined {
  const attribute = attributeOf(entry, "wavesize");
  if (!attribute || !findCall(entry, ({ needs }) => needs === "waves")) return undefined;
  const [min, max = min, preferred] = attribute.args.map(Number);
  return { min, max, preferred, span: attribute.span };
}

/** D3D12's narrowest wave. */
const MIN_WAVE_SIZE = 4;
/** The size that most shaders are written for, so the safest where a shader names none. */
const DEFAULT_WAVE_SIZE = 32;

/** The lanes in a wave that is not a subgroup. A wave much wider than the group would only cost time. */
export function emulatedWaveSize(entry: Func, threads: number): number {
  const { min = MIN_WAVE_SIZE, max = Infinity, preferred } = waveSizeOf(entry) ?? {};
  const fitted = Math.min(2 ** Math.ceil(Math.log2(threads)), DEFAULT_WAVE_SIZE);
  return preferred ?? Math.min(Math.max(fitted, min), max);
}
