// Runs a plain compute shader.

import { checkPlace, isBuffer } from "../gpu/gpu.ts";
import { describeValue, isList } from "../gpu/messages.ts";
import type { Slots } from "../gpu/slots.ts";
import type { BufferWord } from "../gpu/types.ts";
import type { ShaderModule, ShaderTypes } from "../module/shader.ts";
import { takePrinted } from "./printed.ts";
import { checkShader, ShaderProgram } from "./program.ts";
import type { ComputeProgram } from "./types.ts";

/** Builds the pipeline, or rejects with the cause. */
export async function createComputeProgram<Types extends ShaderTypes>(
  device: GPUDevice,
  shader: ShaderModule<Types>,
): Promise<ComputeProgram<Types>> {
  if (!device?.queue) throw new TypeError("createComputeProgram takes a GPUDevice first");
  checkShader(shader, "compute");
  const program = new ShaderProgram(device, [shader]);
  await program.build();
  let slots: Slots = new Map();
  return {
    bind(resources) {
      slots = program.bind(slots, resources);
    },
    encode(encoder, groups) {
      if (typeof encoder?.beginComputePass !== "function") {
        throw new TypeError("encode takes a GPUCommandEncoder first");
      }
      const dispatch = dispatchOf(device, groups);
      const { before, after, setOn } = program.prepare(slots);
      for (const copy of before) copy(encoder);
      const pass = encoder.beginComputePass({ label: shader.name });
      setOn(pass);
      dispatch(pass);
      pass.end();
      for (const copy of after) copy(encoder);
    },
    takePrinted: () => takePrinted(device, program),
    destroy: () => program.destroy(),
  };
}

/** Checks the size of a dispatch, and returns a function that records it. */
export function dispatchOf(
  { limits }: GPUDevice,
  groups: readonly number[] | BufferWord,
): (pass: GPUComputePassEncoder) => void {
  if (isBuffer((groups as BufferWord)?.buffer)) {
    const what = "the buffer with the group counts";
    const { buffer, offset } = checkPlace(what, groups as BufferWord, 12, "INDIRECT");
    return (pass) => pass.dispatchWorkgroupsIndirect(buffer, offset);
  }
  if (!isList(groups) || groups.length < 1 || groups.length > 3) {
    throw new TypeError(
      `groups must be [x, y, z] or { buffer, offset }, not ${describeValue(groups)}`,
    );
  }
  const [x, y = 1, z = 1] = groups as number[];
  const limit = limits.maxComputeWorkgroupsPerDimension;
  if (![x, y, z].every((count) => Number.isInteger(count) && count >= 0 && count <= limit)) {
    throw new RangeError(`group counts must be whole numbers up to ${limit}, not ${x}, ${y}, ${z}`);
  }
  // Dawn warns of an empty dispatch.
  return (pass) => x * y * z > 0 && pass.dispatchWorkgroups(x, y, z);
}
