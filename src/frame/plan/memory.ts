// Places transient resources in pooled textures and buffers, which they share over time.

import * as Access from "../../module/frame-access.ts";
import { roundUp } from "../../module/layout.ts";
import type { Heuristic } from "./order.ts";
import { ownsPasses, type Schedule } from "./passes.ts";
import type { Storage } from "./storage.ts";
import type { Task } from "./tasks.ts";

/** WebGPU's default alignment of bindings, and its default limit on their size. */
const ALIGNMENT = 256;
const MAX_SHARED_BYTES = 2 ** 27;

/** How a usage scope, which is a dispatch, a render pass or a copy, uses a buffer. */
const READS = 1;
const WRITES = 2;

/** A pooled texture or buffer. */
export interface Physical {
  bytes: number;
  /** All that it holds in the course of the frame. */
  storages: Storage[];
}

export interface Placement {
  physical: number;
  offset: number;
}

export interface Memory {
  physical: Physical[];
  placements: Map<Storage, Placement>;
}

interface Tenant extends Placement {
  storage: Storage;
  bytes: number;
  /** The first and the last usage scope in which it is alive. */
  start: number;
  end: number;
  /** A buffer's uses, by usage scope. */
  modes: Map<number, number> | undefined;
  /** The CPU writes it before any command runs, so it cannot wait for its turn. */
  isPinned: boolean;
}

/**
 * The transients in use, by their first use. A render pass keeps all of its own alive throughout.
 */
function tenantsOf({ scheduled, steps }: Schedule): Iterable<Tenant> {
  const tenants = new Map<Storage, Tenant>();
  const merged = new Set<Task>();
  for (const { kind, tasks } of steps)
    for (let i = 1; kind === "render" && i < tasks.length; i++) merged.add(tasks[i]);
  let scope = 0;
  for (const task of scheduled) {
    if (!merged.has(task)) scope++;
    for (const { storage, access, isWrite } of task.uses) {
      if (!storage.isTransient) continue;
      const tenant = tenants.get(storage) ?? {
        storage,
        bytes: storage.bytes,
        start: scope,
        end: 0,
        modes: storage.format ? undefined : new Map(),
        isPinned: false,
        physical: 0,
        offset: 0,
      };
      tenants.set(storage, tenant);
      // A shader may declare as read-only what its node may write, so those buffers share with
      // none.
      const isOpaque = ownsPasses(task) || access & (Access.COPY_READ | Access.COPY_WRITE);
      const mode = isOpaque ? READS | WRITES : isWrite ? WRITES : READS;
      tenant.modes?.set(scope, mode | (tenant.modes.get(scope) ?? 0));
      tenant.end = scope;
      tenant.isPinned ||= (access & Access.CPU) > 0;
    }
  }
  return tenants.values();
}

/**
 * WebGPU tracks whole buffers, so one scope cannot write one range of a buffer and only read
 * another.
 */
function clash(a: Tenant, b: Tenant): boolean {
  for (const [scope, mode] of a.modes ?? []) {
    const other = b.modes?.get(scope);
    if (other && (mode | other) === (READS | WRITES)) return true;
  }
  return false;
}

export function allocate(schedule: Schedule, aliasing: boolean): Memory {
  const physical: Physical[] = [];
  const placements = new Map<Storage, Placement>();
  /** By pooled buffer, the tenants that are alive, in the order of their offsets. */
  const alive: Tenant[][] = [];
  /** The pooled textures that are free, by key, and the pooled buffers that have room. */
  const freeTextures = new Map<string, number[]>();
  const roomy = new Set<number>();
  const ending: Tenant[][] = [];
  let now = 0;

  const release = (tenant: Tenant) => {
    if (tenant.storage.format) {
      const { key } = tenant.storage;
      if (!freeTextures.get(key)?.push(tenant.physical)) freeTextures.set(key, [tenant.physical]);
    } else {
      alive[tenant.physical] = alive[tenant.physical].filter((other) => other !== tenant);
      roomy.add(tenant.physical);
    }
  };

  /** The free range that makes its buffer grow least, and then leaves the least room unused. */
  const findRange = (tenant: Tenant): Placement | undefined => {
    let [best, least]: [Placement | undefined, number] = [undefined, tenant.bytes];
    for (const index of roomy) {
      const { bytes } = physical[index];
      if (alive[index].some((other) => clash(tenant, other))) continue;
      let offset = 0;
      for (const next of [...alive[index], undefined]) {
        const spare = (next?.offset ?? bytes) - offset - tenant.bytes;
        const canGrow = !next && offset + tenant.bytes <= MAX_SHARED_BYTES;
        // A range that fits costs less than 0, and one that must grow costs its growth.
        const cost = spare >= 0 ? -1 / (spare + 1) : canGrow ? -spare : Infinity;
        if (cost < least) [best, least] = [{ physical: index, offset }, cost];
        if (next) offset = roundUp(next.offset + next.bytes, ALIGNMENT);
      }
      if (least === -1) break;
    }
    return best;
  };

  for (const tenant of tenantsOf(schedule)) {
    for (; now < tenant.start; now++) ending[now]?.forEach(release);
    const { storage, bytes } = tenant;
    const shares = aliasing && !tenant.isPinned;
    const free = shares && storage.format ? freeTextures.get(storage.key)?.pop() : undefined;
    const range = shares && !storage.format ? findRange(tenant) : undefined;
    const index = free ?? range?.physical ?? physical.push({ bytes: 0, storages: [] }) - 1;
    [tenant.physical, tenant.offset] = [index, range?.offset ?? 0];
    // The user gets this object too.
    placements.set(storage, Object.freeze({ physical: index, offset: tenant.offset }));
    physical[index].bytes = Math.max(physical[index].bytes, tenant.offset + bytes);
    physical[index].storages.push(storage);
    if (!shares) continue;
    ending[tenant.end] ??= [];
    ending[tenant.end].push(tenant);
    if (storage.format) continue;
    alive[index] = [...(alive[index] ?? []), tenant].sort((a, b) => a.offset - b.offset);
    const used = alive[index].reduce((sum, each) => sum + roundUp(each.bytes, ALIGNMENT), 0);
    if (used >= physical[index].bytes) roomy.delete(index);
  }
  return { physical, placements };
}

/** Prefers a task that frees more than it takes, and then one that goes on from the last. */
export function leastMemory(tasks: Task[]): Heuristic {
  /** For each resource, how many tasks use it, and how many of those are still to be picked. */
  const states = new Map<Storage, { bytes: number; users: number; left: number }>();
  const statesOf = new Map(
    tasks.map((task) => {
      const storages = new Set(task.uses.map(({ storage }) => storage));
      const own = [...storages].map((storage) => {
        const state = states.get(storage) ?? {
          bytes: storage.isTransient ? storage.bytes : 0,
          users: 0,
          left: 0,
        };
        states.set(storage, state);
        state.left = ++state.users;
        return state;
      });
      return [task, own];
    }),
  );
  return {
    cost(task, isFresh) {
      let growth = 0;
      for (const { bytes, users, left } of statesOf.get(task) ?? [])
        growth += bytes * (Number(left === users) - Number(left === 1));
      return growth <= 0 ? growth : isFresh ? 1 : 2;
    },
    picked(task) {
      for (const state of statesOf.get(task) ?? []) state.left--;
    },
  };
}
