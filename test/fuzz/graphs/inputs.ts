// The host's input to a random graph: records from seeds, given as objects or in a buffer.

import { pack } from "../../../src/gpu/pack.ts";
import type { GraphInput, GraphModule } from "../../../src/runtime/index.ts";
import { createBuffer } from "../../support/gpu.ts";
import type { Node } from "./graph.ts";
import { gridFor } from "./model.ts";

/** How records lie in a buffer, in words. With `spare` records after them, the count is on the GPU. */
export interface Placement {
  offset: number;
  gap: number;
  spare: number | null;
}

export interface Feed {
  node: Node;
  seeds: number[];
  placement: Placement | null;
}

/** Adds the buffers that it creates to `owned`. */
export function inputOf(
  device: GPUDevice,
  module: GraphModule,
  { node: { name, index, shader }, seeds, placement }: Feed,
  owned: GPUBuffer[],
): GraphInput {
  const node = { name, index };
  const layout = module.nodes.find((each) => each.name === name && each.index === index)?.record;
  const records = seeds.map((seed) => fieldsOf(shader.family.record, seed));
  if (!placement) return { node, records: layout ? records : seeds.length };

  const upload = (contents: ArrayBufferView) =>
    owned[owned.push(createBuffer(device, contents)) - 1];
  const count =
    placement.spare === null
      ? seeds.length
      : { buffer: upload(Uint32Array.of(0, seeds.length)), offset: 4 };
  if (!layout) return { node, records: { count } };
  const [offset, stride] = [4 * placement.offset, layout.size + 4 * placement.gap];
  const room = Math.max(seeds.length + (placement.spare ?? 0), 1);
  // The filler would show in the sums if it were taken for a record.
  const view = new DataView(new Uint8Array(offset + room * stride).fill(1).buffer);
  for (const [i, record] of records.entries())
    pack(view, offset + i * stride, layout, record, () => name);
  return { node, records: { buffer: upload(view), offset, stride, count } };
}

function fieldsOf(record: Node["shader"]["family"]["record"], seed: number): object {
  const grid = record ? gridFor(record, seed) : [];
  return {
    seed,
    ...(grid.length > 0 && { grid: grid.length > 1 ? grid : grid[0] }),
    ...(record?.padding && { padding: Array(record.padding).fill(seed) }),
  };
}
