import { attempt } from "../../gpu/gpu.ts";
import { roundUp } from "../../module/layout.ts";
import type { ResourceInfo } from "../../module/resources.ts";
import type { Resource } from "../../runtime/index.ts";
import { InputError } from "../errors.ts";
import { createBuffer, type RunBuffer, upload } from "./buffer.ts";
import type { Slot } from "./slots.ts";
import { createSampler, createTexture, type RunTexture } from "./texture.ts";

export interface RunResources {
  /** For `WorkGraph.bind`. */
  bindings: Record<string, Resource>;
  buffers: RunBuffer[];
  textures: RunTexture[];
}

/** Gives each slot what the flags ask for, and otherwise zeros. */
export async function createResources(device: GPUDevice, slots: Slot[]): Promise<RunResources> {
  const buffers: RunBuffer[] = [];
  const textures: RunTexture[] = [];
  const create = (slot: Slot): object => {
    const { info } = slot;
    switch (info.kind) {
      case "buffer": {
        const made = createBuffer(device, { ...slot, info });
        buffers.push(made);
        return made.counter > 0 ? { buffer: made.buffer, counter: made.counter } : made.buffer;
      }
      case "texture": {
        const made = createTexture(device, { ...slot, info });
        textures.push(made);
        return made.texture;
      }
      case "sampler":
        return createSampler(device, { ...slot, info });
      case "constants":
        return createConstants(device, { ...slot, info });
      case "unsupported":
        return {};
    }
  };

  const elements = new Map<ResourceInfo, object[]>();
  for (const slot of slots) {
    const resource = await attempt(device, `cannot create '${slot.label}'`, () => create(slot));
    if (slot.attachment) continue;
    elements.get(slot.info)?.push(resource) ?? elements.set(slot.info, [resource]);
  }
  const bindings = [...elements].map(([{ name, count }, all]) => [name, count ? all : all[0]]);
  return { bindings: Object.fromEntries(bindings), buffers, textures };
}

function createConstants(device: GPUDevice, { label, info, data }: Slot<"constants">): object {
  if (!data) return {};
  if (data.kind === "bytes") {
    const size = roundUp(Math.max(data.bytes.length, info.layout.size, 1), 16);
    return upload(device, label, size, data.bytes);
  }
  const fields = data.kind === "json" && data.value;
  if (typeof fields === "object" && fields && !Array.isArray(fields)) return fields;
  throw new InputError(`'${label}' is a constant buffer, so it takes a JSON object or a .bin file`);
}
