// Lets `bind` refuse what cannot be emulated. It goes through the decisions of a `Plan` with what is
// bound so far, and creates nothing.

import type { View } from "../../module/bindless.ts";
import type { Declarations } from "../../module/resources.ts";
import type { Entry } from "../bind-groups.ts";
import { texelCopy } from "../formats/copies.ts";
import { needsCopy } from "../formats/read-write.ts";
import { identify } from "../identity.ts";
import type { BufferRange, Scope, Slot } from "../slots.ts";
import type { TextureInfo } from "../textures.ts";
import { checkedExtents } from "./arena.ts";
import { AliasError, shareBuffers } from "./sharing.ts";
import { buffersOf, type Request, texturesOf } from "./uses.ts";

/** Enough for a program that draws each material of a scene in turn. */
const MAX_ACCEPTED = 1024;

const HOLE: Slot = { kind: "hole" };

/** The identities of the sets of slots that have passed. */
const accepted = new WeakMap<Declarations, Set<string>>();

/** `find` gives what is bound for a node, and `identity` names the whole set of slots. */
export function checkBindings(
  device: GPUDevice,
  declarations: Declarations,
  subject: string,
  identity: string,
  find: (view: View, node: Scope) => Slot | undefined,
): void {
  const known = accepted.get(declarations) ?? new Set();
  if (known.has(identity)) return;
  const { resources, kernels } = declarations;
  const standIns = new Map<string, BufferRange>();

  /** Where the runtime would make a buffer for a slot, this has only its size. */
  const rangeOf = ({ resource }: View, _: number, slot: Slot): BufferRange => {
    if ("range" in slot) return slot.range;
    const size =
      slot.kind === "texture"
        ? texelCopy(resources[resource] as TextureInfo, slot.value).size
        : (slot as Slot & { kind: "values" }).bytes.length;
    const key = identify(slot);
    const range = standIns.get(key) ?? {
      buffer: { size, usage: -1 } as GPUBuffer,
      offset: 0,
      size,
    };
    standIns.set(key, range);
    return range;
  };
  const entryOf = (binding: View, slot: Slot): Entry | undefined => {
    if (slot.kind !== "texture") return slot.kind === "buffer" ? slot.range : undefined;
    const isCopied = needsCopy(device, declarations, binding.resource, slot.value);
    return isCopied ? rangeOf(binding, 0, slot) : slot.value;
  };
  const requests = kernels.map((stage): Request => {
    const slotOf = (view: View) => find(view, (stage as { node?: number }).node) ?? HOLE;
    const entries = stage.bindings.map((binding) => entryOf(binding, slotOf(binding)));
    return { subject, stage, entries, slotOf, rangeOf };
  });

  for (const request of requests) texturesOf(device, resources, request).textures.assign();
  try {
    shareBuffers(device, buffersOf(resources, requests), (members, arena) => {
      checkedExtents(device, members, arena > 0);
      return { whole: members[0].range, offsets: new Map() };
    });
  } catch (error) {
    if (!(error instanceof AliasError)) throw error;
  }
  if (known.size >= MAX_ACCEPTED) known.clear();
  accepted.set(declarations, known.add(identity));
}
