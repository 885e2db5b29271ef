// Draws with a plain vertex shader and pixel shader.

import { listOf } from "../gpu/messages.ts";
import type { RenderState } from "../gpu/pipelines.ts";
import type { Slots } from "../gpu/slots.ts";
import { fitTargets, scalarOfFormat } from "../gpu/targets.ts";
import { linkVertexShader } from "../module/link.ts";
import type { PixelShaderModule, ShaderTypes, VertexShaderModule } from "../module/shader.ts";
import { describeShader } from "./needs.ts";
import { takePrinted } from "./printed.ts";
import { checkShader, ShaderProgram } from "./program.ts";
import type { RenderProgram, RenderProgramOptions } from "./types.ts";

/** Links the shaders by semantic and builds the pipeline, or rejects with the cause. */
export async function createRenderProgram<
  Vertex extends ShaderTypes,
  Pixel extends ShaderTypes = { resources: Record<never, never> },
>(
  device: GPUDevice,
  options: RenderProgramOptions<Vertex, Pixel>,
): Promise<RenderProgram<Vertex & Pixel>> {
  const shaders = linkShaders(options ?? {});
  const state = renderStateOf(options);
  const program = new ShaderProgram(device, shaders);
  await program.build(state);
  let slots: Slots = new Map();
  return {
    bind(resources) {
      slots = program.bind(slots, resources);
    },
    use(pass) {
      if (typeof pass?.draw !== "function") throw new TypeError("use takes a GPURenderPassEncoder");
      const { copied, setOn } = program.prepare(slots, state);
      if (copied.length > 0) {
        throw new Error(
          `'${copied[0]}' needs a copy, which a render pass cannot hold: a constant buffer must be a whole number of 16-byte rows, a bindless resource must be \`immutable\`, and a texture that is read and written needs a format that the device allows as read-write storage`,
        );
      }
      setOn(pass);
    },
    takePrinted: () => takePrinted(device, program),
    destroy: () => program.destroy(),
  };
}

/** Checks both shaders, and returns them with the vertex shader's outputs fitted to the other. */
export function linkShaders(options: Pick<RenderProgramOptions, "vertex" | "pixel">) {
  checkShader(options.vertex, "vertex");
  if (options.pixel) checkShader(options.pixel, "pixel");
  const { vertex, pixel } = options as { vertex: VertexShaderModule; pixel?: PixelShaderModule };
  const { fallback } = vertex;
  const linked = {
    ...vertex,
    wgsl: linkVertexShader(vertex, pixel),
    fallback: fallback && {
      ...fallback,
      wgsl: linkVertexShader({ ...vertex, ...fallback }, pixel),
    },
  };
  return pixel ? [linked, pixel] : [linked];
}

/** WebGPU's form of a program's fixed-function state. The shaders have passed `linkShaders`. */
export function renderStateOf(options: RenderProgramOptions): RenderState {
  const { primitive, depthStencil, multisample } = options;
  const { vertex, pixel } = options as { vertex: VertexShaderModule; pixel?: PixelShaderModule };
  const targets = [...(options.targets ?? [])];
  const reject = (reason: string): never => {
    throw new Error(`the program ${reason}`);
  };
  if (!pixel && targets.some(Boolean)) reject("has targets, so it needs a pixel shader");
  if (!depthStencil && (pixel?.writesDepth || !targets.some(Boolean))) {
    reject(
      pixel?.writesDepth
        ? "writes depth, so it needs a depthStencil"
        : "needs targets or a depthStencil",
    );
  }
  return {
    buffers: vertexBuffersOf(vertex, options.buffers),
    targets: pixel ? fitTargets(pixel, targets, (reason) => reject(`has ${reason}`)) : [],
    primitive: { frontFace: "cw", ...primitive },
    depthStencil,
    multisample,
  };
}

/** As in D3D12, the layout may have attributes that the shader does not take. */
function vertexBuffersOf(
  shader: VertexShaderModule,
  buffers: RenderProgramOptions["buffers"] = [],
): (GPUVertexBufferLayout | null)[] {
  const given: string[] = [];
  const takes = `${describeShader(shader)} takes`;
  const layouts = Array.from(buffers, (buffer) => {
    if (!buffer) return null;
    const attributes = [...buffer.attributes].flatMap(({ semantic, format, offset }) => {
      if (typeof semantic !== "string") throw new TypeError("each attribute needs a `semantic`");
      const name = semantic.toUpperCase().replace(/\d*$/, (index) => `${Number(index)}`);
      if (given.includes(name)) throw new Error(`\`buffers\` has ${name} twice`);
      given.push(name);
      const shaderLocation = shader.inputs.findIndex((input) => input.semantic === name);
      if (shaderLocation < 0) return [];
      const { scalar } = shader.inputs[shaderLocation];
      if (scalar !== scalarOfFormat(format)) {
        throw new Error(`${takes} ${name} as ${scalar}, but \`buffers\` has it as ${format}`);
      }
      return { shaderLocation, format, offset };
    });
    return { ...buffer, attributes };
  });
  const missing = shader.inputs.find(({ semantic }) => !given.includes(semantic));
  if (missing)
    throw new Error(`${takes} ${missing.semantic}, but \`buffers\` has: ${listOf(given)}`);
  return layouts;
}
