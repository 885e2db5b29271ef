// Copies buffers into one larger buffer, so that a shader can reach them all through one binding.

import { roundUp } from "../../module/layout.ts";
import { BufferUsage, largestBinding, requireUsage } from "../gpu.ts";
import type { BufferRange } from "../slots.ts";
import type { Copies, Storage } from "./storage.ts";

/** A use of some range of a buffer. */
export interface Member {
  name: string;
  range: BufferRange;
  writes: boolean;
}

/** Members that overlap, which must share their bytes in the arena too. */
interface Extent extends Member {
  members: Member[];
}

export interface Placement {
  /** What a shader binds as its arena. */
  whole: BufferRange;
  /** In bytes. */
  offsets: Map<Member, number>;
}

export function overlaps({ range: a }: Member, { range: b }: Member): boolean {
  return a.buffer === b.buffer && a.offset < b.offset + b.size && b.offset < a.offset + a.size;
}

export function byBuffer<T extends Member>(members: T[]): Map<GPUBuffer, T[]> {
  const groups = new Map<GPUBuffer, T[]>();
  for (const member of members) {
    const group = groups.get(member.range.buffer) ?? [];
    groups.set(member.range.buffer, group);
    group.push(member);
  }
  return groups;
}

/** Ranges of one buffer need no copy, as that buffer can be the arena. */
export function placeInPlace(device: GPUDevice, members: Member[]): Placement | undefined {
  const buffer = members[0]?.range.buffer;
  const isWhole = buffer?.usage & BufferUsage.STORAGE && buffer.size <= largestBinding(device);
  if (!isWhole || members.some(({ range }) => range.buffer !== buffer)) return undefined;
  const offsets = new Map(members.map((member) => [member, member.range.offset]));
  return { whole: { buffer, offset: 0, size: buffer.size & ~3 }, offsets };
}

/** Keeps each range where it was first put, so that an immutable one is copied only once. */
export class Arena {
  readonly #storage: Storage;
  readonly #isShared: boolean;
  readonly #alignment: number;
  #buffer: GPUBuffer | undefined;
  #used = 0;
  #offsets = new WeakMap<GPUBuffer, Map<string, number>>();

  /** With `isShared`, shaders may also bind its ranges by themselves. */
  constructor(storage: Storage, isShared: boolean) {
    this.#storage = storage;
    this.#isShared = isShared;
    this.#alignment = alignmentOf(storage.device, isShared);
  }

  place(members: Member[], copies: Copies): Placement {
    const extents = checkedExtents(this.#storage.device, members, this.#isShared);
    const arena = this.#reserve(extents);
    const offsets = new Map<Member, number>();
    for (const extent of extents) {
      const { name, range, writes } = extent;
      const { buffer, offset, size } = range;
      const known = this.#offsets.get(buffer) ?? new Map<string, number>();
      const isNew = !known.has(keyOf(range));
      const at = known.get(keyOf(range)) ?? this.#allocate(range);
      this.#offsets.set(buffer, known.set(keyOf(range), at));
      for (const member of extent.members) offsets.set(member, at + member.range.offset - offset);
      if (range.immutable && !isNew) continue;
      copies.add(name, range.immutable, (encoder) =>
        encoder.copyBufferToBuffer(buffer, offset, arena, at, size),
      );
      if (writes)
        copies.after.push((encoder) => encoder.copyBufferToBuffer(arena, at, buffer, offset, size));
    }
    return { whole: { buffer: arena, offset: 0, size: arena.size }, offsets };
  }

  /** When the new extents do not fit, all move to a new buffer. Earlier calls keep the old one. */
  #reserve(extents: Extent[]): GPUBuffer {
    const missing = extents.filter(
      ({ range }) => !this.#offsets.get(range.buffer)?.has(keyOf(range)),
    );
    if (this.#buffer && this.#used + bytesOf(missing, this.#alignment) <= this.#buffer.size)
      return this.#buffer;
    const [needed, limit] = [
      bytesOf(extents, this.#alignment),
      largestBinding(this.#storage.device),
    ];
    [this.#used, this.#offsets] = [0, new WeakMap()];
    // An arena that was outgrown once gets room to grow.
    const size = Math.min(roundUp(Math.max(needed, 4) * (this.#buffer ? 2 : 1), 4), limit & ~3);
    this.#buffer = this.#storage.buffer("arena", size);
    return this.#buffer;
  }

  #allocate({ offset, size }: BufferRange): number {
    const at = roundUp(this.#used, this.#alignment) + (offset % this.#alignment);
    this.#used = at + size;
    return at;
  }
}

/** A range keeps its offset modulo this, so that it can be bound by itself too. */
function alignmentOf({ limits }: GPUDevice, isShared: boolean): number {
  if (!isShared) return 4;
  return Math.max(limits.minStorageBufferOffsetAlignment, limits.minUniformBufferOffsetAlignment);
}

function bytesOf(extents: Extent[], alignment: number): number {
  return extents.reduce((sum, { range }) => sum + range.size + 2 * (alignment - 4), 0);
}

/** Throws unless one arena can hold copies of all the members. */
export function checkedExtents(device: GPUDevice, members: Member[], isShared: boolean): Extent[] {
  const extents = [...byBuffer(members).values()].flatMap(extentsOf);
  const [needed, limit] = [bytesOf(extents, alignmentOf(device, isShared)), largestBinding(device)];
  if (needed <= limit) return extents;
  const largest = extents.reduce((a, b) => (b.range.size > a.range.size ? b : a));
  throw new RangeError(
    `'${largest.name}' and the buffers that share a binding with it have ${needed} bytes, but the device's maxStorageBufferBindingSize is ${limit}`,
  );
}

function keyOf({ offset, size, immutable }: BufferRange): string {
  return `${offset} ${size} ${immutable}`;
}

/** `members` are ranges of one buffer. */
function extentsOf(members: Member[]): Extent[] {
  const extents: Extent[] = [];
  for (const member of members.toSorted((a, b) => a.range.offset - b.range.offset)) {
    const { name, range, writes } = member;
    const what = `the buffer bound to '${name}' has no binding of its own and is copied, but`;
    requireUsage(what, range.buffer, BufferUsage, "COPY_SRC");
    if (writes) requireUsage(what, range.buffer, BufferUsage, "COPY_DST");
    let last = extents.at(-1);
    if (!last || !overlaps(last, member)) {
      last = { name, range: { ...range }, writes, members: [] };
      extents.push(last);
    }
    last.members.push(member);
    last.writes ||= writes;
    last.range.immutable &&= range.immutable && !writes;
    last.range.size = Math.max(last.range.size, range.offset + range.size - last.range.offset);
  }
  return extents;
}
