import { expect, test } from "vitest";
import { nearestName } from "../../src/source/suggest.ts";

const NAMES = ["float3", "float4x4", "NumThreads", "lerp", "i", "normalize"];

test.each([
  ["flaot3", "float3"],
  ["numthreads", "NumThreads"],
  ["lrep", "lerp"],
  ["normalise", "normalize"],
  ["j", undefined],
  ["texture", undefined],
  ["lerp", undefined],
])("the name nearest to %s is %s", (name, nearest) => {
  expect(nearestName(name, NAMES)).toBe(nearest);
});
