// Creates the bind groups of a pipeline, and keeps the recent ones.

import { probe } from "./gpu.ts";
import { isSame } from "./identity.ts";
import type { BoundFormat } from "./layouts.ts";
import { elementName } from "./messages.ts";
import { viewsPart } from "./on-demand.ts";
import type { BuiltPipeline, PipelineCache, PipelineSource } from "./pipelines.ts";
import type { BufferRange } from "./slots.ts";
import { formatOf, type TextureInfo } from "./textures.ts";
import type { TextureResource } from "./types.ts";

/** Enough for a pipeline whose resources alternate from frame to frame. */
export const MAX_RECENT = 8;

/** What one binding gets. A view is created only when no cached bind group fits. */
export type Entry = BufferRange | TextureResource | { opaque: GPUSampler | GPUTextureView };

export interface BoundPipeline {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  /** By stage: the bind group of its resources, or null if it has none. */
  groups: (GPUBindGroup | null)[];
  /** Set some time after creation, if the device has rejected a view or a sampler. */
  error: Error | null;
}

/** A binding with what it gets. */
interface Use {
  name: string;
  info: TextureInfo;
  writes: boolean;
  entry: Entry;
}

export class BindGroupCache {
  readonly #pipelines: PipelineCache;
  readonly #recent = new Map<PipelineSource, { entries: Entry[][]; bound: BoundPipeline }[]>();

  constructor(pipelines: PipelineCache) {
    this.#pipelines = pipelines;
  }

  /** `entries` are by stage and binding. `remedy` is another way to avoid aliasing, for messages. */
  get(source: PipelineSource, entries: Entry[][], remedy: string): BoundPipeline {
    const recent = this.#recent.get(source) ?? [];
    this.#recent.set(source, recent);
    const known = recent.find((each) =>
      each.entries.every((stage, i) => stage.every((entry, at) => isSame(entry, entries[i][at]))),
    );
    if (known) return known.bound;
    const bound = this.#create(source, entries, remedy);
    if (recent.unshift({ entries, bound }) > MAX_RECENT) recent.pop();
    return bound;
  }

  #create(source: PipelineSource, entries: Entry[][], remedy: string): BoundPipeline {
    const { device, resources } = this.#pipelines;
    const uses = source.stages.map(({ bindings }, i) =>
      bindings.map(({ resource, element, as }, at) => ({
        name: elementName(resources[resource], element),
        info: resources[resource] as TextureInfo,
        writes: /^(storage|texel|read-write)/.test(as),
        entry: entries[i][at],
      })),
    );
    checkAliases(source, uses.flat(), remedy);
    const formats = entries.map((stage) => stage.map(boundFormatOf));
    const built = this.#pipelines.get(source, formats);
    const groups = built.layouts.map((layout, i) => {
      const groupEntries = uses[i].map((use, binding) => ({ binding, resource: resourceOf(use) }));
      return (
        layout && device.createBindGroup({ label: source.label, layout, entries: groupEntries })
      );
    });
    const bound: BoundPipeline = { pipeline: built.pipeline, groups, error: null };
    probeOpaque(device, built, uses, bound);
    return bound;
  }
}

function boundFormatOf(entry: Entry): BoundFormat | undefined {
  if ("texture" in entry) return { format: formatOf(entry), isEmulated: false };
  const format = "buffer" in entry && (entry.format as GPUTextureFormat | undefined);
  return format ? { format, isEmulated: true } : undefined;
}

function resourceOf({ info, entry }: Use): GPUBindingResource {
  if ("texture" in entry) return viewsPart.code.createView(info, entry);
  return "opaque" in entry ? entry.opaque : entry;
}

/** WebGPU lets one dispatch or draw write memory only if no other binding reaches it. */
function checkAliases({ subject }: PipelineSource, uses: Use[], remedy: string): void {
  for (const writer of uses.filter(({ writes }) => writes)) {
    const other = uses.find((use) => use !== writer && conflicts(writer, use));
    if (!other) continue;
    throw new Error(
      `'${writer.name}' and '${other.name}' are bound to the same memory, and ${subject} writes one while it uses the other, which WebGPU forbids; give them a resource each${remedy}`,
    );
  }
}

function conflicts(writer: Use, other: Use): boolean {
  const [a, b] = [writer.entry, other.entry];
  if ("buffer" in a && "buffer" in b) {
    // A buffer is read-only or writable as a whole, and only its writable ranges may be separate.
    const overlaps = a.offset < b.offset + b.size && b.offset < a.offset + a.size;
    return a.buffer === b.buffer && (overlaps || !other.writes);
  }
  if ("texture" in a && "texture" in b) {
    return viewsPart.code.texturesOverlap(
      { info: writer.info, value: a },
      { info: other.info, value: b },
    );
  }
  return isSame(a, b);
}

/** The layout entry in which the device last accepted a view or a sampler. */
const accepted = new WeakMap<object, GPUBindGroupLayoutEntry>();

/** Views and samplers do not show their properties, so each is tried in a bind group of its own. */
function probeOpaque(
  device: GPUDevice,
  built: BuiltPipeline,
  uses: Use[][],
  bound: BoundPipeline,
): void {
  for (const [i, stage] of uses.entries()) {
    for (const [binding, use] of stage.entries()) {
      if (!("opaque" in use.entry)) continue;
      const expected = built.entries[i][binding];
      const { opaque } = use.entry;
      if (accepted.get(opaque) === expected) continue;
      probe(device, viewsPart.code.adviceFor(use, expected), () => {
        const layout = device.createBindGroupLayout({ entries: [expected] });
        device.createBindGroup({ layout, entries: [{ binding, resource: resourceOf(use) }] });
      }).then((error) => {
        bound.error ??= error;
        if (!error) accepted.set(opaque, expected);
      });
    }
  }
}
