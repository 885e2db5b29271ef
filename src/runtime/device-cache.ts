// What all the graphs on one device share: layouts, and the pipelines of their schedulers.

import { attempt, COMPUTE, VERTEX } from "../gpu/gpu.ts";
import { LAUNCH_BINDING, POOL_BINDING } from "../module/abi.ts";
import { STEP_BINDING } from "../module/schedule.ts";

export interface DeviceCache {
  schedulerLayout: GPUBindGroupLayout;
  /** For a kernel's launch table: without the pool, and with it. */
  launchLayouts: GPUBindGroupLayout[];
  /** The same for the vertex shader that draws a mesh node's geometry. */
  drawLayout: GPUBindGroupLayout;
  /** Builds each entry point of each text once. */
  program(code: string, entryPoint: string): Promise<GPUComputePipeline>;
}

const byDevice = new WeakMap<GPUDevice, DeviceCache>();

export function sharedOn(device: GPUDevice): DeviceCache {
  const shared = byDevice.get(device) ?? createShared(device);
  byDevice.set(device, shared);
  return shared;
}

function createShared(device: GPUDevice): DeviceCache {
  const entry = (binding: number, type: GPUBufferBindingType, visibility = COMPUTE) => ({
    binding,
    visibility,
    buffer: { type, hasDynamicOffset: binding === STEP_BINDING },
  });
  const layoutOf = (...entries: GPUBindGroupLayoutEntry[]) =>
    device.createBindGroupLayout({ entries });
  const launch = entry(LAUNCH_BINDING, "uniform");
  const tables = Array.from({ length: STEP_BINDING }, (_, binding) => entry(binding, "storage"));
  const schedulerLayout = layoutOf(...tables, entry(STEP_BINDING, "uniform"));
  const programs = new Map<string, Promise<GPUComputePipeline>>();

  const build = (code: string, entryPoint: string) =>
    attempt(device, "cannot build the scheduler", () =>
      device.createComputePipelineAsync({
        label: `scheduler: ${entryPoint}`,
        layout: device.createPipelineLayout({ bindGroupLayouts: [schedulerLayout] }),
        compute: { module: device.createShaderModule({ code }), entryPoint },
      }),
    );
  return {
    schedulerLayout,
    launchLayouts: [layoutOf(launch), layoutOf(launch, entry(POOL_BINDING, "storage"))],
    drawLayout: layoutOf(
      entry(LAUNCH_BINDING, "uniform", VERTEX),
      entry(POOL_BINDING, "read-only-storage", VERTEX),
    ),
    program(code, entryPoint) {
      const key = entryPoint + code;
      const program = programs.get(key) ?? build(code, entryPoint);
      programs.set(key, program);
      program.catch(() => programs.delete(key));
      return program;
    },
  };
}
