import { debugPart } from "../gpu/on-demand.ts";
import { readBack } from "../gpu/read-bytes.ts";
import { PRINT_BUFFER_BYTES } from "../module/prints.ts";
import type { Printed } from "../module/report.ts";
import type { ShaderProgram } from "./program.ts";

/** What a program's submitted work has printed since the last time. */
export async function takePrinted(device: GPUDevice, program: ShaderProgram): Promise<Printed> {
  const buffers = program.printBuffers();
  if (buffers.length === 0) return { printed: [], printsLost: 0 };
  const { decodePrints, recordPrints } = debugPart.code;
  const bytes = await readBack(device, buffers.length * PRINT_BUFFER_BYTES, (encoder, staging) =>
    recordPrints(encoder, buffers, staging, 0),
  );
  return decodePrints(new Uint32Array(bytes), buffers);
}
