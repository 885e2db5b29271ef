// What a shader asks of the lanes beside it, and which thread of a group each lane must then run.

import { type Intrinsic, rowOf } from "../../intrinsics/intrinsic.ts";
import { binary } from "../../ir/build.ts";
import type { Attribute, Expression, Func, IntrinsicCall } from "../../ir/ir.ts";
import { globalsOf, intrinsicCallsOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";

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

/** D3D's waves have at least four lanes. This refuses shaders that show signs of relying on it. */
export function requireAnyWaveSize(entry: Func): void {
  const wave = findCall(entry, ({ needs }) => needs === "waves");
  if (!wave) return;
  if (attributeOf(entry, "wavesize")) throw needsSubgroups(wave, "is in a node with a WaveSize");

  // Such a shader is likely to keep an element for each wave, and to have too few for waves of one.
  const laneCount = findCall(entry, ({ name }) => name === "WaveGetLaneCount");
  if (!laneCount) return;
  const hasSharedArray = globalsOf(entry).some(
    ({ storage, type, span }) => storage === "groupshared" && type.kind === "array" && span,
  );
  if (hasSharedArray)
    throw needsSubgroups(laneCount, "may be used to share groupshared memory among waves");
}

export function needsSubgroups({ operation, span }: IntrinsicCall, reason: string): SourceError {
  const message = `'${operation.name}' ${reason}, so it needs a device with the 'subgroups' feature`;
  return new SourceError("unsupported-subgroups", message, span, {
    hint: "request that feature, or exchange the values through groupshared memory",
  });
}
