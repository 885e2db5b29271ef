import { createFrameGraph } from "hlsl2wg/frame";
import { createWorkGraph } from "hlsl2wg/runtime";
import { Blur, Glow, Linger, Sky, ToneMap } from "./effects.hlsl";
import fireworks from "./fireworks.rpsl";
import sparks from "./sparks.hlsl";

const adapter = await navigator.gpu.requestAdapter();
const device = await adapter.requestDevice();
const canvas = document.querySelector("canvas");
const context = canvas.getContext("webgpu");
context.configure({ device, format: navigator.gpu.getPreferredCanvasFormat() });

const add = { srcFactor: "one", dstFactor: "one" };
const blend = { color: add, alpha: add };
const graph = await createWorkGraph(device, sparks, {
  programs: [{ pixelShader: "Shade", targets: [{ format: "rgba16float", blend }] }],
});
const frame = await createFrameGraph(device, fireworks, {
  nodes: {
    Sky: { shader: Sky },
    Sparks: { graph, input: { node: "Launch", records: 1 } },
    Blur: { shader: Blur },
    Glow: { shader: Glow, blend },
    Linger: { shader: Linger },
    ToneMap: { shader: ToneMap },
  },
});

requestAnimationFrame(function draw(now) {
  [canvas.width, canvas.height] = [innerWidth, innerHeight];
  const encoder = device.createCommandEncoder();
  frame.encode(encoder, { screen: context.getCurrentTexture(), time: now / 1000, bloom: true });
  device.queue.submit([encoder.finish()]);
  requestAnimationFrame(draw);
});
