// One backing memory with its scheduler's state, and the commands of a sweep: see `Schedule`.

import { BufferUsage } from "../../gpu/gpu.ts";
import { LAUNCH_BINDING, POOL_BINDING, RESOURCE_GROUP, SCHEDULE_GROUP } from "../../module/abi.ts";
import type { GraphModule } from "../../module/format.ts";
import { roundUp } from "../../module/layout.ts";
import { BINDING_ALIGNMENT, type Dispatch } from "../../module/schedule.ts";
import { type BoundDraw, Draws } from "../drawing/draws.ts";
import type { Pipelines } from "../pipelines.ts";
import type { InputPage } from "./pages.ts";
import type { Range } from "./readback.ts";

/** `feed` copies any amount with any number of workgroups. These suit a GPU. */
const FEED_WORDS_PER_WORKGROUP = 512;
const MAX_FEED_WORKGROUPS = 2048;

/** A kernel with its resources bound. */
export interface BoundKernel extends BoundDraw {
  resources: GPUBindGroup | null;
}

export interface Sweep {
  /** The depths to run, as in `Entry`. */
  depths: number;
  pages: InputPage[];
  kernels: BoundKernel[];
  statistics: boolean;
}

export class Pool {
  readonly memory: GPUBuffer;
  /** Starts with the first table. No node's kernel can reach it. */
  readonly tables: GPUBuffer;
  /** The word that is not 0 while the pool holds work. */
  readonly workFlag: Range;
  readonly draws: Draws;

  readonly #pipelines: Pipelines;
  readonly #launches: GPUBuffer;
  readonly #steps: GPUBuffer;
  readonly #initialTables: Uint32Array<ArrayBuffer>;
  /** `#initialTables` on the device, for calls that drop their leftovers. */
  #initialCopy: GPUBuffer | undefined;
  #isDestroyed = false;
  readonly #tableBindings: GPUBufferBinding[];
  readonly #helperGroup: GPUBindGroup;
  readonly #depths: { dispatch: Dispatch; bindGroup: GPUBindGroup }[][];

