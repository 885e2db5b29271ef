// Binds what shaders reach through descriptors (see `module/bindless.ts`): it places their buffers in
// an arena, gives their textures and samplers bindings, and writes the descriptors that say where.

import { viewsOf } from "../../module/bindless.ts";
import type { ResourceInfo } from "../../module/resources.ts";
import type { Entry } from "../bind-groups.ts";
import { identify } from "../identity.ts";
import type { PipelineSource } from "../pipelines.ts";
import type { BufferRange } from "../slots.ts";
import { Arena } from "./arena.ts";
import { type Expansion, expandStage } from "./expand.ts";
import type { Placeholders } from "./holes.ts";
import { PageTextures } from "./pages.ts";
import { type BufferUse, shareBuffers } from "./sharing.ts";
import { Copies, type Storage } from "./storage.ts";
import { buffersOf, type Request, texturesOf } from "./uses.ts";

interface StagePlan {
  expansion: Expansion;
  /** The entries of the internal resources, and then those of the additions. */
  entries: Entry[];
}

/** What outlasts the plans of one graph or program. */
export class Bindless {
  readonly storage: Storage;
  readonly resources: ResourceInfo[];
  readonly pages: PageTextures;
  readonly placeholders: Placeholders;
  readonly #arenas: Arena[] = [];
  /** Pipelines and bind groups are cached by source, so each expansion of one is made once. */
  readonly #expanded = new WeakMap<PipelineSource, Map<string, PipelineSource>>();

  constructor(storage: Storage, placeholders: Placeholders, resources: ResourceInfo[]) {
    this.storage = storage;
    this.resources = resources;
    this.pages = new PageTextures(storage);
    this.placeholders = placeholders;
  }

  /** See `sharing.ts` for the numbers. */
  arena(index: number): Arena {
    this.#arenas[index] ??= new Arena(this.storage, index > 0);
    return this.#arenas[index];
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
  readonly #stages = new Map<Request["stage"], StagePlan>();
  readonly #moved: Map<string, BufferRange>;

  constructor(bindless: Bindless, requests: Request[]) {
    this.#bindless = bindless;
    const { storage, resources } = bindless;
    const shaders = buffersOf(resources, requests);
    const filled = new Set<GPUTexture>();
    try {
      const { placements, moved } = shareBuffers(storage.device, shaders, (members, arena) =>
        bindless.arena(arena).place(members, this.copies),
      );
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

  /** `rows` are the descriptors of each view of buffers. */
  #planStage(
    request: Request,
    rows: (number[][] | undefined)[],
    arena: BufferRange | undefined,
    filled: Set<GPUTexture>,
  ): void {
    const { storage, resources, pages, placeholders } = this.#bindless;
    const { stage } = request;
    const { textures, rows: paged } = texturesOf(storage.device, resources, request);
    const all = paged.map((own, i) => rows[i] ?? own);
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
