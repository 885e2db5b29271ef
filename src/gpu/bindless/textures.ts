// The bindings for the textures and samplers that one shader reaches through descriptors.

import type { View } from "../../module/bindless.ts";
import { ACCELERATION_STRUCTURE } from "../../module/rays.ts";
import type { Binding, ResourceInfo } from "../../module/resources.ts";
import type { Entry } from "../bind-groups.ts";
import { elementName } from "../messages.ts";
import type { Slot } from "../slots.ts";
import { type BoundTexture, type TextureInfo, texturesOverlap } from "../textures.ts";
import type { TextureResource } from "../types.ts";
import type { Expansion } from "./expand.ts";
import type { Placeholders } from "./holes.ts";
import { fitsView, type Page, PageLayout } from "./pages.ts";

/** What a view can reach of a slot, as a sparse list. An entry of a heap that does not fit is a hole. */
export function elementsIn(view: View, info: ResourceInfo, slot: Slot): Slot[] {
  const elements: Slot[] = [];
  (slot.kind === "array" ? slot.value : [slot]).forEach((each, i) => {
    const fits =
      info.kind === "texture"
        ? each.kind === "texture" && fitsView(view, info, each.value)
        : each.kind !== "texture" &&
          (info.type === ACCELERATION_STRUCTURE) === (each.kind === "buffer" && !!each.isStructure);
    if (each.kind !== "hole" && (fits || info.bindless !== "heap")) elements[i] = each;
  });
  return elements;
}

export class TextureBindings {
  readonly #limits: GPUSupportedLimits;
  readonly #resources: ResourceInfo[];
  readonly #bindings: Binding[];
  readonly #subject: string;
  readonly #layout: PageLayout;
  /** The distinct samplers of each kind, with the name of an element that holds each. */
  readonly #samplers = new Map<string, Map<GPUSampler, { name: string; row: number[] }>>();

  constructor(device: GPUDevice, resources: ResourceInfo[], bindings: Binding[], subject: string) {
    this.#limits = device.limits;
    this.#resources = resources;
    this.#bindings = bindings;
    this.#subject = subject;
    this.#layout = new PageLayout(device);
  }

  /** Returns a view's descriptors, which are complete once `assign` or `bind` has run. */
  add(view: View, slot: Slot, written: BoundTexture[]): number[][] {
    const [info, kind] = [this.#resources[view.resource], String(view.pages)];
    const paged = this.#resources.find(({ name }) => name === kind) as TextureInfo;
    return elementsIn(view, info, slot).map((each, i) => {
      const name = elementName(info, Math.max(i, view.element));
      if (each.kind === "texture") {
        const bound = { info: paged, value: each.value };
        const isWritten = written.some((other) => texturesOverlap(other, bound));
        return this.#layout.add(kind, paged, name, each.value, isWritten);
      }
      const [sampler, known] = [
        (each as { value: GPUSampler }).value,
        this.#samplers.get(kind) ?? new Map(),
      ];
      if (!known.has(sampler)) known.set(sampler, { name, row: [known.size] });
      this.#samplers.set(kind, known);
      return known.get(sampler).row;
    });
  }

  /** Returns the pages of each kind. Throws if the device has too few bindings. */
  assign(): Map<string, Page[]> {
    const count = (form: RegExp) => this.#bindings.filter(({ as }) => form.test(as)).length;
    const { maxSampledTexturesPerShaderStage, maxSamplersPerShaderStage } = this.#limits;
    const extra = [...this.#samplers.values()].flatMap((known) => [...known.values()].slice(1));
    const unfit = extra[maxSamplersPerShaderStage - count(/sampler/)];
    if (unfit) {
      throw new RangeError(
        `'${unfit.name}' does not fit: ${this.#subject} can reach more different samplers than the device's maxSamplersPerShaderStage of ${maxSamplersPerShaderStage}`,
      );
    }
    const spare = maxSampledTexturesPerShaderStage - count(/^(loaded|sampled|depth)-/);
    return this.#layout.assign(spare, this.#subject);
  }

  /** `entries` is sparse: it has the pages and samplers, the shader's own and then those added. */
  bind(
    placeholders: Placeholders,
    bindPage: (page: Page) => TextureResource,
  ): { expansion: Expansion; entries: Entry[] } {
    const pages = this.assign();
    const expansion: Expansion = { additions: [], ownSamplers: [] };
    const entries: Entry[] = [];
    const add = (addition: Expansion["additions"][number], entry: Entry): number => {
      const at = this.#bindings.length + expansion.additions.push(addition) - 1;
      entries[at] = entry;
      return at;
    };
    const ownSamplers = new Map<GPUSampler, number>();
    for (const [of, binding] of this.#bindings.entries()) {
      const info = this.#resources[binding.resource];
      if (info.internal !== "pages") continue;
      const own = pages.get(info.name) ?? [];
      const samplers = [...(this.#samplers.get(info.name)?.keys() ?? [])];
      const all: Entry[] = [...own.map(bindPage), ...samplers.map((opaque) => ({ opaque }))];
      entries[of] = all[0] ?? placeholders.entry(info, binding.as);
      for (const [i, entry] of all.entries()) {
        const at = i === 0 ? of : add({ of, binding, type: info.type }, entry);
        const sampler = binding.as === "sampled-texture" && own[i][0].image.sampler;
        if (!sampler) continue;
        const addition = {
          binding: { ...binding, as: "sampler", samplers: undefined },
          type: "sampler",
        } as const;
        if (!ownSamplers.has(sampler)) ownSamplers.set(sampler, add(addition, { opaque: sampler }));
        expansion.ownSamplers.push([at, Number(ownSamplers.get(sampler))]);
      }
    }
    return { expansion, entries };
  }
}
