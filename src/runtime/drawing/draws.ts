// The commands that draw what one pool's mesh nodes have left in it.

import {
  LAUNCH_BINDING,
  POOL_BINDING,
  RESOURCE_GROUP,
  ROW_BYTES,
  SCHEDULE_GROUP,
} from "../../module/abi.ts";
import type { GraphModule } from "../../module/format.ts";
import { isIndexed, VERTEX_GROUP } from "../../module/mesh.ts";
import type { Pipelines } from "../pipelines.ts";
import { isDraw } from "../programs.ts";
import { INDEXER_ENTRY_POINTS, type IndexedDraw, Indexer } from "./indexer.ts";

/** A draw's pipeline, with the resources of its vertex shader and then those of its pixel shader. */
export interface BoundDraw {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  groups: (GPUBindGroup | null)[];
}

export class Draws {
  readonly #pipelines: Pipelines;
  readonly #memory: GPUBuffer;
  readonly #launches: GPUBuffer;
  /** `args` is where the scheduler writes the arguments of a draw that has no indices. */
  readonly #draws: { kernel: number; args: number; bindGroup: GPUBindGroup }[] = [];
  /** Format 1 draws without indices. */
  readonly #indexer: Indexer | undefined;

  constructor(
    { schedule, kernels }: GraphModule,
    pipelines: Pipelines,
    memory: GPUBuffer,
    launches: GPUBuffer,
  ) {
    const { device, shared } = pipelines;
    this.#pipelines = pipelines;
    this.#memory = memory;
    this.#launches = launches;
    const byNode = new Map(
      kernels.flatMap((draw, kernel) => (isDraw(draw) ? [[draw.node, { draw, kernel }]] : [])),
    );
    const indexed: IndexedDraw[] = [];
    for (const dispatch of schedule.depths.at(-1) ?? []) {
      const found = "kernel" in dispatch && byNode.get(kernels[dispatch.kernel].node);
      if (!found) continue;
      const { table, indirect } = dispatch;
      const entries = [
        {
          binding: LAUNCH_BINDING,
          resource: { buffer: launches, offset: table, size: indirect - table },
        },
        { binding: POOL_BINDING, resource: { buffer: memory } },
      ];
      const bindGroup = device.createBindGroup({ layout: shared.drawLayout, entries });
      const args = indirect + ROW_BYTES;
      this.#draws.push({ kernel: found.kernel, args, bindGroup });
      const { mesh, render } = found.draw;
      if (isIndexed(mesh)) indexed.push({ mesh, ownCorners: render.ownCorners, table, args });
    }
    if (indexed.length > 0) this.#indexer = new Indexer(device, indexed, memory, launches);
  }

  /** Ends a sweep that ran the last depth. */
  recordIndexing(pass: GPUComputePassEncoder): void {
    if (!this.#indexer) return;
    const { programs } = this.#pipelines;
    const pipelines = INDEXER_ENTRY_POINTS.map((name) => programs.get(name) as GPUComputePipeline);
    this.#indexer.record(pass, pipelines);
  }

  /** Draws the geometry that `recordIndexing` has prepared. `kernels` are the module's. */
  record(pass: GPURenderPassEncoder, kernels: BoundDraw[]): void {
    if (this.#indexer) pass.setIndexBuffer(this.#memory, "uint32");
    for (const [i, { kernel, args, bindGroup }] of this.#draws.entries()) {
      const { pipeline, groups } = kernels[kernel];
      const [vertex, pixel] = groups;
      pass.setPipeline(pipeline as GPURenderPipeline);
      pass.setBindGroup(SCHEDULE_GROUP, bindGroup);
      if (pixel || vertex)
        pass.setBindGroup(RESOURCE_GROUP, pixel ?? this.#pipelines.shared.emptyGroup);
      if (vertex) pass.setBindGroup(VERTEX_GROUP, vertex);
      if (this.#indexer) this.#indexer.draw(pass, i);
      else pass.drawIndirect(this.#launches, args);
    }
  }

  destroy(): void {
    this.#indexer?.destroy();
  }
}
