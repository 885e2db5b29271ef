// Decides where each buffer of a call lives. Shaders whose buffers do not change during the call use
// arena 0. A buffer that changes lives in exactly one further arena, and a shader that binds it
// directly binds its range in that arena.

import { identify } from "../identity.ts";
import type { BufferRange } from "../slots.ts";
import { byBuffer, type Member, overlaps, type Placement, placeInPlace } from "./arena.ts";

export interface BufferUse extends Member {
  /** It gave up its binding on this device, so it must behave as if it had one. */
  isSpilled?: boolean;
}

/** The buffers of one shader. */
export interface BufferUses {
  subject: string;
  /** Its binding of the arena is writable. */
  writesArena: boolean;
  /** Those that it reaches through its arena, and those that it binds. */
  inArena: BufferUse[];
  direct: BufferUse[];
}

export interface SharedBuffers {
  placements: Map<BufferUses, Placement>;
  /** The ranges that take the place of some direct bindings, by `identify` of those. */
  moved: Map<string, BufferRange>;
}

/**
 * One shader has the same memory under two names, which no device allows. `bind` lets this pass, as it
 * does where both have bindings, since a program may swap them in two steps.
 */
export class AliasError extends Error {}

/** `place` puts buffers in the arena of that number. */
export function shareBuffers(
  device: GPUDevice,
  shaders: BufferUses[],
  place: (members: Member[], arena: number) => Placement,
): SharedBuffers {
  const writersAmong = (key: "inArena" | "direct") => {
    const writers = byBuffer(
      shaders.flatMap((shader) => shader[key].filter(({ writes }) => writes)),
    );
    return (use: Member) => writers.get(use.range.buffer)?.some((other) => overlaps(use, other));
  };
  const [isWrittenInArena, isWrittenDirectly] = [writersAmong("inArena"), writersAmong("direct")];
  // D3D12 does not let one dispatch write a resource that it reads through a read-only descriptor, so
  // an entry of a heap or an array may keep the contents that it had at the start.
  const changes = (use: BufferUse) =>
    use.writes || isWrittenInArena(use) || (use.isSpilled && isWrittenDirectly(use));

  const result: SharedBuffers = { placements: new Map(), moved: new Map() };
  for (const [arena, group] of groupShaders(shaders, changes).entries()) {
    const members = group.flatMap(({ inArena }) => inArena);
    if (members.length === 0) continue;
    const isContended = group.some(({ inArena, direct, writesArena }) =>
      direct.some(
        ({ range, writes }) =>
          inArena.length > 0 && range.buffer === members[0].range.buffer && (writes || writesArena),
      ),
    );
    let placement = isContended ? undefined : placeInPlace(device, members);
    if (!placement) {
      const joining = directUsesOf(members.filter(changes), shaders, group);
      placement = place([...members, ...joining], arena);
      for (const use of joining) {
        const [buffer, offset] = [placement.whole.buffer, placement.offsets.get(use) ?? 0];
        result.moved.set(identify(use.range), { ...use.range, buffer, offset });
      }
    }
    for (const shader of group) result.placements.set(shader, placement);
  }
  return result;
}

/** The shaders of each arena. Two share one if they reach the same changing buffer through it. */
function groupShaders(shaders: BufferUses[], changes: (use: BufferUse) => unknown): BufferUses[][] {
  const readers: BufferUses[] = [];
  let groups: { shaders: BufferUses[]; buffers: Set<GPUBuffer> }[] = [];
  for (const shader of shaders) {
    const own = shader.inArena.filter(changes).map(({ range }) => range.buffer);
    if (own.length === 0) {
      readers.push(shader);
      continue;
    }
    const linked = groups.filter(({ buffers }) => own.some((buffer) => buffers.has(buffer)));
    groups = groups.filter((group) => !linked.includes(group));
    groups.push({
      shaders: [...linked.flatMap((group) => group.shaders), shader],
      buffers: new Set([...linked.flatMap(({ buffers }) => [...buffers]), ...own]),
    });
  }
  return [readers, ...groups.map((group) => group.shaders)];
}

/** A direct binding, and the use of its memory through an arena that makes it move there. */
interface Moved extends BufferUse {
  shader: BufferUses;
  cause: BufferUse;
}

/** The direct bindings that must move into the arena of `group`, to see or make its changes. */
function directUsesOf(changing: BufferUse[], shaders: BufferUses[], group: BufferUses[]): Moved[] {
  const waiting = byBuffer(
    shaders.flatMap((shader) => shader.direct.map((use) => ({ ...use, shader }))),
  );
  const moved: Moved[] = [];
  const follow = (changed: Member, cause: BufferUse) => {
    const uses = waiting.get(changed.range.buffer) ?? [];
    // A descriptor and a read-only binding of one shader need not see each other: see `changes`.
    const mayStay = ({ writes, shader }: (typeof uses)[number]) =>
      !writes && !cause.isSpilled && group.includes(shader);
    const moving = uses.filter((use) => overlaps(use, changed) && !mayStay(use));
    if (moving.length === 0) return;
    waiting.set(
      changed.range.buffer,
      uses.filter((use) => !moving.includes(use)),
    );
    for (const use of moving) {
      moved.push({ ...use, cause });
      if (use.writes) follow(use, cause);
    }
  };
  for (const use of changing) follow(use, use);
  for (const use of moved) checkMoved(use, moved, group.includes(use.shader));
  return moved;
}

/** WebGPU does not let a shader read one range of a buffer and write another, or write one twice. */
function checkMoved(use: Moved, moved: Moved[], bindsArena: boolean): void {
  const { name, shader, writes, cause, range } = use;
  const clashes = bindsArena
    ? writes || shader.writesArena
    : writes && moved.some((other) => other.shader === shader && !other.writes);
  if (!clashes) return;
  const twin = [...shader.inArena, ...shader.direct].find(
    (other) =>
      other.name !== name && other.range.buffer === range.buffer && (writes || other.writes),
  );
  if (twin && cause.isSpilled) {
    throw new AliasError(
      `'${name}' and '${twin.name}' are bound to the same memory, and ${shader.subject} writes one while it uses the other, which WebGPU forbids; give them a resource each`,
    );
  }
  throw new Error(
    cause.isSpilled
      ? `'${name}' must be copied into a buffer that ${shader.subject} also uses in another way, because some shader has no binding left for its memory (as '${cause.name}'); raise maxStorageBuffersPerShaderStage, or give each buffer one name`
      : `'${name}' and '${cause.name}' are bound to the same memory, which ${shader.subject} cannot use both directly and through a copy; bind it to only one of them`,
  );
}
