// What each shader of a call does with the resources that are bound. This creates nothing, so both
// `check.ts` and `plan.ts` build on it.

import { ALL_ELEMENTS, type View, viewsOf } from "../../module/bindless.ts";
import type { Binding, ResourceInfo } from "../../module/resources.ts";
import type { Entry } from "../bind-groups.ts";
import { BufferUsage } from "../gpu.ts";
import { elementName } from "../messages.ts";
import type { BufferRange, Slot } from "../slots.ts";
import { type BoundTexture, type TextureInfo, texturesOverlap } from "../textures.ts";
import { AliasError, type BufferUse, type BufferUses } from "./sharing.ts";
import { elementsIn, TextureBindings } from "./textures.ts";

/** One shader, and the means to find what is bound for it. */
export interface Request {
  subject: string;
  stage: { bindings: Binding[] };
  /** By binding. An internal resource has none. */
  entries: (Entry | undefined)[];
  slotOf(view: View): Slot;
  /** The buffer that holds a slot's bytes, which for a texture is a copy of it. */
  rangeOf(view: View, element: number, slot: Slot): BufferRange;
}

export interface ShaderBuffers extends BufferUses {
  /** A sparse list for each view of buffers. */
  byView: (BufferUse[] | undefined)[];
}

type NamedTexture = BoundTexture & { name: string };

/** By request. */
export function buffersOf(resources: ResourceInfo[], requests: Request[]): ShaderBuffers[] {
  const textures = requests.map((request) => directTextures(resources, request));
  const everyTexture = textures.flat();
  return requests.map((request, position) => {
    const { subject, stage, entries } = request;
    const writesArena = stage.bindings.some(
      ({ resource, as }) => resources[resource].internal && as === "storage",
    );
    const byView = viewsOf(stage).map((view) => {
      const info = resources[view.resource];
      if (view.pages) return undefined;
      return elementsIn(view, info, request.slotOf(view)).map((slot, i): BufferUse => {
        const isSpilled = view.element !== ALL_ELEMENTS;
        const element = isSpilled ? view.element : i;
        const name = elementName(info, element);
        if (slot.kind === "texture") {
          const copied = { name, info: info as TextureInfo, value: slot.value };
          if (isSpilled) checkCopied(copied, textures[position], AliasError);
          checkCopied(
            copied,
            everyTexture.filter(({ info }) => isSpilled || info.writable),
            Error,
          );
        }
        const range = request.rangeOf(view, element, slot);
        return { name, range, isSpilled, writes: writesArena && mayWrite(view, info, range) };
      });
    });
    const direct = stage.bindings.flatMap(({ resource, element, as }, at) => {
      const range = entries[at];
      if (!range || !("buffer" in range)) return [];
      const writes = as !== "read-only-storage" && as !== "uniform";
      return { name: elementName(resources[resource], element), range, writes };
    });
    return { subject, writesArena, direct, byView, inArena: byView.flatMap((uses) => uses ?? []) };
  });
}

/** `rows` has the descriptors of each view of textures or samplers. */
export function texturesOf(device: GPUDevice, resources: ResourceInfo[], request: Request) {
  const { stage, subject } = request;
  const textures = new TextureBindings(device, resources, stage.bindings, subject);
  const written = directTextures(resources, request).filter(({ info }) => info.writable);
  const rows = viewsOf(stage).map((view) =>
    view.pages ? textures.add(view, request.slotOf(view), written) : [],
  );
  return { textures, rows };
}

function directTextures(resources: ResourceInfo[], { stage, entries }: Request): NamedTexture[] {
  return stage.bindings.flatMap(({ resource, element }, at) => {
    const [info, value] = [resources[resource] as TextureInfo, entries[at]];
    return value && "texture" in value ? { info, value, name: elementName(info, element) } : [];
  });
}

/** A texture that is written in the arena changes only when it is copied back, after the call. */
function checkCopied(
  copied: NamedTexture,
  direct: NamedTexture[],
  Fault: new (message: string) => Error,
): void {
  const other = direct.find((each) => texturesOverlap(each, copied));
  if (!other) return;
  throw new Fault(
    `'${other.name}' and '${copied.name}' are bound to the same texture, which cannot be used directly and written through a copy; bind it to only one of them`,
  );
}

/** A heap holds buffers for reading too, which D3D12 would tell apart by their descriptors. */
function mayWrite({ as }: View, { bindless }: ResourceInfo, { buffer, immutable }: BufferRange) {
  const isForReading = bindless === "heap" && (immutable || !(buffer.usage & BufferUsage.STORAGE));
  return (as === "storage" || as === "texel-buffer") && !isForReading;
}
