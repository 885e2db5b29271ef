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
const MAX_CACHED_LISTS = 64;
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
  /** Gets each stage before its dispatch is recorded. */
  onLaunch?: (launch: Launch) => void;
}

/** The buffers of a pool, as the scheduler binds them. */
export interface SchedulerBuffers {
  memory: GPUBuffer;
  launches: GPUBuffer;
  /** The module's tables, and then a spare range for bindings that an entry point ignores. */
  tables: GPUBufferBinding[];
}

/** A dispatch of the module, with this pool's bindings. */
interface BoundDispatch {
  dispatch: Dispatch;
  bindGroup: GPUBindGroup;
  /** On the first member of a batch: the bind group with the launch tables of all its members. */
  batchGroup?: GPUBindGroup;
}

/** One dispatch, ready to record. */
interface Command {
  pipeline: GPUComputePipeline;
  /** Null stands for the page that the sweep takes in. */
  bindGroup: GPUBindGroup | null;
  stepOffset: Uint32Array | null;
  /** Null if there are none, or an earlier command has set the same. */
  resources: GPUBindGroup | null;
  /** The workgroups of a direct dispatch, or the offset of an indirect one's arguments. */
  size: [x: number, y: number] | number;
  launch: Launch | null;
}

export class SweepRecorder {
  readonly #pipelines: Pipelines;
  readonly #protocol: Protocol;
  readonly #buffers: SchedulerBuffers;
  readonly #steps: GPUBuffer;
  /** A module that is compiled for debugging names each dispatch, for capture tools. */
  readonly #hasDebugGroups: boolean;
  readonly #scheduleGroup: GPUBindGroup;
  readonly #depths: BoundDispatch[][];
  /** The commands of recent sweeps: by their kernels, and then by what else they depend on. */
  readonly #lists = new WeakMap<Sweep["kernels"], Map<string, Command[]>>();

