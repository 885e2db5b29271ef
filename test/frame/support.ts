import { expect, onTestFinished } from "vitest";
import { createFrameGraph, FrameError, type FramePlan, planFrame } from "../../src/frame/index.ts";
import { compileFrame, compileShader } from "../../src/index.ts";
import { getDevice, readBuffer, readTexture } from "../support/gpu.ts";

export const SCREEN = { width: 64, height: 32, format: "rgba8unorm" };

/** The module as a user would store it. */
export async function moduleOf(source: string, options = {}) {
  return JSON.parse(JSON.stringify((await compileFrame(source, options)).module));
}

export const shaderOf = async (source: string, entryPoint?: string) =>
  (await compileShader(source, { entryPoint })).shader;

export async function planOf(source: string, args = {}, options = {}): Promise<FramePlan> {
  return planFrame(await moduleOf(source), "main", { screen: SCREEN, ...args }, options);
}

/** The `id` of each node that runs, or its name if it has none. */
export const idsOf = ({ scheduled }: FramePlan) =>
  scheduled.map(({ name, args }) => args.id ?? name);

export function faultOf(action: () => unknown): FrameError {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(FrameError);
    return error as FrameError;
  }
  throw new Error("there was no fault");
}

/** `run` encodes and submits one frame. It also returns the descriptors of the render passes. */
export async function start(source: string | object, options = {}, given?: GPUDevice) {
  const device = given ?? (await getDevice());
  const module = typeof source === "string" ? await moduleOf(source) : source;
  const graph = await createFrameGraph(device, module, { entry: "main", ...options });
  onTestFinished(() => graph.destroy());
  const run = (args = {}) => {
    const encoder = device.createCommandEncoder();
    const passes: GPURenderPassDescriptor[] = [];
    const begin = encoder.beginRenderPass.bind(encoder);
    encoder.beginRenderPass = (descriptor) => {
      passes.push(descriptor);
      return begin(descriptor);
    };
    const { plan, outputs } = graph.encode(encoder, args);
    device.queue.submit([encoder.finish()]);
    return { plan, outputs, passes };
  };
  return { device, graph, run };
}

export function createTarget(
  device: GPUDevice,
  size: number[],
  format: GPUTextureFormat = "rgba8unorm",
) {
  const { RENDER_ATTACHMENT, TEXTURE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;
  return device.createTexture({
    size,
    format,
    usage: RENDER_ATTACHMENT | TEXTURE_BINDING | COPY_SRC | COPY_DST,
  });
}

export const bytesIn = async (device: GPUDevice, resource: GPUTexture | GPUBuffer) => [
  ...new Uint8Array(
    await ("size" in resource ? readBuffer(device, resource) : readTexture(device, resource)),
  ),
];

export const wordsIn = async (device: GPUDevice, resource: GPUTexture | GPUBuffer) => [
  ...new Uint32Array(Uint8Array.from(await bytesIn(device, resource)).buffer),
];
