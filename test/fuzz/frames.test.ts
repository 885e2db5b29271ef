// Random frames. In every order, with aliasing on and off, the device must give what a model on the
// CPU gives by running the calls as they are written.

import fc from "fast-check";
import { expect, test } from "vitest";
import { createFrameGraph } from "../../src/frame/index.ts";
import { compileFrame } from "../../src/index.ts";
import { createBuffer, getPlainDevice, readBuffer } from "../support/gpu.ts";
import { createNodes, NODES } from "./frames/nodes.ts";
import { Model, OUTPUT_WORDS, OUTPUTS, sketches } from "./frames/sketch.ts";
import { assertProperty } from "./property.ts";
import { count, progress, seed, timeout } from "./settings.ts";

const SETTINGS = ["program", "passes", "memory"].flatMap((order) =>
  [false, true].map((aliasing) => ({ order, aliasing })),
);
/** Enough to go round the temporal layers, and to reuse a plan. */
const FRAMES = 3;

test("random frames give the same results under every plan", { timeout }, async () => {
  const device = await getPlainDevice();
  const { module } = await compileFrame(NODES);
  const nodes = createNodes(device);
  const tally = { frames: 0, merged: 0, reordered: 0, aliased: 0, removed: 0 };

  const property = fc.asyncProperty(sketches, async (sketch) => {
    for (const settings of SETTINGS) {
      const model = new Model(sketch);
      const graph = await createFrameGraph(device, module, {
        ...settings,
        nodes,
        entry: (frame, args) => model.run(frame, args),
      });
      const outputs = Array.from({ length: OUTPUTS }, () => createBuffer(device, OUTPUT_WORDS));
      device.pushErrorScope("validation");
      const encoder = device.createCommandEncoder();
      const [{ plan }] = Array.from({ length: FRAMES }, (_, number) =>
        graph.encode(encoder, { outputs, number }),
      );
      device.queue.submit([encoder.finish()]);
      const error = await device.popErrorScope();
      const results = await Promise.all(
        outputs.map(async (each) => [...new Uint32Array(await readBuffer(device, each))]),
      );
      for (const each of [graph, ...outputs]) each.destroy();
      expect({ ...settings, error: error?.message, results }).toEqual({
        ...settings,
        error: undefined,
        results: model.outputs,
      });

      if (settings.order !== "passes" || !settings.aliasing) continue;
      const { scheduled, recorded, bytes } = plan;
      tally.merged += Number(
        scheduled.some(
          ({ pass, name }, i) =>
            name !== "Mix" && name !== "Peek" && pass !== null && pass === scheduled[i - 1]?.pass,
        ),
      );
      tally.reordered += Number(scheduled.some(({ index }, i) => index < scheduled[i - 1]?.index));
      tally.aliased += Number(bytes.aliased < bytes.unaliased);
      tally.removed += Number(scheduled.length < recorded.length);
    }
    if (++tally.frames % 100 === 0) progress(JSON.stringify(tally));
  });
  await assertProperty(property, {
    seed,
    numRuns: count("FUZZ_FRAMES", { quick: 12, long: 1000 }),
  });
  // Frames that give the planner nothing to do would prove little.
  for (const times of Object.values(tally)) expect(times).toBeGreaterThan(tally.frames / 5);
});
