// Records the dispatches of a sweep for one pool: see `Schedule`.

import { BufferUsage } from "../../gpu/gpu.ts";
import {
  LAUNCH_BINDING,
  POOL_BINDING,
  RESOURCE_GROUP,
  ROW_BYTES,
  SCHEDULE_GROUP,
} from "../../module/abi.ts";
import type { GraphModule } from "../../module/format.ts";
import {
  ARGUMENT_BINDING,
  BINDING_ALIGNMENT,
  type Dispatch,
  type Launch,
  type Protocol,
  SCHEDULER_THREADS,
  StepFlag,
} from "../../module/schedule.ts";
import type { Pipelines } from "../pipelines.ts";
import type { InputPage } from "./pages.ts";

/** Each step has a row for every combination of `StepFlag`. */
const ROWS_PER_STEP = 16;
/** `schedule` copies a page of up to this many words itself, which saves two dispatches. */
const MAX_INLINE_FEED_WORDS = 32 * SCHEDULER_THREADS;
/** `feed` copies any amount with any number of workgroups. These suit a GPU. */
const FEED_WORDS_PER_WORKGROUP = 1024;
const MAX_FEED_WORKGROUPS = 1024;

/** A kernel or a batch with its resources bound. */
export interface BoundCompute {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  resources: GPUBindGroup | null;
}

export interface Sweep {
  /** The depths to run, as in `Entry`. */
  depths: number;
  /** The depths whose group maps are small enough for `schedule` to write. */
  smallMaps: number;
  pages: InputPage[];
  /** A kernel that runs in a batch has a gap here. */
  kernels: BoundCompute[];
  /** Null for a batch whose members run one by one. */
  batches: (BoundCompute | null)[];
  statistics: boolean;
}

/** The buffers of a pool, as the scheduler binds them. */
export interface SchedulerBuffers {
  memory: GPUBuffer;
  launches: GPUBuffer;
  /** The module's tables, and then a spare range for bindings that an entry point ignores. */
  tables: GPUBufferBinding[];
}

interface Command {
  dispatch: Dispatch;
  bindGroup: GPUBindGroup;
  /** On the first member of a batch: the bind group with the launch tables of all its members. */
  batchGroup?: GPUBindGroup;
}

export class SweepRecorder {
  readonly #pipelines: Pipelines;
  readonly #protocol: Protocol;
  readonly #buffers: SchedulerBuffers;
  readonly #steps: GPUBuffer;
  readonly #scheduleGroup: GPUBindGroup;
  readonly #depths: Command[][];

