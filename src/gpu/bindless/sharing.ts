// Decides where each buffer of a call lives. Shaders that only read use one arena. Those that write
// use another, and a shader that binds one of its buffers directly binds the range in that arena.

import { identify } from "../identity.ts";
import type { BufferRange } from "../slots.ts";
import {
  type Arena,
  byBuffer,
  type Member,
  overlaps,
  type Placement,
  placeInPlace,
} from "./arena.ts";
import type { Copies } from "./storage.ts";

export interface BufferUse extends Member {
  /** It gave up its binding on this device, so it must behave as if it had one. */
  isSpilled?: boolean;
}

/** The buffers of one shader. */
export interface BufferUses {
  subject: string;
  /** Those that it reaches through its arena, and those that it binds. */
  inArena: BufferUse[];
  direct: BufferUse[];
}

export interface SharedBuffers {
  placements: Map<BufferUses, Placement>;
  /** The ranges that take the place of some direct bindings, by `identify` of those. */
  moved: Map<string, BufferRange>;
}

export function shareBuffers(
  device: GPUDevice,
  shaders: BufferUses[],
  arenas: { readOnly: Arena; writable: Arena },
  copies: Copies,
): SharedBuffers {
  const finder = (uses: BufferUse[]) => {
    const groups = byBuffer(uses);
    return (use: Member) => groups.get(use.range.buffer)?.find((other) => overlaps(use, other));
  };
  const writersAmong = (key: "inArena" | "direct") =>
    finder(shaders.flatMap((shader) => shader[key].filter(({ writes }) => writes)));
  const [arenaWriter, directWriter] = [writersAmong("inArena"), writersAmong("direct")];
  // D3D12 does not let one dispatch write a resource that it reads through a read-only descriptor, so
  // an entry of a heap or an array may keep the contents that it had at the start.
  const changes = (use: BufferUse) =>
    use.writes || arenaWriter(use) || (use.isSpilled && directWriter(use));
  const writers = shaders.filter(({ inArena }) => inArena.some(changes));
  const readers = shaders.filter((shader) => !writers.includes(shader));

  const result: SharedBuffers = { placements: new Map(), moved: new Map() };
  for (const group of [readers, writers]) {
    const members = group.flatMap(({ inArena }) => inArena);
    const isShared = (direct: BufferUse) =>
      direct.range.buffer === members[0]?.range.buffer && (direct.writes || group === writers);
    const isContended = group.some(
      ({ inArena, direct }) => inArena.length > 0 && direct.some(isShared),
    );
    let placement = isContended ? undefined : placeInPlace(device, members);
    if (!placement && members.length > 0) {
      const joining = group === writers ? directUsesOf(finder(members.filter(changes))) : [];
      placement = arenas[group === writers ? "writable" : "readOnly"].place(
        [...members, ...joining],
        copies,
      );
      for (const use of joining) {
        const offset = placement.offsets.get(use) ?? 0;
        result.moved.set(identify(use.range), {
          ...use.range,
          buffer: placement.whole.buffer,
          offset,
        });
      }
    }
    for (const shader of group) if (placement) result.placements.set(shader, placement);
  }
  return result;

  /** The direct bindings that must move into the writable arena, to see or make its changes. */
  function directUsesOf(changing: (use: Member) => BufferUse | undefined): BufferUse[] {
    return shaders.flatMap((shader) =>
      shader.direct.filter((use) => {
        const other = changing(use);
        if (!other || !writers.includes(shader)) return other;
        if (!use.writes && !other.isSpilled) return false;
        throw new Error(
          `'${use.name}' and '${other.name}' are bound to the same memory, which ${shader.subject} cannot use both directly and through a copy; bind it to only one of them`,
        );
      }),
    );
  }
}
