// A render pass cannot read a buffer that it also writes, even in another range. So where a pixel
// shader writes a buffer that a mesh node's vertices depend on, the vertex shader reads a copy,
// which is taken just before the pass.

import type { Entry } from "../../gpu/bind-groups.ts";
import { FRAGMENT } from "../../gpu/gpu.ts";
import type { PipelineSource } from "../../gpu/pipelines.ts";
import type { Resolution, Resolver } from "../../gpu/resolver.ts";
import type { BufferRange } from "../../gpu/slots.ts";

const THREADS = 64;
const MAX_WORKGROUPS = 1024;

/** A shader does the copy, since the user's buffer may lack the usage `COPY_SRC`. */
const WGSL = `
@group(0) @binding(0) var<storage> original: array<u32>;
@group(0) @binding(1) var<storage, read_write> copy: array<u32>;

@compute @workgroup_size(${THREADS})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) grid: vec3u) {
  for (var i = id.x; i < arrayLength(&copy); i += grid.x * ${THREADS}) { copy[i] = original[i]; }
}`;

const pipelines = new WeakMap<GPUDevice, GPUComputePipeline>();

export class Snapshots {
  readonly #resolver: Resolver;
  readonly #written = new Set<GPUBuffer>();
  readonly #copies: { bindGroup: GPUBindGroup; workgroups: number }[] = [];

  constructor(
    resolver: Resolver,
    resolution: Resolution,
    shaders: { source: PipelineSource; scopes: readonly number[] }[],
  ) {
    this.#resolver = resolver;
    for (const { source, scopes } of shaders) {
      const stage = source.stages.find(({ visibility }) => visibility === FRAGMENT);
      if (!stage) continue;
      for (const [i, entry] of resolution.entriesOf(source, stage, scopes).entries()) {
        const writes = stage.bindings[i].as === "storage";
        if (writes && entry && "buffer" in entry) this.#written.add(entry.buffer);
      }
    }
  }

  /** For a draw: a function that gives its vertex stage the copies that it needs. */
  redirector({ stages, render }: PipelineSource): ((entries: Entry[][]) => Entry[][]) | undefined {
    const isWritten = (entry: Entry): entry is BufferRange =>
      "buffer" in entry && this.#written.has(entry.buffer);
    const copyOf = (entry: Entry, i: number) =>
      isWritten(entry) ? this.#add(entry, stages[0].bindings[i].resource) : entry;
    return render && (([vertex, ...rest]) => [vertex.map(copyOf), ...rest]);
  }

  /** Ends the compute pass before a render pass. */
  record(pass: GPUComputePassEncoder): void {
    for (const { bindGroup, workgroups } of this.#copies) {
      pass.setPipeline(copierOn(this.#resolver.pipelines.device));
      pass.setBindGroup(0, bindGroup);
      pass.dispatchWorkgroups(workgroups);
    }
  }

  #add(original: BufferRange, resource: number): BufferRange {
    const { device, resources } = this.#resolver.pipelines;
    const key = `snapshot ${this.#copies.length}`;
    const copy = this.#resolver.ownedRange(key, resources[resource], original.size);
    const bindGroup = device.createBindGroup({
      layout: copierOn(device).getBindGroupLayout(0),
      entries: [original, copy].map((range, binding) => ({ binding, resource: range })),
    });
    const workgroups = Math.min(Math.ceil(original.size / (4 * THREADS)), MAX_WORKGROUPS);
    this.#copies.push({ bindGroup, workgroups });
    return { ...original, ...copy };
  }
}

function copierOn(device: GPUDevice): GPUComputePipeline {
  const pipeline =
    pipelines.get(device) ??
    device.createComputePipeline({
      label: "snapshot",
      layout: "auto",
      compute: { module: device.createShaderModule({ code: WGSL }) },
    });
  pipelines.set(device, pipeline);
  return pipeline;
}
