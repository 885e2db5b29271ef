import { expect, test } from "vitest";
import { hlsl2wg, inFolder } from "./support.ts";

const SHADER = `RaytracingAccelerationStructure Scene; RWStructuredBuffer<float> Distance;
[numthreads(1, 1, 1)] void main() {
  RayDesc ray = { 0, 0, 0, 0, 0, 0, 1, 99 };
  RayQuery<RAY_FLAG_NONE> q;
  q.TraceRayInline(Scene, 0, 1, ray);
  q.Proceed();
  Distance[0] = q.CommittedRayT();
}`;

const sceneOf = (indices: number[]) =>
  JSON.stringify({
    instances: [
      {
        geometry: [
          {
            positions: [
              [0, 1, 4],
              [1, -1, 4],
              [-1, -1, 4],
            ],
            indices,
          },
        ],
      },
    ],
  });

test("run builds an acceleration structure from JSON, and otherwise an empty one", async () => {
  inFolder({ "s.hlsl": SHADER, "scene.json": sceneOf([0, 1, 2]) });
  const distance = async (flags: string) =>
    JSON.parse((await hlsl2wg(`run s.hlsl --format json${flags}`)).stdout).buffers.Distance;
  expect([await distance(" --bind Scene=scene.json"), await distance("")]).toEqual([[4], [99]]);
});

test.each([
  [[0, 1, 7], "cannot build 'Scene': instances[0].geometry[0].indices[2] is 7"],
  [[0, 1, 1.5], "'indices' cannot hold 1.5"],
])("the indices %j are an error", async (indices, message) => {
  inFolder({ "s.hlsl": SHADER, "scene.json": sceneOf(indices) });
  expect((await hlsl2wg("run s.hlsl --bind Scene=scene.json")).stderr).toContain(message);
});
