// What the call options `timing` and `inspect` need. It is loaded on demand.

import type { GraphModule } from "../../module/format.ts";
import type { DispatchReport } from "../../module/report.ts";
import type { Launch } from "../../module/schedule.ts";
import type { Load } from "../calls/load.ts";
import type { Pool } from "../calls/pool.ts";
import type { Profiler } from "../calls/profiler.ts";
import type { Range } from "../calls/readback.ts";
import type { DispatchOptions } from "../types.ts";
import { Inspector } from "./inspector.ts";
import { Timer } from "./timer.ts";

/** The commands of a compute pass that a sweep uses. */
type Commands =
  "setPipeline" | "setBindGroup" | "dispatchWorkgroups" | "dispatchWorkgroupsIndirect";

/** Watches one call. It gives each dispatch a pass of its own. */
export class CallProfiler implements Profiler {
  readonly #module: GraphModule;
  readonly #timer: Timer | undefined;
  readonly #inspector: Inspector | undefined;
  /** The stage that the next dispatch runs; undefined for the scheduler. */
  #launch: Launch | undefined;

  constructor(
    device: GPUDevice,
    module: GraphModule,
    load: Load,
    { timing, inspect }: Pick<DispatchOptions, "timing" | "inspect">,
  ) {
    this.#module = module;
    if (inspect)
      this.#inspector = new Inspector(device, module, load, inspect === true ? {} : inspect);
    if (timing) this.#timer = new Timer(device);
  }

  noteLaunch(launch: Launch): void {
    this.#launch = launch;
  }

  beginPass(encoder: GPUCommandEncoder, pool: Pool): GPUComputePassEncoder {
    let pipeline: GPUComputePipeline;
    const groups = new Map<number, [GPUBindGroup, number[]]>();
    const run = (dispatch: (pass: GPUComputePassEncoder) => void) => {
      const launch = this.#launch;
      this.#launch = undefined;
      if (launch) this.#inspector?.probe(encoder, pool, launch, "before");
      const subject = launch ? this.#module.kernels[launch.kernel].node : "scheduler";
      const timestampWrites = this.#timer?.next(subject);
      const pass = encoder.beginComputePass({ label: pipeline.label, timestampWrites });
      pass.setPipeline(pipeline);
      for (const [index, [group, offsets]] of groups) pass.setBindGroup(index, group, offsets);
      dispatch(pass);
      pass.end();
      if (launch) this.#inspector?.probe(encoder, pool, launch, "after");
    };
    const commands: Record<Commands | "pushDebugGroup" | "popDebugGroup" | "end", unknown> = {
      setPipeline: (next: GPUComputePipeline) => {
        pipeline = next;
      },
      setBindGroup: (index: number, group: GPUBindGroup, offsets: Iterable<number> = []) =>
        groups.set(index, [group, [...offsets]]),
      dispatchWorkgroups: (x: number, y?: number) => run((pass) => pass.dispatchWorkgroups(x, y)),
      dispatchWorkgroupsIndirect: (buffer: GPUBuffer, offset: number) =>
        run((pass) => pass.dispatchWorkgroupsIndirect(buffer, offset)),
      // Each pass has its node's name already.
      pushDebugGroup: () => {},
      popDebugGroup: () => {},
      end: () => {},
    };
    return commands as GPUComputePassEncoder;
  }

  drawingTimestamps(): GPURenderPassTimestampWrites | undefined {
    return this.#timer?.next("drawing");
  }

  end(encoder: GPUCommandEncoder): Range[] {
    return [
      ...(this.#timer?.resolve(encoder) ?? []),
      ...(this.#inspector ? [this.#inspector.results] : []),
    ];
  }

  extend(report: DispatchReport, words: Uint32Array[]): DispatchReport {
    const timed = this.#timer?.extend(report, words) ?? report;
    return this.#inspector?.extend(timed, words[words.length - 1]) ?? timed;
  }

  destroy(): void {
    this.#timer?.destroy();
    this.#inspector?.destroy();
  }
}
