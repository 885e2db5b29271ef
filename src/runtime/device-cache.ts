// What all the graphs on one device share: layouts, and the pipelines of their schedulers.

import { attempt, COMPUTE, VERTEX } from "../gpu/gpu.ts";
import { LAUNCH_BINDING, POOL_BINDING } from "../module/abi.ts";
import { LAUNCHES_BINDING, STEP_BINDING } from "../module/schedule.ts";

export interface DeviceCache {
  /**
   * The device is SwiftShader, which runs a workgroup's subgroups one after another, and takes each
   * through every branch.
   */
  isSerial: boolean;
  schedulerLayout: GPUBindGroupLayout;
  /** Layouts of a kernel's first bind group: the launch table alone, and with the pool. */
  launchLayouts: GPUBindGroupLayout[];
  /**
   * The launch table and the pool, for the vertex shader that draws a mesh node's geometry. It is
   * created on first use, since a compatibility-mode device may reject it.
   */
  readonly drawLayout: GPUBindGroupLayout;
  /** Fills a gap among a pipeline's bind groups. */
  emptyGroup: GPUBindGroup;
  /** The pipeline of one of the scheduler's entry points, cached by its code. */
  program(
    code: string,
    entryPoint: string,
    layout?: GPUBindGroupLayout,
  ): Promise<GPUComputePipeline>;
}

/** One of SwiftShader's subgroups. More threads would only multiply the time of `schedule`. */
const SERIAL_THREADS = 4;

const byDevice = new WeakMap<GPUDevice, DeviceCache>();

export function deviceCacheOf(device: GPUDevice): DeviceCache {
  const cache = byDevice.get(device) ?? createCache(device);
  byDevice.set(device, cache);
  return cache;
}

function createCache(device: GPUDevice): DeviceCache {
  const entry = (binding: number, type: GPUBufferBindingType, visibility = COMPUTE) => ({
    binding,
    visibility,
    buffer: { type, hasDynamicOffset: binding === STEP_BINDING },
  });
  const layoutOf = (label: string, ...entries: GPUBindGroupLayoutEntry[]) =>
    device.createBindGroupLayout({ label, entries });
  const launch = entry(LAUNCH_BINDING, "uniform");
  const tables = Array.from({ length: LAUNCHES_BINDING + 1 }, (_, binding) =>
    entry(binding, binding === STEP_BINDING ? "uniform" : "storage"),
  );
  const schedulerLayout = layoutOf("scheduler", ...tables);
  // Deno crashes on reading `adapterInfo` once the adapter has been garbage-collected.
  const info = "Deno" in globalThis ? undefined : device.adapterInfo;
  const { isFallbackAdapter, subgroupMaxSize } = info ?? {};
  const isSerial = isFallbackAdapter === true && subgroupMaxSize === SERIAL_THREADS;
  let drawLayout: GPUBindGroupLayout | undefined;
  const programs = new Map<string, Promise<GPUComputePipeline>>();

  const build = (code: string, entryPoint: string, layout: GPUBindGroupLayout) =>
    attempt(device, "cannot build the scheduler", () =>
      device.createComputePipelineAsync({
        label: `scheduler: ${entryPoint}`,
        layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute: {
          module: device.createShaderModule({ code }),
          entryPoint,
          constants:
            isSerial && code.includes("override THREADS") ? { THREADS: SERIAL_THREADS } : {},
        },
      }),
    );
  return {
    isSerial,
    schedulerLayout,
    launchLayouts: [
      layoutOf("launch", launch),
      layoutOf("launch and pool", launch, entry(POOL_BINDING, "storage")),
    ],
    get drawLayout() {
      drawLayout ??= layoutOf(
        "draw",
        entry(LAUNCH_BINDING, "uniform", VERTEX),
        entry(POOL_BINDING, "read-only-storage", VERTEX),
      );
      return drawLayout;
    },
    emptyGroup: device.createBindGroup({ layout: layoutOf("empty"), entries: [] }),
    program(code, entryPoint, layout = schedulerLayout) {
      const key = entryPoint + code;
      const program = programs.get(key) ?? build(code, entryPoint, layout);
      programs.set(key, program);
      program.catch(() => programs.delete(key));
      return program;
    },
  };
}
