import { attempt } from "../../gpu/gpu.ts";
import { emptyArrays } from "../../module/bindless.ts";
import type { ShaderModule } from "../../module/shader.ts";
import { createComputeProgram } from "../../runtime/index.ts";
import { InputError, listNames, UsageError } from "../errors.ts";
import { readBuffer } from "../readback.ts";
import type { Host } from "./host.ts";
import type { Job, JobFlags } from "./job.ts";
import { findSlots } from "./resources/slots.ts";

const GRAPH_FLAGS = [
  "node",
  "records",
  "programs",
  "memory",
  "untilEmpty",
  "stats",
  "trace",
  "report",
] as const;

/** Runs the only compute shader among `shaders`. */
export function shaderJob(shaders: ShaderModule[], flags: JobFlags, host: Host): Job {
  const shader = chooseShader(shaders);
  const misplaced = GRAPH_FLAGS.find((flag) => flags[flag] !== undefined);
  if (misplaced) {
    const flag = misplaced.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    throw new UsageError(`--${flag} is for a work graph, and '${shader.name}' is a compute shader`);
  }
  if (flags.checked) host.warn(`only nodes are checked, and '${shader.name}' is a compute shader`);
  const execute: Job["execute"] = async (device, { bindings, buffers }) => {
    const program = await createComputeProgram(device, shader);
    program.bind({ ...emptyArrays(shader.resources), ...bindings });
    await attempt(device, `cannot run '${shader.name}'`, () => {
      const encoder = device.createCommandEncoder();
      program.encode(encoder, flags.groups ?? [1]);
      device.queue.submit([encoder.finish()]);
    });
    const counters: [string, number][] = [];
    for (const { slot, counterWord } of buffers) {
      if (!counterWord) continue;
      counters.push([slot.label, new Uint32Array(await readBuffer(device, counterWord))[0]]);
    }
    const isDebug = shader.resources.some(({ printSites }) => printSites);
    const prints = isDebug ? await program.takePrinted() : {};
    program.destroy();
    return { report: { counters: Object.fromEntries(counters), ...prints } };
  };
  return { subject: "shader", slots: findSlots(shader, [], flags, host), execute };
}

function chooseShader(shaders: ShaderModule[]): ShaderModule {
  const runnable = shaders.filter(({ stage }) => stage === "compute");
  if (runnable.length === 1) return runnable[0];
  if (runnable.length > 1) {
    const names = runnable.map(({ name }) => name);
    throw new InputError(
      `there are ${names.length} compute shaders, so -E must name one`,
      listNames(names),
    );
  }
  const [{ name, stage }] = shaders;
  throw new InputError(
    `'${name}' is a ${stage} shader, and 'run' takes a work graph or a compute shader`,
    "createRenderProgram draws with vertex and pixel shaders",
  );
}