  constructor(module: GraphModule, pipelines: Pipelines, poolBytes: number) {
    const { schedule, kernels } = module;
    this.#pipelines = pipelines;
    const { device, shared } = pipelines;
    const create = (label: string, size: number, usage: number) =>
      device.createBuffer({
        label,
        size,
        usage: usage | BufferUsage.COPY_SRC | BufferUsage.COPY_DST,
      });
    const { STORAGE, UNIFORM, INDEX, INDIRECT } = BufferUsage;
    const tables = alignTables(schedule.tables);
    const steps = alignTables(schedule.steps).words;
    this.memory = create("backing memory", poolBytes, STORAGE | INDEX);
    this.tables = create("scheduler tables", tables.words.byteLength, STORAGE);
    this.#launches = create("launch tables", schedule.launchBytes, STORAGE | UNIFORM | INDIRECT);
    this.#steps = create("scheduler steps", steps.byteLength, UNIFORM);
    this.workFlag = { buffer: this.tables, offset: schedule.statusOffset, size: 4 };
    this.#initialTables = tables.words;
    this.reset();
    device.queue.writeBuffer(this.#steps, 0, steps);

    const bindings = tables.ranges.map((range) => ({ buffer: this.tables, ...range }));
    this.#tableBindings = bindings.slice(0, -1);
    this.#helperGroup = this.#bindGroupFor(bindings[bindings.length - 1]);
    const scheduleGroup = this.#bindGroupFor({ buffer: this.#launches });
    const groupOf = (dispatch: Dispatch) => {
      if ("entryPoint" in dispatch) {
        return dispatch.entryPoint === "schedule" ? scheduleGroup : this.#helperGroup;
      }
      const { kernel, table, indirect } = dispatch;
      const { usesPool } = kernels[kernel];
      const resource = { buffer: this.#launches, offset: table, size: indirect - table };
      const entries: GPUBindGroupEntry[] = [{ binding: LAUNCH_BINDING, resource }];
      if (usesPool) entries.push({ binding: POOL_BINDING, resource: { buffer: this.memory } });
      return device.createBindGroup({
        layout: shared.launchLayouts[Number(usesPool)],
        entries,
      });
    };
    this.#depths = schedule.depths.map((dispatches) =>
      dispatches.map((dispatch) => ({ dispatch, bindGroup: groupOf(dispatch) })),
    );
    this.draws = new Draws(module, pipelines, this.memory, this.#launches);
  }

  /** Forgets all work in the pool. The counters are zero already, once the state is concluded. */
  reset(): void {
    if (this.#isDestroyed) return;
    this.#pipelines.device.queue.writeBuffer(this.tables, 0, this.#initialTables);
  }

  /** Like `reset`, but among an encoder's commands. */
  recordReset(encoder: GPUCommandEncoder): void {
    const { device } = this.#pipelines;
    const { size } = this.tables;
    if (!this.#initialCopy) {
      const usage = BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
      this.#initialCopy = device.createBuffer({ label: "initial tables", size, usage });
      device.queue.writeBuffer(this.#initialCopy, 0, this.#initialTables);
    }
    encoder.copyBufferToBuffer(this.#initialCopy, 0, this.tables, 0, size);
  }

  /** The bindings of the scheduler's shaders, with `subject` as the one that varies. */
  #bindGroupFor(subject: GPUBufferBinding): GPUBindGroup {
    const { device, shared } = this.#pipelines;
    const step = { buffer: this.#steps, size: BINDING_ALIGNMENT };
    const resources = [{ buffer: this.memory }, ...this.#tableBindings, subject, step];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return device.createBindGroup({ layout: shared.schedulerLayout, entries });
  }

  recordSweep(pass: GPUComputePassEncoder, { depths, pages, kernels, statistics }: Sweep): void {
    for (const { page, binding, words } of pages) {
      const bindGroup = page.bindGroups.get(this) ?? this.#bindGroupFor(binding);
      page.bindGroups.set(this, bindGroup);
      this.#use(pass, "intake", bindGroup, 0).dispatchWorkgroups(1);
      const workgroups = Math.floor(words / FEED_WORDS_PER_WORKGROUP) + 1;
      this.#use(pass, "feed", bindGroup, 0).dispatchWorkgroups(
        Math.min(workgroups, MAX_FEED_WORKGROUPS),
      );
    }
    for (const [depth, dispatches] of this.#depths.entries()) {
      if (!(depths & (1 << depth))) continue;
      for (const { dispatch, bindGroup } of dispatches) {
        if ("entryPoint" in dispatch) {
          this.#use(pass, dispatch.entryPoint, bindGroup, 2 * (depth + 1) + Number(statistics));
        } else {
          const { pipeline, resources } = kernels[dispatch.kernel];
          pass.setPipeline(pipeline as GPUComputePipeline);
          pass.setBindGroup(SCHEDULE_GROUP, bindGroup);
          if (resources) pass.setBindGroup(RESOURCE_GROUP, resources);
        }
        if ("indirect" in dispatch)
          pass.dispatchWorkgroupsIndirect(this.#launches, dispatch.indirect);
        else pass.dispatchWorkgroups(...dispatch.workgroups);
      }
    }
  }

  /** Harvests the last step, so that the status tells how things stand. */
  recordConclusion(pass: GPUComputePassEncoder): void {
    this.#use(pass, "conclude", this.#helperGroup, 0).dispatchWorkgroups(1);
  }

  destroy(): void {
    this.#isDestroyed = true;
    for (const buffer of [this.memory, this.tables, this.#launches, this.#steps]) buffer.destroy();
    this.#initialCopy?.destroy();
    this.draws.destroy();
  }

  #use(
    pass: GPUComputePassEncoder,
    entryPoint: string,
    bindGroup: GPUBindGroup,
    stepRow: number,
  ): GPUComputePassEncoder {
    pass.setPipeline(this.#pipelines.programs.get(entryPoint) as GPUComputePipeline);
    pass.setBindGroup(0, bindGroup, [stepRow * BINDING_ALIGNMENT]);
    return pass;
  }
}

/** Lays tables end to end, each where a binding may start. A spare word follows the first. */
function alignTables(tables: number[][]) {
  let end = 0;
  const ranges = tables.map(({ length }, i) => {
    const range = { offset: end, size: 4 * length };
    end += roundUp(range.size + (i === 0 ? 4 : 0), BINDING_ALIGNMENT);
    return range;
  });
  const words = new Uint32Array(end / 4);
  for (const [i, table] of tables.entries()) words.set(table, ranges[i].offset / 4);
  return { ranges, words };
}