  constructor(module: GraphModule, pipelines: Pipelines, buffers: SchedulerBuffers) {
    const { protocol, steps, depths } = module.schedule;
    this.#pipelines = pipelines;
    this.#protocol = protocol;
    this.#buffers = buffers;
    this.#steps = createSteps(pipelines.device, steps, protocol.flags);

    const [bins, spare] = buffers.tables.slice(-2);
    const launches = { buffer: buffers.launches };
    this.#scheduleGroup =
      protocol.launchesBinding === ARGUMENT_BINDING
        ? this.#schedulerGroup(launches, spare)
        : this.#schedulerGroup(spare, launches);
    // These kernels may be launched from the launch tables, which must then not be writable.
    const helperGroup = this.#schedulerGroup(bins, spare);
    const commandFor = (dispatch: Dispatch, i: number, all: Dispatch[]): Command => {
      if ("entryPoint" in dispatch) {
        const isSchedule = dispatch.entryPoint === "schedule";
        return { dispatch, bindGroup: isSchedule ? this.#scheduleGroup : helperGroup };
      }
      const { kernel, table, size, batch } = dispatch;
      const bindGroup = this.#launchGroup(table, size, module.kernels[kernel].usesPool);
      if (batch === undefined || (all[i - 1] as Launch).batch === batch)
        return { dispatch, bindGroup };
      const { launchBytes, usesPool } = module.batches[batch];
      return { dispatch, bindGroup, batchGroup: this.#launchGroup(table, launchBytes, usesPool) };
    };
    this.#depths = depths.map((dispatches) => dispatches.map(commandFor));
  }

  record(pass: GPUComputePassEncoder, sweep: Sweep): void {
    const { depths, pages } = sweep;
    const statistics = sweep.statistics ? StepFlag.statistics : 0;
    let joined = this.#pageToJoin(sweep);
    for (const page of pages) if (page !== joined) this.#recordIntake(pass, page);
    for (const [depth, commands] of this.#depths.entries()) {
      if (!(depths & (1 << depth))) continue;
      const maps = sweep.smallMaps & (1 << depth) ? StepFlag.map & this.#protocol.flags : 0;
      for (const command of commands) {
        const { dispatch, bindGroup } = command;
        if ("kernel" in dispatch) {
          this.#recordLaunch(pass, dispatch, command, sweep);
        } else if (joined) {
          const flags = statistics | maps | StepFlag.intake | StepFlag.feed;
          this.#use(pass, "schedule", this.#pageGroup(joined), depth + 1, flags).dispatchWorkgroups(
            1,
          );
          joined = undefined;
        } else if (!(maps && dispatch.entryPoint === "map")) {
          this.#use(pass, dispatch.entryPoint, bindGroup, depth + 1, statistics | maps);
          if ("workgroups" in dispatch) pass.dispatchWorkgroups(...dispatch.workgroups);
          else pass.dispatchWorkgroupsIndirect(this.#buffers.launches, dispatch.indirect);
        }
      }
    }
  }

  /** Commits the last step's segments, so that the status counts them. */
  recordConclusion(pass: GPUComputePassEncoder): void {
    this.#use(pass, this.#protocol.conclude, this.#scheduleGroup, 0, 0).dispatchWorkgroups(1);
  }

  destroy(): void {
    this.#steps.destroy();
  }

  /** The last page, if the first depth's `schedule` can take it in. */
  #pageToJoin({ pages, depths }: Sweep): InputPage | undefined {
    const page = pages.at(-1);
    if (!page || !this.#copiesInline(page)) return undefined;
    const first = this.#depths[31 - Math.clz32(depths & -depths)]?.[0].dispatch;
    return first && "entryPoint" in first && first.entryPoint === "schedule" ? page : undefined;
  }

  #copiesInline({ words }: InputPage): boolean {
    return (this.#protocol.flags & StepFlag.feed) !== 0 && words <= MAX_INLINE_FEED_WORDS;
  }

  #recordIntake(pass: GPUComputePassEncoder, page: InputPage): void {
    const bindGroup = this.#pageGroup(page);
    const isInline = this.#copiesInline(page);
    const flags = StepFlag.intake | (isInline ? StepFlag.feed : 0);
    this.#use(pass, this.#protocol.intake, bindGroup, 0, flags).dispatchWorkgroups(1);
    if (isInline) return;
    const workgroups = Math.floor(page.words / FEED_WORDS_PER_WORKGROUP) + 1;
    this.#use(pass, "feed", bindGroup, 0, 0);
    pass.dispatchWorkgroups(Math.min(workgroups, MAX_FEED_WORKGROUPS));
  }

  #recordLaunch(pass: GPUComputePassEncoder, launch: Launch, command: Command, sweep: Sweep): void {
    const batch = launch.batch === undefined ? null : sweep.batches[launch.batch];
    const bindGroup = batch ? command.batchGroup : command.bindGroup;
    if (!bindGroup) return;
    const { pipeline, resources } = batch ?? sweep.kernels[launch.kernel];
    pass.setPipeline(pipeline as GPUComputePipeline);
    pass.setBindGroup(SCHEDULE_GROUP, bindGroup);
    if (resources) pass.setBindGroup(RESOURCE_GROUP, resources);
    pass.dispatchWorkgroupsIndirect(
      this.#buffers.launches,
      launch.indirect + (batch ? ROW_BYTES : 0),
    );
  }

  #use(
    pass: GPUComputePassEncoder,
    entryPoint: string,
    bindGroup: GPUBindGroup,
    step: number,
    flags: number,
  ): GPUComputePassEncoder {
    pass.setPipeline(this.#pipelines.programs.get(entryPoint) as GPUComputePipeline);
    pass.setBindGroup(0, bindGroup, [(step * ROWS_PER_STEP + flags) * BINDING_ALIGNMENT]);
    return pass;
  }

  #pageGroup({ page, binding }: InputPage): GPUBindGroup {
    const { launches } = this.#buffers;
    const group = page.bindGroups.get(this) ?? this.#schedulerGroup(binding, { buffer: launches });
    page.bindGroups.set(this, group);
    return group;
  }

  #schedulerGroup(argument: GPUBufferBinding, launches: GPUBufferBinding): GPUBindGroup {
    const { device, shared } = this.#pipelines;
    const { memory, tables } = this.#buffers;
    const step = { buffer: this.#steps, size: BINDING_ALIGNMENT };
    const resources = [{ buffer: memory }, ...tables.slice(0, -2), argument, step, launches];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return device.createBindGroup({ layout: shared.schedulerLayout, entries });
  }

  #launchGroup(offset: number, size: number, usesPool: boolean): GPUBindGroup {
    const { device, shared } = this.#pipelines;
    const { memory, launches } = this.#buffers;
    const entries: GPUBindGroupEntry[] = [
      { binding: LAUNCH_BINDING, resource: { buffer: launches, offset, size } },
    ];
    if (usesPool) entries.push({ binding: POOL_BINDING, resource: { buffer: memory } });
    return device.createBindGroup({ layout: shared.launchLayouts[Number(usesPool)], entries });
  }
}

function createSteps(device: GPUDevice, steps: number[][], knownFlags: number): GPUBuffer {
  const stride = BINDING_ALIGNMENT / 4;
  const words = new Uint32Array(steps.length * ROWS_PER_STEP * stride);
  for (const [step, row] of steps.entries()) {
    for (let flags = 0; flags < ROWS_PER_STEP; flags++) {
      words.set(row.with(-1, flags & knownFlags), (step * ROWS_PER_STEP + flags) * stride);
    }
  }
  const usage = BufferUsage.UNIFORM | BufferUsage.COPY_DST;
  const buffer = device.createBuffer({ label: "scheduler steps", size: words.byteLength, usage });
  device.queue.writeBuffer(buffer, 0, words);
  return buffer;
}
