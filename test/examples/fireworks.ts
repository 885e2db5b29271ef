// Runs examples/frame as its main.js does, without a page.

import { onTestFinished } from "vitest";
import { createFrameGraph } from "../../src/frame/index.ts";
import { compileFile, compileFrameFile, compileShaderFile } from "../../src/node/index.ts";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { readTexture } from "../support/gpu.ts";

const FOLDER = "examples/frame";
const add = { srcFactor: "one", dstFactor: "one" } as const;
const blend = { color: add, alpha: add };

/** Returns a function that starts a frame graph with some options. */
export async function loadFireworks(device: GPUDevice) {
  const { module } = await compileFrameFile(`${FOLDER}/fireworks.rpsl`);
  const graph = await createWorkGraph(device, (await compileFile(`${FOLDER}/sparks.hlsl`)).module, {
    programs: [{ pixelShader: "Shade", targets: [{ format: "rgba16float", blend }] }],
  });
  onTestFinished(() => graph.destroy());
  const nodes = { Sparks: { graph, input: { node: "Launch", records: 1 } } };
  for (const entryPoint of ["Sky", "Blur", "Glow", "Linger", "ToneMap"]) {
    const { shader } = await compileShaderFile(`${FOLDER}/effects.hlsl`, { entryPoint });
    nodes[entryPoint] = { shader, ...(entryPoint === "Glow" && { blend }) };
  }
  return async (size: number[], options = {}) => {
    const frame = await createFrameGraph(device, module, { nodes, ...options });
    onTestFinished(() => frame.destroy());
    const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
    const screen = device.createTexture({ size, format: "rgba8unorm", usage });
    return async (time: number, bloom = true) => {
      const encoder = device.createCommandEncoder();
      frame.encode(encoder, { screen, time, bloom });
      device.queue.submit([encoder.finish()]);
      return new Uint8Array(await readTexture(device, screen));
    };
  };
}
