// fixtures/stored/frame.json was compiled once, from the RPSL beside it, and is never regenerated:
// a failure here means that the runtime has to change.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileShader } from "../../src/index.ts";
import { bytesIn, createTarget, faultOf, start, wordsIn } from "../frame/support.ts";
import { createBuffer } from "../support/gpu.ts";

test("a frame module of format 1 runs", async () => {
  const module = JSON.parse(readFileSync("fixtures/stored/frame.json", "utf8"));
  expect(module.formatVersion).toBe(1);
  const { shader } =
    await compileShader(`RWStructuredBuffer<uint> sum; StructuredBuffer<uint> before; uint amount;
    [numthreads(1, 1, 1)] void main() { sum[0] = before[0] + amount; }`);
  const notes: unknown[] = [];
  const nodes = {
    Add: { shader, groups: () => [1] },
    Draw: () => {},
    Note: ({ args }) => notes.push(args),
  };
  const { device, run } = await start(module, { nodes });
  const given = { amount: 20, bias: -2, scale: [1, 4] };
  const args = {
    screen: createTarget(device, [2, 1]),
    result: createBuffer(device, 3),
    given,
    m: [1, 2, 3, 4],
  };

  run(args);
  expect(faultOf(() => run({ ...args, given: {} }))).toMatchObject({ code: 7, line: 20 });
  const { outputs, passes } = run(args);
  expect(await wordsIn(device, args.result)).toEqual([6, 12, 9]);
  expect(await bytesIn(device, args.screen)).toEqual([255, 51, 0, 255, 0, 0, 255, 255]);
  expect(outputs.kept).toMatchObject({ format: "rgba8unorm", dimension: "2d-array", width: 2 });
  expect(passes[0].depthStencilAttachment).toMatchObject({
    depthClearValue: 1,
    depthStoreOp: "discard",
  });
  expect(notes[1]).toEqual({
    id: 2,
    integers: [3, 4, 4, 0x3f800000],
    floats: [9, 19, -Infinity, 2],
    big: 20n << 40n,
    tests: [false, true],
    steps: [given, { ...given, bias: -3 }],
    after: 5,
  });
});
