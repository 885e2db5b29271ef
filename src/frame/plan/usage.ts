// Works out each resource's usage flags from its accesses, and rejects what WebGPU or the device
// lacks.

import { BufferUsage, TextureUsage } from "../../gpu/gpu.ts";
import { TEX3D } from "../../module/frame.ts";
import * as Access from "../../module/frame-access.ts";
import { fail } from "../error.ts";
import {
  blockOf,
  channelsOf,
  findFormat,
  isDepthOrStencil,
  linear,
  obstacleTo,
  type Purpose,
} from "../formats.ts";
import { layersOf, quoted } from "../view.ts";
import { isPlainResolve } from "./regions.ts";
import type { Storage } from "./storage.ts";
import type { Task, Use } from "./tasks.ts";

const COPY_SRC = Access.COPY_READ | Access.CPU_READ;
const COPY_DST = Access.COPY_WRITE | Access.CPU_WRITE;

/** For each usage flag, the accesses that need it. */
const BUFFER_NEEDS = {
  COPY_SRC,
  COPY_DST: COPY_DST | Access.CLEAR,
  INDEX: Access.INDEX,
  VERTEX: Access.VERTEX,
  UNIFORM: Access.UNIFORM,
  STORAGE: Access.READ | Access.WRITE,
  INDIRECT: Access.INDIRECT,
};
const TEXTURE_NEEDS = {
  COPY_SRC,
  COPY_DST,
  TEXTURE_BINDING: Access.READ | Access.RESOLVE_READ,
  STORAGE_BINDING: Access.WRITE,
  RENDER_ATTACHMENT: Access.TARGET | Access.DEPTH_STENCIL | Access.RESOLVE_WRITE,
};

/** Each is a usage flag: its name and value, and the accesses that need it. */
const listFlags = (needs: object, values: Record<string, number>) =>
  Object.entries(needs).map(([name, accesses]) => ({ name, accesses, flag: values[name] }));
const BUFFER_FLAGS = listFlags(BUFFER_NEEDS, BufferUsage);
const TEXTURE_FLAGS = listFlags(TEXTURE_NEEDS, TextureUsage);

const flagsOf = ({ format }: Storage) => (format ? TEXTURE_FLAGS : BUFFER_FLAGS);

/** Whether a render pass can fill the texture of `clear_texture`, which is faster than a copy. */
export function isDrawable({ format, view }: Use, features?: GPUSupportedFeatures): boolean {
  const usage = view.resource.external?.usage ?? TextureUsage.RENDER_ATTACHMENT;
  return (usage & TextureUsage.RENDER_ATTACHMENT) > 0 && !obstacleTo("target", format, features);
}

