// What a graph computes, worked out one record at a time, with no pool, sweep or mask. A thread is a
// generator, which yields at a barrier.

import {
  type Jump,
  type Node,
  type Pick,
  type RecordType,
  type Send,
  type Size,
  type Step,
  type Variable,
  volume,
} from "./graph.ts";

/** What stands in for the seed of an empty record. */
export const NO_SEED = 7;

export function mix(a: number, b: number): number {
  const product = Math.imul(a ^ b, 0x9e3779b1) + 1;
  return (product ^ (product >>> 15)) >>> 0;
}

/** The SV_DispatchGrid that goes with a seed. Now and then an axis is zero. */
export function gridFor({ grid }: RecordType, seed: number): number[] {
  return grid.map((most, axis) => Math.ceil(((seed >>> (8 * axis)) % (4 * most + 1)) / 4));
}

interface Launch {
  node: Node;
  seed: number;
  /** What GetRemainingRecursionLevels gives. */
  levels: number;
}

interface Group extends Launch {
  /** The threads that have not ended. */
  running: Thread[];
  /** Its groupshared memory. */
  board: number[];
  total: number;
}

interface Thread extends Record<Variable, number> {
  index: number;
}

export class Model {
  /** By shader. */
  readonly sums = new Uint32Array(16);
  readonly counts = new Map<Node, { records: number; groups: number }>();
  threadsRun = 0;
  readonly #salt: number;
  readonly #queue: Launch[] = [];

  constructor(salt: number) {
    this.#salt = salt;
  }

  /** Runs one record from the host, and all that follows. Gives up when past `mostThreads` in all. */
  feed(node: Node, seed: number, mostThreads: number): boolean {
    this.#enqueue(node, seed, node.shader.recursion);
    for (let launch = this.#queue.pop(); launch; launch = this.#queue.pop()) {
      if (this.threadsRun > mostThreads) return false;
      this.#launch(launch);
    }
    return true;
  }

  #enqueue(node: Node, seed: number, levels: number): void {
    for (const each of [node, ...node.sharers]) {
      this.#queue.push({ node: each, seed: node.shader.family.record ? seed : NO_SEED, levels });
    }
  }

  #launch(launch: Launch): void {
    const { node, seed, levels } = launch;
    const { family, steps, finale, id } = node.shader;
    const groupIds = positionsIn(gridOf(launch));
    const { records = 0, groups = 0 } = this.counts.get(node) ?? {};
    this.counts.set(node, { records: records + 1, groups: groups + groupIds.length });

    let sum = 0;
    for (const groupId of groupIds)
      sum += this.#runGroup(launch, steps, mix(seed + levels, groupId));
    if (family.record?.isTracked && groupIds.length > 0)
      sum = this.#runGroup(launch, finale, sum >>> 0);
    this.sums[id] += sum;
  }

  /** Gives the sum of what its threads end with. */
  #runGroup(launch: Launch, steps: Step[], common: number): number {
    const threads = positionsIn(launch.node.shader.threads).map((position, index) => ({
      index,
      proven: this.#salt,
      common,
      own: mix(common, position),
    }));
    this.threadsRun += threads.length;
    const group = { ...launch, running: threads, board: threads.map(({ own }) => own), total: 0 };
    const runs = threads.map((thread) => this.#block(steps, thread, group));
    while (group.running.length > 0) {
      group.running = group.running.filter(({ index }) => !runs[index].next().done);
    }
    const { mesh } = launch.node.shader.family;
    const count = mesh?.count
      ? pick(mesh.count, threads.length + 1, { ...threads[0], common })
      : undefined;
    const results = threads
      .slice(0, count)
      .map(({ own, common, proven }) => mix(own, common + proven));
    return results.reduce((sum, each) => sum + (mesh?.culls && each % 2 ? 0 : each), 0) >>> 0;
  }

  *#block(steps: Step[], thread: Thread, group: Group): Generator<void, Jump | undefined> {
    for (const step of steps) {
      const jump = yield* this.#step(step, thread, group);
      if (jump) return jump;
    }
  }

  *#step(step: Step, thread: Thread, group: Group): Generator<void, Jump | undefined> {
    switch (step.kind) {
      case "stir":
        thread[step.variable] = mix(thread[step.variable], step.salt);
        return;
      case "exchange":
        group.board[thread.index] = thread.own;
        yield;
        thread.own = mix(
          thread.own,
          group.board[(thread.index + step.distance) % group.board.length],
        );
        yield;
        return;
      case "total": {
        yield;
        if (thread === group.running[0])
          group.total = group.running.reduce((sum, { own }) => sum + own, 0);
        yield;
        thread.common = mix(thread.common, group.total);
        return;
      }
      case "send":
        // Once the others have caught up or ended, the first thread acts for the group.
        if (step.by === "group") yield;
        if (step.by === "group" ? thread === group.running[0] : thread.index % step.by === 0) {
          this.#send(step, thread, group);
        }
        return;
      case "jump":
        return step.to;
      case "if":
        return yield* this.#block(
          pick(step.on, 2, thread) ? step.accept : step.reject,
          thread,
          group,
        );
      case "loop": {
        const turns = Math.max(pick(step.on, step.most + 1, thread), step.form === "do" ? 1 : 0);
        for (let turn = 0; turn < turns; turn++) {
          thread[step.on.from] = mix(thread[step.on.from], turn);
          const jump = yield* this.#block(step.body, thread, group);
          if (jump === "break") break;
          if (jump === "return") return jump;
        }
        return;
      }
      case "switch": {
        const first = pick(step.on, step.cases.length, thread);
        const jump = yield* this.#block(step.cases.slice(first).flat(), thread, group);
        return jump === "break" ? undefined : jump;
      }
      case "call":
        yield* this.#block(step.body, thread, group);
        return;
    }
  }

  #send({ to, slot, by, most, count, isAllOrNone }: Send, thread: Thread, group: Group): void {
    const indexIn = ({ slots = 1, stride = 1 }) => pick(slot, slots, thread) * stride;
    const node =
      to === "self" ? group.node : to.nodes.find(({ index }) => index === indexIn(to.array ?? {}));
    const levels = to === "self" ? group.levels - 1 : node?.shader.recursion;
    if (!node || levels === undefined || levels < 0) return;
    const picked = count ? pick(count, most + 1, thread) : most;
    const records = isAllOrNone && picked > 0 ? most : picked;
    for (let i = 0; i < records; i++) {
      this.#enqueue(node, mix(by === "group" ? thread.common : thread.own, i), levels);
    }
  }
}

function pick({ from, shift }: Pick, choices: number, thread: Thread): number {
  return (thread[from] >>> shift) % choices;
}

function gridOf({ node, seed }: Launch): number[] {
  const { launch, grid, record } = node.shader.family;
  if (launch !== "broadcasting") return [];
  return grid === "record" ? gridFor(record as RecordType, seed) : grid;
}

/** Each place in a grid, x first, as the number `x + 2^10 y + 2^20 z`. */
function positionsIn(size: number[] | Size): number[] {
  const [width = 1, height = 1] = size;
  return Array.from({ length: volume(size) }, (_, i) => {
    const [x, y, z] = [i % width, Math.floor(i / width) % height, Math.floor(i / width / height)];
    return x + (y << 10) + (z << 20);
  });
}
