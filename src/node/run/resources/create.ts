import { attempt } from "../../../gpu/gpu.ts";
import { roundUp } from "../../../module/layout.ts";
import { ACCELERATION_STRUCTURE } from "../../../module/rays.ts";
import type { Resource } from "../../../runtime/index.ts";
import type { Warn } from "../../errors.ts";
import { InputError } from "../../errors.ts";
import { checkFloats } from "../pack-json.ts";
import { createBuffer, type RunBuffer, upload } from "./buffer.ts";
import { createScene } from "./scene.ts";
import type { Slot } from "./slots.ts";
import { createSampler, createTexture, type RunTexture } from "./texture.ts";

export interface RunResources {
  /** For `WorkGraph.bind`. */
  bindings: Record<string, Resource>;
  buffers: RunBuffer[];
  textures: RunTexture[];
}

/** Gives each slot what the flags ask for, and otherwise zeros. */
export async function createResources(
  device: GPUDevice,
  slots: Slot[],
  warn: Warn,
): Promise<RunResources> {
  const buffers: RunBuffer[] = [];
  const textures: RunTexture[] = [];
  const create = (slot: Slot): object => {
    const { info } = slot;
    if (info.type === ACCELERATION_STRUCTURE) return createScene(device, slot);
    switch (info.kind) {
      case "buffer": {
        const created = createBuffer(device, { ...slot, info }, warn);
        buffers.push(created);
        const { buffer, counter, counterWord } = created;
        if (counterWord) return { buffer, counter: { buffer: counterWord } };
        return counter > 0 ? { buffer, counter } : buffer;
      }
      case "texture": {
        const created = createTexture(device, { ...slot, info });
        textures.push(created);
        return created.texture;
      }
      case "sampler":
        return createSampler(device, { ...slot, info });
      case "constants":
        return createConstants(device, { ...slot, info }, warn);
      case "unsupported":
        return {};
    }
  };

  const bindings = new Map<string, Resource>();
  for (const slot of slots) {
    const resource = await attempt(device, `cannot create '${slot.label}'`, () => create(slot));
    if (slot.attachment) continue;
    const { info, element = 0 } = slot;
    const earlier = bindings.get(info.name) ?? [];
    bindings.set(
      info.name,
      info.count ? Object.assign(earlier, { [element]: resource }) : resource,
    );
  }
  return { bindings: Object.fromEntries(bindings), buffers, textures };
}

function createConstants(
  device: GPUDevice,
  { label, info, data }: Slot<"constants">,
  warn: Warn,
): object {
  if (!data) return {};
  if (data.kind === "bytes") {
    const end = Math.max(
      0,
      ...info.layout.fields.map(({ offset, layout }) => offset + layout.size),
    );
    if (data.bytes.length < end) {
      warn(
        `'${label}' takes ${end} bytes and its file has ${data.bytes.length}; the rest are zero`,
      );
    }
    const size = roundUp(Math.max(data.bytes.length, info.layout.size, 1), 16);
    return upload(device, label, size, data.bytes);
  }
  if (data.kind === "json") {
    const fields = data.parse();
    checkFloats(data, info.layout, fields);
    if (typeof fields === "object" && fields && !Array.isArray(fields)) return fields;
  }
  throw new InputError(`'${label}' is a constant buffer, so it takes a JSON object or a .bin file`);
}
