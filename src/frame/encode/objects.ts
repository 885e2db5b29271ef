// Gives the resources of each frame their GPU objects, and remembers those that outlive a frame.

import { BufferUsage, TextureUsage } from "../../gpu/gpu.ts";
import { roundUp } from "../../module/layout.ts";
import { linear } from "../formats.ts";
import { describeStorage } from "../plan/describe.ts";
import type { Plan } from "../plan/plan.ts";
import type { Storage } from "../plan/storage.ts";
import type { History, Recorder } from "../recorder.ts";
import { times } from "../values.ts";
import { fieldsOf, nameOf, type ResourceDesc, View } from "../view.ts";
import { copyView } from "./copies.ts";
import { type GpuResource, Pool, type Pooled } from "./pool.ts";

export type Command = (encoder: GPUCommandEncoder) => void;

/** A resource that the last frame kept. */
interface Kept {
  description: string;
  /** How many frames have had it. */
  age: number;
  /** Both are absent until a frame uses it. */
  format?: GPUTextureFormat;
  slices?: Pooled[];
}

/** The objects of one attempt at a frame. */
export interface FrameObjects {
  objectOf(view: View): GpuResource;
  /** Carries the contents of kept textures over to ones with more usage flags. */
  migrations: Command[];
  /** An attempt that failed leaves the kept resources as they were. */
  end(hasSucceeded: boolean): void;
}

/** How to get an object from the pool. */
type Request = [key: string, usage: number, create: () => GpuResource];

const describe = (desc: ResourceDesc) => `${fieldsOf(desc)}`;

export class Objects {
  readonly device: GPUDevice;
  readonly pool = new Pool();
  #kept = new Map<string, Kept>();
  #serial = 0;
  readonly #requests = new WeakMap<Plan, Request[]>();

  constructor(device: GPUDevice) {
    this.device = device;
  }

  readonly history: History = (identity, desc) => {
    // Hashing an identity is a good part of the cost of a transient.
    const kept = this.#kept.size > 0 ? this.#kept.get(identity) : undefined;
    return kept && kept.description === describe(desc) ? kept : undefined;
  };

  acquire(plan: Plan, { resources }: Recorder): FrameObjects {
    const { pool } = this;
    const physical = this.#requestsOf(plan).map((request) => pool.take(...request).object);
    const kept = new Map<string, Kept>();
    const migrations: Command[] = [];
    const slices = plan.storages.map((storage, index): GpuResource[] => {
      const { external, isKept, identity, desc, age } = resources[index];
      if (!isKept) return [external ?? physical[plan.placements.get(storage)?.physical ?? -1]];
      const earlier = age > 0 ? this.#kept.get(identity) : undefined;
      const next: Kept = { ...earlier, description: describe(desc), age: age + 1 };
      if (plan.usages[index]) this.#equip(next, storage, plan.usages[index], migrations);
      kept.set(identity, next);
      return next.slices?.map(({ object }) => object) ?? [];
    });
    return {
      objectOf({ resource: { index }, slice }) {
        const list = slices[index];
        return list[(resources[index].age - slice) % list.length];
      },
      migrations,
      end: (hasSucceeded) => {
        if (hasSucceeded) this.#kept = kept;
        for (const { slices = [] } of this.#kept.values())
          for (const slice of slices) pool.touch(slice);
        pool.endFrame();
      },
    };
  }

  /** An object for use within one command. Those with the same `tag` may be one. */
  scratch(storage: Storage, bytes: number, usage: number, tag = ""): GpuResource {
    const [key, , create] = this.#request(storage, bytes, usage, true, "scratch");
    return this.pool.take(`scratch ${key} ${tag}`, usage, create, true).object;
  }

  #requestsOf(plan: Plan): Request[] {
    let requests = this.#requests.get(plan);
    if (!requests) {
      requests = plan.physical.map(({ bytes, storages }) => {
        let usage = 0;
        for (const { resource } of storages) usage |= plan.usages[resource.index];
        // WebGPU needs some usage even if no access does. This bit is valid for textures too.
        usage ||= BufferUsage.COPY_SRC;
        const label = [...new Set(storages.map(({ resource }) => nameOf(resource)))].join(", ");
        return this.#request(
          storages[0],
          bytes,
          usage,
          storages.some(({ isRecast }) => isRecast),
          label,
        );
      });
      this.#requests.set(plan, requests);
    }
    return requests;
  }

  /**
   * With `isRecast`, views may add or remove sRGB. That can slow a texture, so it is not the rule.
   */
  #request(
    storage: Storage,
    bytes: number,
    usage: number,
    isRecast: boolean,
    label: string,
  ): Request {
    const { device } = this;
    if (!storage.format) {
      // A constant buffer is bound in rows of 16 bytes.
      const size = roundUp(bytes || 1, 16);
      return [`${size}`, usage, () => device.createBuffer({ label, size, usage })];
    }
    const plain = linear(storage.format);
    const hasSrgb = /^(rgba8|bgra8|bc[1237]-rgba-)unorm$/.test(plain);
    const format = usage & TextureUsage.STORAGE_BINDING ? plain : storage.format;
    const viewFormats =
      hasSrgb && (isRecast || format !== storage.format)
        ? [plain, `${plain}-srgb` as GPUTextureFormat]
        : [];
    const description = describeStorage(storage) as GPUExtent3DDict;
    const descriptor = { ...description, size: description, label, format, usage, viewFormats };
    return [`${storage.key} ${viewFormats.length}`, usage, () => device.createTexture(descriptor)];
  }

  /** Makes sure that a kept resource has objects with these usage flags. */
  #equip(kept: Kept, storage: Storage, needed: number, migrations: Command[]): void {
    const { format, resource } = storage;
    const { desc } = resource;
    // A typeless texture starts again if it becomes a depth texture.
    const old = kept.format === format ? kept.slices : undefined;
    const usage = needed | (old?.[0].usage ?? 0);
    if (old?.[0].usage === usage) return;
    const [, , create] = this.#request(storage, desc.Width, usage, true, nameOf(resource));
    kept.format = format;
    kept.slices = times(desc.TemporalLayers, (i) => {
      const slice = this.pool.take(`kept ${this.#serial++}`, usage, create);
      const from = old && (this.pool.touch(old[i]).object as GPUTexture);
      if (from)
        migrations.push((encoder) =>
          copyView(encoder, from, slice.object as GPUTexture, new View(resource)),
        );
      return slice;
    });
  }
}
