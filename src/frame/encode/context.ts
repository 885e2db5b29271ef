// What the commands of one frame need: the encoder, and the GPU object behind each view.

import { BufferUsage, TextureUsage } from "../../gpu/gpu.ts";
import type { Plan } from "../plan/plan.ts";
import type { Task, Use } from "../plan/tasks.ts";
import type { FrameBuffer, Resource } from "../types.ts";
import { copyBytes, copyView } from "./copies.ts";
import type { FrameObjects, Objects } from "./objects.ts";
import type { GpuResource } from "./pool.ts";
import { viewOf } from "./views.ts";

export class Context {
  readonly encoder: GPUCommandEncoder;
  readonly objects: Objects;
  readonly #plan: Plan;
  readonly #frame: FrameObjects;

  constructor(encoder: GPUCommandEncoder, objects: Objects, plan: Plan, frame: FrameObjects) {
    this.encoder = encoder;
    this.objects = objects;
    this.#plan = plan;
    this.#frame = frame;
  }

  textureOf({ view }: Use): GPUTexture {
    return this.#frame.objectOf(view) as GPUTexture;
  }

  bufferOf({ view, storage }: Use): FrameBuffer {
    const offset = view.offset + (this.#plan.placements.get(storage)?.offset ?? 0);
    return { buffer: this.#frame.objectOf(view) as GPUBuffer, offset, size: view.size };
  }

  /** What a node gets for a view. */
  resourceOf(use: Use): Resource {
    const copy = use.readsCopy ? this.#copyFor(use) : undefined;
    if (use.storage.format) return viewOf((copy as GPUTexture) ?? this.textureOf(use), use);
    return copy
      ? { buffer: copy as GPUBuffer, offset: 0, size: use.view.size }
      : this.bufferOf(use);
  }

  /** One image of a view, as a render pass takes it. */
  attach(use: Use, layer: number, mip = 0): { view: GPUTextureView; depthSlice?: number } {
    const { view, dimension } = viewOf(this.textureOf(use), use, layer, mip);
    return { view, depthSlice: dimension === "3d" ? layer : undefined };
  }

  /** Fills the copies that a task reads in place of what it also writes. */
  copyReads({ uses }: Task): void {
    for (const use of uses) {
      if (!use.readsCopy) continue;
      const { view, storage } = use;
      if (storage.format)
        copyView(this.encoder, this.textureOf(use), this.#copyFor(use) as GPUTexture, view);
      else copyBytes(this, this.bufferOf(use), this.resourceOf(use) as FrameBuffer, view.size);
    }
  }

  #copyFor({ storage, view, position, element }: Use): GpuResource {
    const { COPY_DST } = storage.format ? TextureUsage : BufferUsage;
    const usage = this.#plan.usages[storage.resource.index] | COPY_DST;
    return this.objects.scratch(storage, view.size, usage, `${position} ${element}`);
  }
}
