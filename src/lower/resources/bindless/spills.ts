// A shader with more buffers or textures than WebGPU guarantees gets a second form, in which some of
// them give up their bindings and are reached through descriptors. This chooses which.

import type { Func } from "../../../ir/ir.ts";
import { globalsOf } from "../../../ir/walk.ts";
import { isBoundByHost } from "../../../module/bindless.ts";
import type { Binding, BindingForm } from "../../../module/resources.ts";
import type { ResourceTable, Slot } from "../resolve/table.ts";

// WebGPU's default limits.
const MAX_STORAGE_BUFFERS = 8;
const MAX_TEXTURES = 16;
const MAX_STORAGE_TEXTURES = 4;

/** The arena and the descriptors. */
const INTERNAL_BUFFERS = 2;

/** How many textures keep their bindings. The other bindings are left for pages. */
const KEPT_TEXTURES = 6;

/** A quick test on a shader whose resources are resolved. It errs towards true. */
export function mayExceedLimits(entry: Func): boolean {
  let [buffers, textures] = [INTERNAL_BUFFERS, 0];
  for (const { type, storage } of globalsOf(entry)) {
    if (storage !== "resource") continue;
    const traits = type.kind === "object" ? type.traits : undefined;
    if (!traits) [buffers, textures] = [buffers + INTERNAL_BUFFERS, textures + 1];
    else if (traits.role === "texture" && !traits.writable) textures++;
    // A writable buffer may have a counter in a binding of its own.
    else if (traits.role !== "sampler" && traits.role !== "constants")
      buffers += traits.writable ? 2 : 1;
  }
  return buffers > MAX_STORAGE_BUFFERS || textures > MAX_TEXTURES;
}

/** `entry` is the shader's usual form, fully lowered. The result is empty if that is within limits. */
export function chooseSpills(entry: Func, bindings: Binding[], table: ResourceTable): Set<Slot> {
  const having = (...forms: BindingForm[]) => bindings.filter(({ as }) => forms.includes(as));
  const isUsers = ({ resource }: Binding) => isBoundByHost(table.infos[resource]);

  const textures = having("loaded-texture", "sampled-texture", "depth-texture");
  const spilled =
    textures.length > MAX_TEXTURES ? textures.filter(isUsers).slice(KEPT_TEXTURES) : [];

  const images = having("storage-texture").slice(MAX_STORAGE_TEXTURES);

  // The pool and counters are storage buffers too, but are not among `bindings`.
  const buffers = globalsOf(entry).filter(({ binding }) => binding?.space?.startsWith("storage"));
  if (images.length > 0 || buffers.length + Number(spilled.length > 0) > MAX_STORAGE_BUFFERS) {
    const present = having("storage", "read-only-storage").filter(
      ({ resource }) => table.infos[resource].internal,
    );
    const excess = buffers.length - present.length + INTERNAL_BUFFERS - MAX_STORAGE_BUFFERS;
    // A typed buffer loses its format conversion in the arena, so it goes last.
    const readOnly = having("read-only-storage")
      .filter(isUsers)
      .sort((a, b) => Number(a.hasAccessors ?? false) - Number(b.hasAccessors ?? false));
    // Read-only buffers go first, as they are not copied back. Writable ones go all together, since
    // another kernel may have spilled one, and this one cannot bind the arena and a part of it.
    const spillsWritable = images.length > 0 || readOnly.length < excess;
    const writable = spillsWritable
      ? having("storage", "texel-buffer", "read-write-texture").filter(isUsers)
      : [];
    spilled.push(
      ...images,
      ...writable,
      ...readOnly.slice(0, Math.max(0, excess - writable.length)),
    );
  }
  const { resources } = table.declarations;
  return new Set(
    spilled.map(({ resource, element }) => table.slotAt(resources[resource].firstHandle + element)),
  );
}
