// The scheduler's pipelines. All graphs on a device share them, and each is built on first need.

import { attempt, COMPUTE } from "../gpu.ts";
import { STEP_BINDING } from "./wgsl-common.ts";
import { GRIDS } from "./wgsl-grids.ts";
import { FEED, INTAKE } from "./wgsl-input.ts";
import { SCHEDULE } from "./wgsl-schedule.ts";
import { SORT } from "./wgsl-sort.ts";

const SOURCES = {
  intake: INTAKE,
  feed: FEED,
  schedule: SCHEDULE,
  conclude: SCHEDULE,
  scan: GRIDS,
  map: GRIDS,
  rank: SORT,
  place: SORT,
  scatter: SORT,
};

export type ProgramName = keyof typeof SOURCES;

export class Programs {
  static readonly #byDevice = new WeakMap<GPUDevice, Programs>();

  readonly layout: GPUBindGroupLayout;
  /** Holds those that `build` has finished. */
  readonly pipelines = {} as Record<ProgramName, GPUComputePipeline>;
  readonly #device: GPUDevice;
  readonly #building = new Map<ProgramName, Promise<void>>();

  static of(device: GPUDevice): Programs {
    const programs = Programs.#byDevice.get(device) ?? new Programs(device);
    Programs.#byDevice.set(device, programs);
    return programs;
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
    this.layout = device.createBindGroupLayout({
      entries: Array.from({ length: STEP_BINDING + 1 }, (_, binding) => ({
        binding,
        visibility: COMPUTE,
        buffer:
          binding === STEP_BINDING
            ? { type: "uniform", hasDynamicOffset: true }
            : { type: "storage" },
      })),
    });
  }

  async build(names: ProgramName[]): Promise<void> {
    for (const name of names) {
      if (!this.#building.has(name)) this.#building.set(name, this.#build(name));
    }
    await Promise.all(names.map((name) => this.#building.get(name)));
  }

  async #build(entryPoint: ProgramName): Promise<void> {
    const device = this.#device;
    const label = `scheduler: ${entryPoint}`;
    this.pipelines[entryPoint] = await attempt(device, "cannot build the scheduler", () =>
      device.createComputePipelineAsync({
        label,
        layout: device.createPipelineLayout({ bindGroupLayouts: [this.layout] }),
        compute: {
          module: device.createShaderModule({ label, code: SOURCES[entryPoint] }),
          entryPoint,
        },
      }),
    ).catch((error) => {
      this.#building.delete(entryPoint);
      throw error;
    });
  }
}
