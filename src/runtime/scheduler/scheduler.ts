// One graph's pool and scheduler tables on the device, and the commands of a sweep.

import {
  DISPATCH_WIDTH,
  LAUNCH_BINDING,
  LaunchFlag,
  POOL_BINDING,
  RESOURCE_GROUP,
  ROW_BYTES,
  SCHEDULE_GROUP,
} from "../../module/abi.ts";
import type { GraphModule } from "../../module/format.ts";
import { roundUp } from "../../module/layout.ts";
import { BINDING_ALIGNMENT, BufferUsage } from "../gpu.ts";
import { scheduleLayout } from "../pipelines.ts";
import { hasArrayTargets, type Plan } from "./plan.ts";
import { type ProgramName, Programs } from "./programs.ts";
import { consumersOf } from "./stages.ts";
import { EDGE, packRows, READER, rowWords, SEGMENT, STAGE, STATE, TALLY } from "./tables.ts";
import { IndirectRow, MOST_WIDE_WORKGROUPS, WIDE_THREADS } from "./wgsl-common.ts";

/** A kernel with its resources bound. */
export interface BoundKernel {
  pipeline: GPUComputePipeline;
  resources: GPUBindGroup | null;
}

/** A page of host input, as a sweep needs it. */
export interface InputSource {
  bindGroup: GPUBindGroup;
  /** The words in the pool of its largest input. */
  mostWords: number;
}

export interface Sweeps {
  count: number;
  /** The steps of the depths to run, rising. */
  steps: number[];
  inputs: InputSource[];
  kernels: BoundKernel[];
  statistics: boolean;
}

/** The words that each thread of the feed kernel should copy. */
const FEED_WORDS = 8;

export function programsNeeded(plan: Plan): ProgramName[] {
  const names: ProgramName[] = [];
  if (plan.entrySegments.size === 0) return names;
  names.push("intake", "feed", "schedule", "conclude");
  if (plan.stages.some((stage) => stage.itemsPerRecord === 0)) names.push("scan", "map");
  if (plan.segments.some((segment) => segment.members > 0)) names.push("rank", "place", "scatter");
  return names;
}

export class Scheduler {
  readonly pool: GPUBuffer;
  /** Starts with `STATE` and the tallies. No node's kernel can reach it. */
  readonly tables: GPUBuffer;
  readonly stateBytes: number;

  readonly #device: GPUDevice;
  readonly #plan: Plan;
  readonly #programs: Programs;
  readonly #launches: GPUBuffer;
  readonly #steps: GPUBuffer;
  readonly #initialTables: Uint32Array<ArrayBuffer>;
  readonly #tableBindings: GPUBufferBinding[] = [];
  /** For the kernel that writes the launch tables, and for those that are launched from them. */
  readonly #controlGroup: GPUBindGroup;
  readonly #helperGroup: GPUBindGroup;
  readonly #launchGroups: GPUBindGroup[][];