/** Returns the usage flags by resource. Without a device, it checks what holds for every device. */
export function usagesOf(storages: Storage[], tasks: Task[], device?: GPUDevice): number[] {
  const features = device?.features;
  const usages = storages.map(() => 0);
  const requireFormat = (
    purpose: Purpose,
    storage: Storage,
    format: GPUTextureFormat,
    location = storage.resource.location,
  ) => {
    const obstacle = obstacleTo(purpose, format, features);
    if (obstacle)
      fail(
        `${quoted(storage)} has the format ${findFormat(format).name}, but ${obstacle}`,
        location,
      );
  };
  const add = (storage: Storage, access: number) => {
    const { index, isKept, desc } = storage.resource;
    let all = access;
    // A later frame may need another usage. A buffer can have all for free, and a texture is then
    // copied.
    if (isKept) all |= storage.format ? COPY_SRC | COPY_DST : -1;
    if (desc.SampleCount > 1) all |= Access.TARGET;
    for (const { accesses, flag } of flagsOf(storage)) if (all & accesses) usages[index] |= flag;
  };

  for (const storage of storages) {
    const { resource, format } = storage;
    if (resource.external) {
      if (device && !resource.external.usage)
        fail(`${quoted(storage)} takes a ${format ? "GPUTexture" : "GPUBuffer"}`);
      continue;
    }
    if (device) checkLimits(storage, device);
    const outside = resource.outputAccess ?? 0;
    if (resource.outputAccess !== undefined)
      add(storage, outside & Access.PRESENT ? outside | Access.READ : outside);
    if (!format) continue;
    requireFormat("texture", storage, format);
    if (outside & Access.WRITE) requireFormat("storage texture", storage, linear(format));
    const isMultisampled = resource.desc.SampleCount > 1;
    if (isMultisampled) requireFormat("multisampled texture", storage, format);
    if (isMultisampled || outside & Access.TARGET) requireFormat("target", storage, format);
  }

  for (const task of tasks) {
    const { node, binding, location } = task.call;
    for (const use of task.uses) {
      const { storage, format } = use;
      const { resource } = storage;
      // `needed` must be there. `wanted` may be of use, so a resource of the frame's own gets it.
      let [needed, wanted] = [use.readsCopy ? Access.COPY_READ : use.access, use.access];
      if (storage.format && needed & Access.CLEAR && !(needed & TEXTURE_NEEDS.RENDER_ATTACHMENT)) {
        const canCopy = channelsOf(format) && !isDrawable(use, features);
        needed |= canCopy ? Access.COPY_WRITE : Access.TARGET;
      }
      if (storage.format && needed & Access.WRITE) {
        wanted |= Access.READ;
        if (resource.desc.SampleCount > 1)
          fail(`WebGPU's shaders cannot write ${quoted(storage)}, which is multisampled`, location);
        if (typeof binding !== "object")
          requireFormat("storage texture", storage, format, location);
        else {
          // Our shaders may work on a copy in a buffer. They check for themselves what they need.
          needed &= ~Access.WRITE;
          wanted =
            (obstacleTo("storage texture", format, features) ? wanted & ~Access.WRITE : wanted) |
            COPY_SRC |
            COPY_DST;
        }
      }
      if (!storage.format && typeof binding === "object")
        wanted |= COPY_SRC | (use.isWrite ? COPY_DST : 0);
      if (storage.format && needed & TEXTURE_NEEDS.RENDER_ATTACHMENT)
        requireFormat("target", storage, format, location);
      if (use.parameter.semantic === "ResolveTarget")
        requireFormat("resolve target", storage, format, location);
      add(storage, needed | wanted);
      const checked = isPlainResolve(task) ? needed & ~Access.RESOLVE_READ : needed;
      const given = resource.external?.usage ?? -1;
      const lacking = flagsOf(storage).find(
        ({ accesses, flag }) => checked & accesses && !(given & flag),
      )?.name;
      if (lacking)
        fail(
          `${quoted(storage)} lacks the usage ${lacking}, which '${use.parameter.name}' of '${node.name}' needs`,
          location,
        );
    }
  }
  return usages;
}

function checkLimits(storage: Storage, { limits, features }: GPUDevice): void {
  const { resource, format } = storage;
  const { desc, location } = resource;
  const name = quoted(storage);
  const within = (limit: keyof GPUSupportedLimits, needed: number) => {
    if (needed > Number(limits[limit]))
      fail(`${name} needs a ${limit} of ${needed}, but the device's is ${limits[limit]}`, location);
  };
  if (!format) {
    within("maxBufferSize", desc.Width);
    return;
  }
  const is3d = desc.Type === TEX3D;
  within(
    is3d ? "maxTextureDimension3D" : "maxTextureDimension2D",
    Math.max(desc.Width, desc.Height, is3d ? desc.DepthOrArraySize : 1),
  );
  within("maxTextureArrayLayers", layersOf(desc));
  const [width, height] = blockOf(format);
  if (desc.Width % width || desc.Height % height)
    fail(
      `the size of ${name} must be a multiple of its format's block, ${width} by ${height}`,
      location,
    );
  if (
    is3d &&
    (isDepthOrStencil(format) || (width > 1 && !features.has("texture-compression-bc-sliced-3d")))
  )
    fail(`the device has no 3D texture of ${findFormat(format).name}, such as ${name}`, location);
}
