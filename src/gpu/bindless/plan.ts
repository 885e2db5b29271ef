// Binds what shaders reach through descriptors (see `module/bindless.ts`): it places their buffers in
// an arena, gives their textures and samplers bindings, and writes the descriptors that say where.

import { ALL_ELEMENTS, type View, viewsOf } from "../../module/bindless.ts";
import type { ResourceInfo } from "../../module/resources.ts";
import type { Entry } from "../bind-groups.ts";
import { BufferUsage } from "../gpu.ts";
import { identify } from "../identity.ts";
import { elementName } from "../messages.ts";
import type { PipelineSource, Stage } from "../pipelines.ts";
import type { BufferRange, Slot } from "../slots.ts";
import { type BoundTexture, type TextureInfo, texturesOverlap } from "../textures.ts";
import { Arena } from "./arena.ts";
import { type Expansion, expandStage } from "./expand.ts";
import type { Placeholders } from "./holes.ts";
import { PageTextures } from "./pages.ts";
import { type BufferUse, type BufferUses, shareBuffers } from "./sharing.ts";
import { Copies, type Storage } from "./storage.ts";
import { elementsIn, TextureBindings } from "./textures.ts";

/** One stage of a pipeline, and the means to find what is bound for it. */
export interface Request {
  subject: string;
  stage: Stage;
  /** By binding. An internal resource has none. */
  entries: (Entry | undefined)[];
  slotOf(view: View): Slot;
  /** The buffer that holds a slot's bytes, which for a texture is a copy of it. */
  rangeOf(view: View, element: number, slot: Slot): BufferRange;
}

interface StagePlan {
  expansion: Expansion;
  /** The entries of the internal resources, and then those of the additions. */
  entries: Entry[];
}

/** What outlasts the plans of one graph or program. */
export class Bindless {
  readonly storage: Storage;
  readonly resources: ResourceInfo[];
  readonly arenas: { readOnly: Arena; writable: Arena };
  readonly pages: PageTextures;
  readonly placeholders: Placeholders;
  /** Pipelines and bind groups are cached by source, so each expansion of one is made once. */
  readonly #expanded = new WeakMap<PipelineSource, Map<string, PipelineSource>>();

  constructor(storage: Storage, placeholders: Placeholders, resources: ResourceInfo[]) {
    this.storage = storage;
    this.resources = resources;
    const alignment = storage.device.limits.minStorageBufferOffsetAlignment;
    this.arenas = { readOnly: new Arena(storage, 4), writable: new Arena(storage, alignment) };
    this.pages = new PageTextures(storage);
    this.placeholders = placeholders;
  }

  expand(source: PipelineSource, expansions: (Expansion | undefined)[]): PipelineSource {
    if (!expansions.some((each) => each?.additions.length)) return source;
    const known = this.#expanded.get(source) ?? new Map<string, PipelineSource>();
    const key = JSON.stringify(expansions);
    const expanded = known.get(key) ?? {
      ...source,
      stages: source.stages.map((stage, i) =>
        expansions[i] ? expandStage(stage, this.resources, expansions[i]) : stage,
      ),
    };
    this.#expanded.set(source, known.set(key, expanded));
    return expanded;
  }
}

/** The places of everything, for one set of bindings. `requests` are all the stages of a call. */
export class Plan {
  readonly copies = new Copies();
  readonly #bindless: Bindless;
  readonly #stages = new Map<Stage, StagePlan>();
  readonly #moved: Map<string, BufferRange>;

