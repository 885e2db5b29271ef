// Runs a node that is bound to a plain shader. This is loaded only once a frame graph has such a
// node.

import type { RenderState } from "../../gpu/pipelines.ts";
import { checksumOf } from "../../module/checksum.ts";
import {
  SHADER_FORMAT_VERSION,
  type ShaderModule,
  type VertexShaderModule,
} from "../../module/shader.ts";
import { dispatchOf } from "../../programs/compute.ts";
import { checkShader, ShaderProgram } from "../../programs/program.ts";
import { linkShaders, renderStateOf } from "../../programs/render.ts";
import type { Attachments } from "../plan/attachments.ts";
import type { Task } from "../plan/tasks.ts";
import type { ComputeBinding, DrawBinding, ShaderBinding } from "../types.ts";
import { type Args, bindingsFor, type Runner } from "./runners.ts";

/** One triangle over the viewport. TEXCOORD0 runs from (0, 0) at the top left to (1, 1). */
const COVER: Omit<VertexShaderModule, "checksum"> = {
  formatVersion: SHADER_FORMAT_VERSION,
  stage: "vertex",
  name: "full-screen triangle",
  wgsl: `struct Index {
  @builtin(vertex_index) i: u32,
}
struct Corner {
  @builtin(position) position: vec4f,
  @location(0) @interpolate(perspective) uv: vec2f,
}
@vertex
fn main(index: Index) -> Corner {
  let uv = vec2f(f32(index.i % 2) * 2, f32(index.i / 2) * 2);
  return Corner(vec4f(uv * vec2f(2, -2) + vec2f(-1, 1), 0, 1), uv);
}
`,
  subgroupWgsl: null,
  resources: [],
  group: 0,
  bindings: [],
  counters: [],
  inputs: [],
  outputs: [{ semantic: "TEXCOORD0", scalar: "f32", components: 2, interpolation: "perspective" }],
};

export function createShaderRunner(device: GPUDevice, binding: ShaderBinding): Promise<Runner> {
  const isCompute = "groups" in binding || (binding.shader as ShaderModule).stage === "compute";
  return isCompute ? computeRunner(device, binding as ComputeBinding) : drawRunner(device, binding);
}

/**
 * Returns a function that binds a call's arguments. A sampler that nothing gives is linear, and
 * clamps. Failure destroys the program.
 */
async function binderFor(device: GPUDevice, program: ShaderProgram, given: Args = {}) {
  const samplers = program.resources.flatMap((info) => {
    if (info.kind !== "sampler" || info.count !== null || info.internal) return [];
    const filters = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" } as const;
    return [
      [
        info.name,
        device.createSampler({ ...filters, ...(info.comparison && { compare: "less-equal" }) }),
      ],
    ];
  });
  try {
    await program.load();
    const fixed = program.bind(program.bind(new Map(), Object.fromEntries(samplers)), given);
    return (args: Args, task: Task) => {
      const present = Object.entries(args).filter(([, value]) => value !== null);
      const values = bindingsFor(program.resources, Object.fromEntries(present), task, given);
      return program.bind(fixed, values);
    };
  } catch (error) {
    program.destroy();
    throw error;
  }
}

async function computeRunner(
  device: GPUDevice,
  { shader, groups, resources }: ComputeBinding,
): Promise<Runner> {
  checkShader(shader, "compute");
  if (typeof groups !== "function")
    throw new TypeError("a compute shader needs `groups`, a function of the node's arguments");
  const program = new ShaderProgram(device, [shader]);
  const bind = await binderFor(device, program, resources);
  await program.build();
  return {
    prepare(args, task) {
      if (task.attachments)
        throw new Error("it has attachments, so it cannot be bound to a compute shader");
      const dispatch = dispatchOf(device, groups(args));
      const { before, after, setOn } = program.prepare(bind(args, task));
      return {
        before,
        after,
        run({ encoder, name }) {
          const pass = encoder.beginComputePass({ label: name });
          setOn(pass);
          dispatch(pass);
          pass.end();
        },
      };
    },
    destroy: () => program.destroy(),
  };
}

async function drawRunner(device: GPUDevice, binding: DrawBinding): Promise<Runner> {
  const { shader, vertices, instances, resources, blend, primitive } = binding;
  const stages =
    "vertex" in shader
      ? shader
      : { vertex: { ...COVER, checksum: checksumOf(COVER) }, pixel: shader };
  const program = new ShaderProgram(device, linkShaders(stages));
  const bind = await binderFor(device, program, resources);
  const states = new Map<string, RenderState>();
  // Only a frame tells the formats of the attachments, so the pipeline is built in the first.
  const stateFor = ({ layout, layoutKey }: Attachments): RenderState => {
    const { colorFormats, depthStencilFormat: format, sampleCount: count, depthReadOnly } = layout;
    const depthTest =
      format === "stencil8"
        ? {}
        : ({ depthCompare: "less", depthWriteEnabled: !depthReadOnly } as const);
    const state =
      states.get(layoutKey) ??
      renderStateOf({
        ...stages,
        targets: [...colorFormats].map((each) => each && { format: each, blend }),
        depthStencil: format && { ...depthTest, ...binding.depthStencil, format },
        multisample: { count },
        primitive,
      });
    states.set(layoutKey, state);
    return state;
  };
  return {
    prepare(args, task) {
      const { attachments } = task;
      if (!attachments)
        throw new Error("it has no SV_Target or SV_DepthStencil for its shaders to draw to");
      const counts = [vertices?.(args) ?? 3, instances?.(args) ?? 1] as const;
      if (!counts.every((count) => count === count >>> 0))
        throw new RangeError(`it cannot draw ${counts[1]} instances of ${counts[0]} vertices`);
      const { before, after, setOn } = program.prepare(bind(args, task), stateFor(attachments));
      return {
        before,
        after,
        run({ pass }) {
          setOn(pass as GPURenderPassEncoder);
          (pass as GPURenderPassEncoder).draw(...counts);
        },
      };
    },
    destroy: () => program.destroy(),
  };
}
