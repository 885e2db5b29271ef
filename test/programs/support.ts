import { onTestFinished } from "vitest";
import { createComputeProgram } from "../../src/runtime/index.ts";
import { wordsOf } from "../runtime/support.ts";
import { shaderOf } from "../shaders/bare.ts";
import { createBuffer, getPlainDevice } from "../support/gpu.ts";

export function submit(device: GPUDevice, record: (encoder: GPUCommandEncoder) => void): void {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}

/** A program of one thread a group, with `Out` bound, which lasts until the test ends. */
export async function openCompute(
  declarations: string,
  body: string,
  outWords = 4,
  given?: GPUDevice,
) {
  const device = given ?? (await getPlainDevice());
  const shader = await shaderOf(
    "compute",
    `RWStructuredBuffer<uint> Out; ${declarations}
    [numthreads(1, 1, 1)] void main(uint3 id : SV_DispatchThreadID) { ${body} }`,
  );
  const program = await createComputeProgram(device, shader);
  onTestFinished(() => program.destroy());
  const out = createBuffer(device, outWords);
  program.bind({ Out: out });
  return {
    device,
    shader,
    program,
    read: () => wordsOf(device, out),
    run: (groups: Parameters<typeof program.encode>[1] = [1]) =>
      submit(device, (encoder) => program.encode(encoder, groups)),
  };
}