  constructor(bindless: Bindless, requests: Request[]) {
    this.#bindless = bindless;
    const { storage, arenas } = bindless;
    const directTextures = requests.flatMap((request) => this.#directTextures(request));
    const shaders = requests.map((request) => this.#buffersOf(request, directTextures));
    const filled = new Set<GPUTexture>();
    try {
      const { placements, moved } = shareBuffers(storage.device, shaders, arenas, this.copies);
      this.#moved = moved;
      for (const [i, request] of requests.entries()) {
        const placement = placements.get(shaders[i]);
        const describe = (use: BufferUse) => [
          (placement?.offsets.get(use) ?? 0) / 4,
          use.range.size / 4,
        ];
        const rows = shaders[i].byView.map((uses) => uses?.map(describe));
        if (viewsOf(request.stage).length > 0)
          this.#planStage(request, rows, placement?.whole, filled);
      }
    } finally {
      // The arenas and pages take an immutable resource as copied from the moment that it has a place.
      this.copies.submitImmutable(storage.device);
    }
  }

  /** Completes the `entries` of a pipeline, and gives the source that has bindings for them all. */
  complete(source: PipelineSource, entries: (Entry | undefined)[][]): [PipelineSource, Entry[][]] {
    const plans = source.stages.map((stage) => this.#stages.get(stage));
    const completed = entries.map((own, i) => {
      const direct = own.map((entry) => (entry && this.#moved.get(identify(entry))) ?? entry);
      return Object.assign(direct, plans[i]?.entries) as Entry[];
    });
    const expansions = plans.map((plan) => plan?.expansion);
    return [this.#bindless.expand(source, expansions), completed];
  }

  #directTextures({ stage, entries }: Request): (BoundTexture & { name: string })[] {
    return stage.bindings.flatMap(({ resource, element }, at) => {
      const [info, value] = [this.#bindless.resources[resource] as TextureInfo, entries[at]];
      return value && "texture" in value ? { info, value, name: elementName(info, element) } : [];
    });
  }

  /** `byView` has a sparse list for each view of buffers. */
  #buffersOf(
    request: Request,
    directTextures: (BoundTexture & { name: string })[],
  ): BufferUses & { byView: (BufferUse[] | undefined)[] } {
    const { resources } = this.#bindless;
    const { subject, stage, entries } = request;
    const isWritable = stage.bindings.some(
      ({ resource, as }) => resources[resource].internal && as === "storage",
    );
    const byView = viewsOf(stage).map((view) => {
      const info = resources[view.resource];
      if (view.pages) return undefined;
      return elementsIn(view, info, request.slotOf(view)).map((slot, i): BufferUse => {
        const isSpilled = view.element !== ALL_ELEMENTS;
        const element = isSpilled ? view.element : i;
        const name = elementName(info, element);
        const stored =
          slot.kind === "texture" &&
          directTextures.find(
            (other) =>
              (isSpilled || other.info.writable) &&
              texturesOverlap(other, { info: info as TextureInfo, value: slot.value }),
          );
        if (stored) {
          throw new Error(
            `'${stored.name}' and '${name}' are bound to the same texture, which cannot be used directly and written through a copy; bind it to only one of them`,
          );
        }
        const range = request.rangeOf(view, element, slot);
        return { name, range, isSpilled, writes: isWritable && mayWrite(view, info, range) };
      });
    });
    const direct = stage.bindings.flatMap(({ resource, element, as }, at) => {
      const range = entries[at];
      if (!range || !("buffer" in range) || as === "uniform") return [];
      return {
        name: elementName(resources[resource], element),
        range,
        writes: as !== "read-only-storage",
      };
    });
    return { subject, direct, byView, inArena: byView.flatMap((uses) => uses ?? []) };
  }

  /** `rows` are the descriptors of each view of buffers. */
  #planStage(
    request: Request,
    rows: (number[][] | undefined)[],
    arena: BufferRange | undefined,
    filled: Set<GPUTexture>,
  ): void {
    const { storage, resources, pages, placeholders } = this.#bindless;
    const { stage, subject } = request;
    const textures = new TextureBindings(storage.device, resources, stage.bindings, subject);
    const written = this.#directTextures(request).filter(({ info }) => info.writable);
    const all = viewsOf(stage).map(
      (view, i) => rows[i] ?? textures.add(view, request.slotOf(view), written),
    );
    const { expansion, entries } = textures.bind(placeholders, (page) =>
      pages.bind(page, this.copies, filled),
    );
    stage.bindings.forEach(({ resource, as, views }, at) => {
      if (views) entries[at] = storage.filled("descriptors", packDescriptors(all));
      if (resources[resource].internal === "arena")
        entries[at] = arena ?? placeholders.entry(resources[resource], as);
    });
    this.#stages.set(stage, { expansion, entries });
  }
}

/** A heap holds buffers for reading too, which D3D12 would tell apart by their descriptors. */
function mayWrite({ as }: View, { bindless }: ResourceInfo, { buffer, immutable }: BufferRange) {
  const isForReading = bindless === "heap" && (immutable || !(buffer.usage & BufferUsage.STORAGE));
  return (as === "storage" || as === "texel-buffer") && !isForReading;
}

/** Each view has a sparse list of rows. */
function packDescriptors(views: number[][][]): Uint32Array<ArrayBuffer> {
  let next = 1 + views.length;
  const words = new Uint32Array(4 * views.reduce((sum, { length }) => sum + length, next));
  for (const [i, rows] of views.entries()) {
    words.set([rows.length > 0 ? next : 0, rows.length], 4 * (1 + i));
    rows.forEach((row, element) => {
      words.set(row, 4 * (next + element));
    });
    next += rows.length;
  }
  return words;
}
