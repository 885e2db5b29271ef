import { onTestFinished } from "vitest";
import { type CompileOptions, compile, type GraphModule } from "../../src/index.ts";
import { createWorkGraph, type Program, type WorkGraphOptions } from "../../src/runtime/index.ts";
import { getPlainDevice, readTexture } from "../support/gpu.ts";

export const [WIDTH, HEIGHT] = [8, 4];

export function meshNode(threads = 1, topology = "triangle", grid = "NodeDispatchGrid(1, 1, 1)") {
  return `[Shader("node")] [NodeLaunch("mesh")] [${grid}]
    [NumThreads(${threads}, 1, 1)] [OutputTopology("${topology}")]`;
}

/** `At` takes pixels. `Value` writes each primitive's number. */
const PRELUDE = `
float4 At(float2 pixel, float z = 0.5) {
  return float4(2 * pixel.x / ${WIDTH} - 1, 1 - 2 * pixel.y / ${HEIGHT}, z, 1);
}
struct Vertex { float4 position : SV_Position; };
struct Primitive { uint value : VALUE; };
uint Value(uint value : VALUE) : SV_Target { return value; }`;

/** An entry that draws each record as a rectangle, whose triangles are clockwise. */
export const RECTANGLE = `
struct Box { float2 low, high; uint value; float z; };
${meshNode(4)} [NodeIsProgramEntry]
void Rectangle(DispatchNodeInputRecord<Box> input, uint i : SV_GroupIndex,
    out vertices Vertex corners[4], out indices uint3 halves[2], out primitives Primitive data[2]) {
  Box box = input.Get();
  SetMeshOutputCounts(4, 2);
  corners[i].position = At(lerp(box.low, box.high, float2(i % 2, i / 2)), box.z);
  if (i < 2) {
    halves[i] = i ? uint3(1, 3, 2) : uint3(0, 1, 2);
    data[i].value = box.value;
  }
}`;

/** The whole columns from `left` up to `right`. */
export function columns(left: number, right: number, value: number, z = 0.5) {
  return { low: [left, 0], high: [right, HEIGHT], value, z };
}

export const VALUES: Program = { pixelShader: "Value", targets: [{ format: "r32uint" }] };

export async function moduleOf(source: string, options?: CompileOptions): Promise<GraphModule> {
  const { module } = await compile(PRELUDE + source, { fileName: "test.hlsl", ...options });
  return JSON.parse(JSON.stringify(module));
}

/** A graph on a device with default limits, which lasts until the test ends. */
export async function open(module: GraphModule, programs?: Program[], options?: WorkGraphOptions) {
  const graph = await createWorkGraph(await getPlainDevice(), module, { programs, ...options });
  onTestFinished(() => graph.destroy());
  return graph;
}

export async function target(format: GPUTextureFormat = "r32uint", sampleCount = 1, more = 0) {
  const { RENDER_ATTACHMENT, COPY_SRC } = GPUTextureUsage;
  const usage = RENDER_ATTACHMENT | (sampleCount > 1 ? 0 : COPY_SRC) | more;
  return (await getPlainDevice()).createTexture({
    size: [WIDTH, HEIGHT],
    format,
    usage,
    sampleCount,
  });
}

export function clearing(...views: GPUTexture[]) {
  return {
    colorAttachments: views.map((view) => ({ view, loadOp: "clear", storeOp: "store" }) as const),
  };
}

export function clearingDepth(view: GPUTexture) {
  const depth = {
    view,
    depthClearValue: 1,
    depthLoadOp: "clear",
    depthStoreOp: "discard",
  } as const;
  return { depthStencilAttachment: depth };
}

/** Every channel of every pixel, row after row. */
export async function channelsOf(texture: GPUTexture): Promise<number[]> {
  const bytes = await readTexture(await getPlainDevice(), texture);
  if (texture.format.includes("8")) return [...new Uint8Array(bytes)];
  return [...new (texture.format.endsWith("float") ? Float32Array : Uint32Array)(bytes)];
}

/** The rows of a one-channel target, with a dot for 0. */
export async function pictureOf(texture: GPUTexture): Promise<string[]> {
  const marks = (await channelsOf(texture)).map((value) => (value ? value.toString(36) : "."));
  return Array.from({ length: HEIGHT }, (_, y) => marks.slice(y * WIDTH, (y + 1) * WIDTH).join(""));
}

export function everyRow(row: string): string[] {
  return new Array(HEIGHT).fill(row);
}

export function eachPixel(channels: (x: number, y: number) => number | number[]): number[] {
  return Array.from({ length: WIDTH * HEIGHT }, (_, at) =>
    channels(at % WIDTH, Math.floor(at / WIDTH)),
  ).flat();
}