  constructor(device: GPUDevice, module: GraphModule, plan: Plan, poolBytes: number) {
    this.#device = device;
    this.#plan = plan;
    this.#programs = Programs.of(device);
    const { STORAGE, UNIFORM, INDIRECT, COPY_SRC, COPY_DST } = BufferUsage;
    const create = (label: string, size: number, usage: number) =>
      device.createBuffer({ label, size, usage });
    this.pool = create("backing memory", poolBytes, STORAGE | COPY_SRC | COPY_DST);
    this.#launches = create("launch tables", plan.launchBytes, STORAGE | UNIFORM | INDIRECT);

    const origin = module.counters;
    const state = { ...STATE, origin, heap: plan.heap, heapEnd: poolBytes / 4 - origin };
    this.stateBytes = 4 * (rowWords(STATE) + module.nodes.length * rowWords(TALLY));
    // Each table ends with a spare row, since a binding cannot be empty.
    const tables = [
      packRows([state, ...module.nodes.map(() => TALLY), TALLY]),
      packRows([...plan.stages, STAGE]),
      packRows([...plan.edges, EDGE]),
      packRows([...plan.segments, SEGMENT]),
      packRows([...plan.readers, READER]),
      new Uint32Array(plan.segments.length + 1),
    ];
    const size = tables.reduce(
      (sum, table) => sum + roundUp(table.byteLength, BINDING_ALIGNMENT),
      0,
    );
    this.tables = create("scheduler tables", size, STORAGE | COPY_SRC | COPY_DST);
    this.#initialTables = new Uint32Array(size / 4);
    let offset = 0;
    for (const table of tables) {
      this.#initialTables.set(table, offset / 4);
      this.#tableBindings.push({ buffer: this.tables, offset, size: table.byteLength });
      offset += roundUp(table.byteLength, BINDING_ALIGNMENT);
    }
    this.reset();

    const steps = new Uint32Array(stepOffset(plan.steps.length, false) / 4);
    for (const step of plan.steps) {
      for (const flags of [0, LaunchFlag.statistics]) {
        steps.set(packRows([{ ...step, flags }]), stepOffset(step.index, flags > 0) / 4);
      }
    }
    this.#steps = create("scheduler steps", steps.byteLength, UNIFORM | COPY_DST);
    device.queue.writeBuffer(this.#steps, 0, steps);

    const [bins] = this.#tableBindings.splice(-1);
    this.#helperGroup = this.bindGroupFor(bins);
    this.#controlGroup = this.bindGroupFor({ buffer: this.#launches });
    this.#launchGroups = plan.launches.map((launches) =>
      launches.map(({ kernel, table, indirect }) => {
        const { usesPool } = module.kernels[kernel];
        const resource = { buffer: this.#launches, offset: table, size: indirect - table };
        const entries: GPUBindGroupEntry[] = [{ binding: LAUNCH_BINDING, resource }];
        if (usesPool) entries.push({ binding: POOL_BINDING, resource: { buffer: this.pool } });
        return device.createBindGroup({ layout: scheduleLayout(device, usesPool), entries });
      }),
    );
  }

  /** Forgets all work in the pool. The counters are zero already, once the state is concluded. */
  reset(): void {
    this.#device.queue.writeBuffer(this.tables, 0, this.#initialTables);
  }

  /** The bindings of the scheduler's kernels, with `subject` as the one that varies. */
  bindGroupFor(subject: GPUBufferBinding): GPUBindGroup {
    const step = { buffer: this.#steps, size: BINDING_ALIGNMENT };
    const resources = [{ buffer: this.pool }, ...this.#tableBindings, subject, step];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return this.#device.createBindGroup({ layout: this.#programs.layout, entries });
  }

  /** The steps at which records for these entry nodes can cause work. */
  stepsReached(entries: Iterable<number>): number[] {
    const { stagesByNode } = this.#plan;
    const reached = new Set([...entries].flatMap((node) => stagesByNode?.[node][0].readers ?? []));
    const steps = new Set<number>();
    for (const stage of reached) {
      steps.add(stage.depth + 1);
      for (const consumer of consumersOf(stage)) reached.add(consumer);
    }
    return [...steps].sort((a, b) => a - b);
  }

  recordSweeps(pass: GPUComputePassEncoder, sweeps: Sweeps): void {
    for (let sweep = 0; sweep < sweeps.count; sweep++) {
      for (const { bindGroup, mostWords } of sweeps.inputs) {
        pass.setBindGroup(0, bindGroup, [stepOffset(0, false)]);
        const workgroups = Math.ceil((mostWords + 1) / (WIDE_THREADS * FEED_WORDS));
        this.#run(pass, "intake");
        this.#run(pass, "feed", Math.min(workgroups, MOST_WIDE_WORKGROUPS));
      }
      for (const step of sweeps.steps) this.#recordDepth(pass, step, sweeps);
    }
  }

  /** Harvests the last step, so that `tables` tells how things stand. */
  recordConclusion(pass: GPUComputePassEncoder): void {
    pass.setBindGroup(0, this.#controlGroup, [0]);
    this.#run(pass, "conclude");
  }

  destroy(): void {
    for (const buffer of [this.pool, this.tables, this.#launches, this.#steps]) buffer.destroy();
  }

  #recordDepth(pass: GPUComputePassEncoder, index: number, { kernels, statistics }: Sweeps): void {
    const step = this.#plan.steps[index];
    const offsets = [stepOffset(index, statistics)];
    const gridReaders = step.endGridReader - step.firstGridReader;
    pass.setBindGroup(0, this.#controlGroup, offsets);
    if (gridReaders > 0) this.#run(pass, "scan", gridReaders);
    this.#run(pass, "schedule");
    if (gridReaders > 0) {
      pass.setBindGroup(0, this.#helperGroup, offsets);
      this.#runIndirect(pass, "map", IndirectRow.map);
    }
    for (const [i, { kernel, indirect }] of this.#plan.launches[index].entries()) {
      const { pipeline, resources } = kernels[kernel];
      pass.setPipeline(pipeline);
      pass.setBindGroup(SCHEDULE_GROUP, this.#launchGroups[index][i]);
      if (resources) pass.setBindGroup(RESOURCE_GROUP, resources);
      pass.dispatchWorkgroupsIndirect(this.#launches, indirect);
    }
    if (hasArrayTargets(this.#plan, step)) {
      pass.setBindGroup(0, this.#helperGroup, offsets);
      this.#runIndirect(pass, "rank", IndirectRow.sort);
      this.#run(pass, "place");
      this.#runIndirect(pass, "scatter", IndirectRow.sort);
    }
  }

  #run(pass: GPUComputePassEncoder, name: ProgramName, workgroups = 1): void {
    pass.setPipeline(this.#programs.pipelines[name]);
    const rows = Math.ceil(workgroups / DISPATCH_WIDTH);
    pass.dispatchWorkgroups(Math.min(workgroups, DISPATCH_WIDTH), rows);
  }

  #runIndirect(pass: GPUComputePassEncoder, name: ProgramName, row: number): void {
    pass.setPipeline(this.#programs.pipelines[name]);
    pass.dispatchWorkgroupsIndirect(this.#launches, row * ROW_BYTES);
  }
}

/** Each step is stored twice: without the statistics flag, and with it. */
function stepOffset(index: number, statistics: boolean): number {
  return (2 * index + Number(statistics)) * BINDING_ALIGNMENT;
}