  constructor(module: GraphModule, pipelines: Pipelines, buffers: SchedulerBuffers) {
    const { protocol, steps, depths } = module.schedule;
    this.#pipelines = pipelines;
    this.#protocol = protocol;
    this.#buffers = buffers;
    this.#hasDebugGroups = module.isForDebugging === true;
    this.#steps = createSteps(pipelines.device, steps, protocol.flags);

    const [bins, spare] = buffers.tables.slice(-2);
    const launches = { buffer: buffers.launches };
    this.#scheduleGroup =
      protocol.launchesBinding === ARGUMENT_BINDING
        ? this.#schedulerGroup(launches, spare)
        : this.#schedulerGroup(spare, launches);
    // These kernels may be launched from the launch tables, which must then not be writable.
    const helperGroup = this.#schedulerGroup(bins, spare);
    const bind = (dispatch: Dispatch, i: number, all: Dispatch[]): BoundDispatch => {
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
    this.#depths = depths.map((dispatches) => dispatches.map(bind));
  }

  record(pass: GPUComputePassEncoder, sweep: Sweep): void {
    const joined = this.#pageToJoin(sweep);
    for (const page of sweep.pages) if (page !== joined) this.#recordIntake(pass, page);
    const pageGroup = joined ? this.#pageGroup(joined) : null;
    for (const command of this.#commandsOf(sweep, joined !== undefined)) {
      const { stepOffset, size } = command;
      const bindGroup = command.bindGroup ?? pageGroup;
      if (command.launch) sweep.onLaunch?.(command.launch);
      if (this.#hasDebugGroups) pass.pushDebugGroup(command.pipeline.label);
      pass.setPipeline(command.pipeline);
      if (stepOffset) pass.setBindGroup(SCHEDULE_GROUP, bindGroup, stepOffset, 0, 1);
      else pass.setBindGroup(SCHEDULE_GROUP, bindGroup);
      if (command.resources) pass.setBindGroup(RESOURCE_GROUP, command.resources);
      if (typeof size === "number") pass.dispatchWorkgroupsIndirect(this.#buffers.launches, size);
      else pass.dispatchWorkgroups(size[0], size[1]);
      if (this.#hasDebugGroups) pass.popDebugGroup();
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

  #commandsOf(sweep: Sweep, joinsPage: boolean): Command[] {
    const key = `${sweep.depths} ${sweep.smallMaps} ${sweep.statistics} ${joinsPage}`;
    let lists = this.#lists.get(sweep.kernels);
    const known = lists?.get(key);
    if (known) return known;
    if (!lists || lists.size >= MAX_CACHED_LISTS) lists = new Map();
    const commands = this.#listCommands(sweep, joinsPage);
    this.#lists.set(sweep.kernels, lists.set(key, commands));
    return commands;
  }

  #listCommands(sweep: Sweep, joinsPage: boolean): Command[] {
    const commands: Command[] = [];
    let boundResources: GPUBindGroup | null = null;
    for (const [depth, dispatches] of this.#depths.entries()) {
      if (!(sweep.depths & (1 << depth))) continue;
      const maps = sweep.smallMaps & (1 << depth) ? StepFlag.map & this.#protocol.flags : 0;
      const flags = maps | (sweep.statistics ? StepFlag.statistics : 0);
      for (const { dispatch, bindGroup, batchGroup } of dispatches) {
        if ("kernel" in dispatch) {
          const batch = dispatch.batch === undefined ? null : sweep.batches[dispatch.batch];
          if (batch && !batchGroup) continue;
          const { pipeline, resources } = batch ?? sweep.kernels[dispatch.kernel];
          commands.push({
            pipeline: pipeline as GPUComputePipeline,
            bindGroup: (batch && batchGroup) ?? bindGroup,
            stepOffset: null,
            resources: resources === boundResources ? null : resources,
            size: dispatch.indirect + (batch ? ROW_BYTES : 0),
            launch: dispatch,
          });
          boundResources = resources ?? boundResources;
        } else if (!(maps && dispatch.entryPoint === "map")) {
          const takesPage = joinsPage && commands.length === 0;
          const intake = takesPage ? StepFlag.intake | StepFlag.feed : 0;
          commands.push({
            pipeline: this.#pipelines.programs.get(dispatch.entryPoint) as GPUComputePipeline,
            bindGroup: takesPage ? null : bindGroup,
            stepOffset: Uint32Array.of(stepOffset(depth + 1, flags | intake)),
            resources: null,
            size: "workgroups" in dispatch ? dispatch.workgroups : dispatch.indirect,
            launch: null,
          });
        }
      }
    }
    return commands;
  }

  #use(
    pass: GPUComputePassEncoder,
    entryPoint: string,
    bindGroup: GPUBindGroup,
    step: number,
    flags: number,
  ): GPUComputePassEncoder {
    pass.setPipeline(this.#pipelines.programs.get(entryPoint) as GPUComputePipeline);
    pass.setBindGroup(0, bindGroup, [stepOffset(step, flags)]);
    return pass;
  }

  #pageGroup({ page, binding }: InputPage): GPUBindGroup {
    const { launches } = this.#buffers;
    let group = page.bindGroups.get(this);
    if (!group) {
      group = this.#schedulerGroup(binding, { buffer: launches });
      page.bindGroups.set(this, group);
    }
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

/** In bytes. */
function stepOffset(step: number, flags: number): number {
  return (step * ROWS_PER_STEP + flags) * BINDING_ALIGNMENT;
}

function createSteps(device: GPUDevice, steps: number[][], knownFlags: number): GPUBuffer {
  const stride = BINDING_ALIGNMENT / 4;
  const words = new Uint32Array(steps.length * ROWS_PER_STEP * stride);
  for (const [step, row] of steps.entries()) {
    for (let flags = 0; flags < ROWS_PER_STEP; flags++) {
      words.set(row.with(-1, flags & knownFlags), stepOffset(step, flags) / 4);
    }
  }
  const usage = BufferUsage.UNIFORM | BufferUsage.COPY_DST;
  const buffer = device.createBuffer({ label: "scheduler steps", size: words.byteLength, usage });
  device.queue.writeBuffer(buffer, 0, words);
  return buffer;
}
