// One graph's pool and scheduler on the device, and the commands of a sweep: see `Schedule`.

import { BufferUsage } from "../gpu/gpu.ts";
import {
  LAUNCH_BINDING,
  POOL_BINDING,
  RESOURCE_GROUP,
  ROW_BYTES,
  SCHEDULE_GROUP,
} from "../module/abi.ts";
import type { GraphModule } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import { BINDING_ALIGNMENT, type Dispatch } from "../module/schedule.ts";
import type { Pipelines } from "./pipelines.ts";
import { isDraw } from "./programs.ts";

/** `feed` copies any amount with any number of workgroups. These suit a GPU. */
const FEED_WORDS_PER_WORKGROUP = 512;
const MAX_FEED_WORKGROUPS = 2048;

/** A kernel with its resources bound. */
export interface BoundKernel {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  resources: GPUBindGroup | null;
}

/** A page of host input, as a sweep needs it. */
export interface InputSource {
  bindGroup: GPUBindGroup;
  /** The words in the pool of its largest input. */
  mostWords: number;
}

export interface Sweep {
  /** Those to run, as in `Entry`. */
  depths: number;
  inputs: InputSource[];
  kernels: BoundKernel[];
  statistics: boolean;
}

export class Scheduler {
  readonly pool: GPUBuffer;
  /** Starts with the first table. No node's kernel can reach it. */
  readonly tables: GPUBuffer;

  readonly #pipelines: Pipelines;
  readonly #launches: GPUBuffer;
  readonly #steps: GPUBuffer;
  readonly #initialTables: Uint32Array<ArrayBuffer>;
  readonly #tableBindings: GPUBufferBinding[];
  readonly #helperGroup: GPUBindGroup;
  readonly #depths: { dispatch: Dispatch; bindGroup: GPUBindGroup }[][];
  readonly #draws: { kernel: number; indirect: number; bindGroup: GPUBindGroup }[];

  constructor({ schedule, kernels }: GraphModule, pipelines: Pipelines, poolBytes: number) {
    this.#pipelines = pipelines;
    const { device, shared } = pipelines;
    const create = (label: string, size: number, usage: number) =>
      device.createBuffer({
        label,
        size,
        usage: usage | BufferUsage.COPY_SRC | BufferUsage.COPY_DST,
      });
    const { STORAGE, UNIFORM, INDIRECT } = BufferUsage;
    const tables = alignTables(schedule.tables);
    const steps = alignTables(schedule.steps).words;
    this.pool = create("backing memory", poolBytes, STORAGE);
    this.tables = create("scheduler tables", tables.words.byteLength, STORAGE);
    this.#launches = create("launch tables", schedule.launchBytes, STORAGE | UNIFORM | INDIRECT);
    this.#steps = create("scheduler steps", steps.byteLength, UNIFORM);
    this.#initialTables = tables.words;
    this.reset();
    device.queue.writeBuffer(this.#steps, 0, steps);

    const bindings = tables.ranges.map((range) => ({ buffer: this.tables, ...range }));
    this.#tableBindings = bindings.slice(0, -1);
    this.#helperGroup = this.bindGroupFor(bindings[bindings.length - 1]);
    const scheduleGroup = this.bindGroupFor({ buffer: this.#launches });
    const groupOf = (dispatch: Dispatch, layout?: GPUBindGroupLayout) => {
      if ("entryPoint" in dispatch) {
        return dispatch.entryPoint === "schedule" ? scheduleGroup : this.#helperGroup;
      }
      const { kernel, table, indirect } = dispatch;
      const { usesPool } = kernels[kernel];
      const resource = { buffer: this.#launches, offset: table, size: indirect - table };
      const entries: GPUBindGroupEntry[] = [{ binding: LAUNCH_BINDING, resource }];
      if (usesPool || layout)
        entries.push({ binding: POOL_BINDING, resource: { buffer: this.pool } });
      return device.createBindGroup({
        layout: layout ?? shared.launchLayouts[Number(usesPool)],
        entries,
      });
    };
    this.#depths = schedule.depths.map((dispatches) =>
      dispatches.map((dispatch) => ({ dispatch, bindGroup: groupOf(dispatch) })),
    );
    const drawOf = new Map(kernels.flatMap((each, i) => (isDraw(each) ? [[each.node, i]] : [])));
    this.#draws = (schedule.depths.at(-1) ?? []).flatMap((dispatch) => {
      if ("entryPoint" in dispatch) return [];
      const kernel = drawOf.get(kernels[dispatch.kernel].node);
      if (kernel === undefined) return [];
      const bindGroup = groupOf(dispatch, shared.drawLayout);
      return { kernel, indirect: dispatch.indirect + ROW_BYTES, bindGroup };
    });
  }

  /** Forgets all work in the pool. The counters are zero already, once the state is concluded. */
  reset(): void {
    this.#pipelines.device.queue.writeBuffer(this.tables, 0, this.#initialTables);
  }

  /** The bindings of the scheduler's shaders, with `subject` as the one that varies. */
  bindGroupFor(subject: GPUBufferBinding): GPUBindGroup {
    const { device, shared } = this.#pipelines;
    const step = { buffer: this.#steps, size: BINDING_ALIGNMENT };
    const resources = [{ buffer: this.pool }, ...this.#tableBindings, subject, step];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return device.createBindGroup({ layout: shared.schedulerLayout, entries });
  }

  recordSweep(pass: GPUComputePassEncoder, { depths, inputs, kernels, statistics }: Sweep): void {
    for (const { bindGroup, mostWords } of inputs) {
      this.#use(pass, "intake", bindGroup, 0).dispatchWorkgroups(1);
      const workgroups = Math.floor(mostWords / FEED_WORDS_PER_WORKGROUP) + 1;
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

  /** Draws the geometry that the sweep before has left, if that ran the last depth. */
  recordDraws(pass: GPURenderPassEncoder, kernels: BoundKernel[]): void {
    for (const { kernel, indirect, bindGroup } of this.#draws) {
      const { pipeline, resources } = kernels[kernel];
      pass.setPipeline(pipeline as GPURenderPipeline);
      pass.setBindGroup(SCHEDULE_GROUP, bindGroup);
      if (resources) pass.setBindGroup(RESOURCE_GROUP, resources);
      pass.drawIndirect(this.#launches, indirect);
    }
  }

  /** Harvests the last step, so that the status tells how things stand. */
  recordConclusion(pass: GPUComputePassEncoder): void {
    this.#use(pass, "conclude", this.#helperGroup, 0).dispatchWorkgroups(1);
  }

  destroy(): void {
    for (const buffer of [this.pool, this.tables, this.#launches, this.#steps]) buffer.destroy();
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

/** Lays tables end to end, each where a binding may start. */
function alignTables(tables: number[][]) {
  let end = 0;
  const ranges = tables.map(({ length }) => {
    const range = { offset: end, size: 4 * length };
    end += roundUp(range.size, BINDING_ALIGNMENT);
    return range;
  });
  const words = new Uint32Array(end / 4);
  for (const [i, table] of tables.entries()) words.set(table, ranges[i].offset / 4);
  return { ranges, words };
}
