// Runs plain shaders as an engine would: with WebGPU itself, and only a module's WGSL and reflection.

import {
  type CompileShaderOptions,
  compileShader,
  linkVertexShader,
  type PixelShaderModule,
  type ShaderModule,
  type VertexShaderModule,
} from "../../src/index.ts";
import { createBuffer, getDevice, readBuffer, readTexture } from "../support/gpu.ts";

export type Resources = Record<string, GPUBindingResource>;

/** The module as it comes back from storage. */
export async function shaderOf<Stage extends ShaderModule["stage"]>(
  stage: Stage,
  source: string,
  options: CompileShaderOptions = {},
) {
  const { shader } = await compileShader(source, { ...options, stage });
  return JSON.parse(JSON.stringify(shader)) as typeof shader;
}

/** A buffer's counter is the resource `Name.counter`. */
function bind(
  device: GPUDevice,
  pass: GPUComputePassEncoder | GPURenderPassEncoder,
  pipeline: GPUComputePipeline | GPURenderPipeline,
  shader: ShaderModule,
  resources: Resources,
): void {
  const names = [
    ...shader.bindings.map(({ resource }) => shader.resources[resource].name),
    ...shader.counters.map(({ resource }) => `${shader.resources[resource].name}.counter`),
  ];
  if (names.length === 0) return;
  const entries = names.map((name, binding) => ({ binding, resource: resources[name] }));
  const layout = pipeline.getBindGroupLayout(shader.group);
  pass.setBindGroup(shader.group, device.createBindGroup({ layout, entries }));
}

export async function dispatch(
  shader: ShaderModule,
  [x, y, z]: number[],
  resources: Resources,
): Promise<void> {
  const device = await getDevice();
  const code = (device.features.has("subgroups") && shader.subgroupWgsl) || shader.wgsl;
  const compute = { module: device.createShaderModule({ code }) };
  const pipeline = await device.createComputePipelineAsync({ layout: "auto", compute });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  bind(device, pass, pipeline, shader, resources);
  pass.dispatchWorkgroups(x, y, z);
  pass.end();
  device.queue.submit([encoder.finish()]);
}

/** Runs a compute shader whose buffers start as given, or as that many zeros. Returns their words. */
export async function runCompute(
  source: string,
  buffers: Record<string, ArrayBufferView | number>,
  groups = [1],
  options?: CompileShaderOptions,
): Promise<Record<string, number[]>> {
  const device = await getDevice();
  const made = Object.entries(buffers).map(
    ([name, contents]) => [name, { buffer: createBuffer(device, contents) }] as const,
  );
  await dispatch(await shaderOf("compute", source, options), groups, Object.fromEntries(made));
  const words: Record<string, number[]> = {};
  for (const [name, { buffer }] of made) {
    words[name] = [...new Uint32Array(await readBuffer(device, buffer))];
  }
  return words;
}

export interface Draw {
  /** The arguments of `draw`. The default is one triangle. */
  counts?: [vertices: number, instances?: number, firstVertex?: number, firstInstance?: number];
  /** The floats of each vertex attribute, by semantic. */
  attributes?: Record<string, number[]>;
  resources?: Resources;
}

const WIDTH = 4;

/** Draws into one row of `WIDTH` pixels with a depth test, and returns the channels of each. */
export async function drawRow(
  vertex: VertexShaderModule,
  pixel: PixelShaderModule,
  { counts = [3], attributes = {}, resources = {} }: Draw = {},
): Promise<number[][]> {
  const device = await getDevice();
  const buffers = vertex.inputs.map(({ components }, shaderLocation) => {
    const format = (components > 1 ? `float32x${components}` : "float32") as GPUVertexFormat;
    return { arrayStride: 4 * components, attributes: [{ shaderLocation, offset: 0, format }] };
  });
  const pipeline = await device.createRenderPipelineAsync({
    layout: "auto",
    vertex: {
      module: device.createShaderModule({ code: linkVertexShader(vertex, pixel) }),
      buffers,
    },
    fragment: {
      module: device.createShaderModule({ code: pixel.wgsl }),
      targets: [{ format: "rgba32float" }],
    },
    depthStencil: { format: "depth32float", depthCompare: "less", depthWriteEnabled: true },
  });
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
  const [color, depth] = (["rgba32float", "depth32float"] as const).map((format) =>
    device.createTexture({ size: [WIDTH, 1], format, usage }),
  );
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [{ view: color.createView(), loadOp: "clear", storeOp: "store" }],
    depthStencilAttachment: {
      view: depth.createView(),
      depthClearValue: 1,
      depthLoadOp: "clear",
      depthStoreOp: "discard",
    },
  });
  pass.setPipeline(pipeline);
  vertex.inputs.forEach(({ semantic }, slot) => {
    const data = Float32Array.from(attributes[semantic]);
    const { VERTEX, COPY_DST } = GPUBufferUsage;
    const buffer = device.createBuffer({ size: data.byteLength, usage: VERTEX | COPY_DST });
    device.queue.writeBuffer(buffer, 0, data);
    pass.setVertexBuffer(slot, buffer);
  });
  for (const shader of [vertex, pixel]) bind(device, pass, pipeline, shader, resources);
  pass.draw(...counts);
  pass.end();
  device.queue.submit([encoder.finish()]);
  const channels = new Float32Array(await readTexture(device, color));
  return Array.from({ length: WIDTH }, (_, x) => [...channels.subarray(4 * x, 4 * x + 4)]);
}
