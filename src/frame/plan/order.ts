// Orders the tasks. This is list scheduling over a tree: an atomic subgraph is one item among its
// siblings, and is scheduled whole once it is picked. A dependency joins the two siblings that hold
// its ends. Every dependency points forward in program order, so there is always a solution.

import { ATOMIC, SEQUENTIAL } from "../../module/frame.ts";
import * as Access from "../../module/frame-access.ts";
import type { Subgraph } from "../recorder.ts";
import type { Task } from "./tasks.ts";

/** How many ready items a pick considers, which keeps planning linear. */
const WINDOW = 24;

/** A task, an atomic subgraph, or with neither a barrier. */
export interface Item {
  /** Its position in program order. */
  rank: number;
  task: Task | undefined;
  children: Item[];
  parent: Item | undefined;
  depth: number;
  /** The siblings that it must follow, and those that it must precede. */
  edges: [Item[], Item[]];
}

/** Prefers some tasks to others, as the schedule grows. */
export interface Heuristic {
  /** Lower is better. `isFresh` is set if the last pick made the task ready. */
  cost(task: Task, isFresh: boolean): number;
  picked(task: Task): void;
}

/** The last task that wrote a part, and those that have used it since. */
interface Hazards {
  writer?: Item;
  /** By kind of use. */
  since: (Item[] | undefined)[];
}

// A kind of use is `READ` or `WRITE`, with or without `RELAXED`.
const READ = 0;
const WRITE = 1;
const RELAXED = 2;

/** For each kind of use, the kinds since the last plain write that it must follow. */
const CONFLICTS = [[RELAXED | WRITE], [READ, RELAXED | READ, RELAXED | WRITE], [], [READ]];

export function buildDependencies(tasks: Task[]): Item {
  let count = 0;
  const add = (parent: Item | undefined, task?: Task): Item => {
    const item: Item = {
      rank: count++,
      task,
      children: [],
      parent,
      depth: (parent?.depth ?? 0) + 1,
      edges: [[], []],
    };
    parent?.children.push(item);
    return item;
  };
  const root = add(undefined);
  const groups = new Map<Subgraph, Item>();
  const groupOf = (subgraph: Subgraph | undefined): Item => {
    if (!subgraph) return root;
    if (!(subgraph.flags & ATOMIC)) return groupOf(subgraph.parent);
    const group = groups.get(subgraph) ?? add(groupOf(subgraph.parent));
    groups.set(subgraph, group);
    return group;
  };

  const items: Item[] = [];
  const hazards: Hazards[] = [];
  const lastInSequence = new Map<Subgraph, Item>();
  let barrier: Item | undefined;
  let sinceBarrier: Item[] = [];
  for (const task of tasks) {
    const { subgraph, epoch, after } = task.call;
    const parent = groupOf(subgraph);
    const previous = sinceBarrier.at(-1);
    if (previous && previous.task?.call.epoch !== epoch) {
      // The barrier stands in the innermost subgraph that holds the tasks on both of its sides.
      const [holder] = siblingsOf(previous, { parent, depth: parent.depth + 1 } as Item);
      barrier = add(holder.parent);
      for (const earlier of sinceBarrier) link(earlier, barrier);
      sinceBarrier = [];
    }
    const item = add(parent, task);
    items[task.index] = item;
    sinceBarrier.push(item);
    link(barrier, item);
    for (const { first, end } of after)
      for (const named of items.slice(first, end)) link(named, item);
    for (let outer: Subgraph | undefined = subgraph; outer; outer = outer.parent) {
      if (!(outer.flags & SEQUENTIAL)) continue;
      link(lastInSequence.get(outer), item);
      lastInSequence.set(outer, item);
    }
    linkHazards(item, task, hazards);
  }
  return root;
}

function linkHazards(item: Item, { ranges }: Task, hazards: Hazards[]): void {
  for (const { parts, use, isWrite, discardBefore, discardAfter } of ranges) {
    // A read that discards ends the data's life, so it must stay in its place among the other
    // reads.
    const changes = isWrite || discardBefore || discardAfter;
    const own = (changes ? WRITE : READ) | (use.access & Access.RELAXED ? RELAXED : 0);
    for (const part of parts) {
      hazards[part] ??= { since: [] };
      const { writer, since } = hazards[part];
      link(writer, item);
      for (const kind of CONFLICTS[own])
        for (const earlier of since[kind] ?? []) link(earlier, item);
      if (own === WRITE) hazards[part] = { writer: item, since: [] };
      else if (!since[own]?.push(item)) since[own] = [item];
    }
  }
}

/** The ancestors of two items that have one parent. */
function siblingsOf(a: Item, b: Item): [Item, Item] {
  if (a.parent === b.parent) return [a, b];
  return a.depth > b.depth ? siblingsOf(a.parent as Item, b) : siblingsOf(a, b.parent as Item);
}

function link(earlier: Item | undefined, later: Item): void {
  if (!earlier || earlier === later) return;
  const [from, to] = siblingsOf(earlier, later);
  // Items are linked in program order, so an edge that is repeated is the last.
  if (from.edges[1].at(-1) === to) return;
  from.edges[1].push(to);
  to.edges[0].push(from);
}

/**
 * With `isBackward`, the schedule grows from its end, and the heuristic sees the tasks in reverse.
 */
export function schedule(root: Item, heuristic: Heuristic, isBackward: boolean): Task[] {
  const order: Task[] = [];
  const [incoming, outgoing] = isBackward ? [1, 0] : [0, 1];
  const sign = isBackward ? -1 : 1;
  const leadOf = (item: Item | undefined): Task | undefined =>
    item && (item.task ?? leadOf(item.children.at(isBackward ? -1 : 0)));
  const waiting: number[] = [];

  const run = ({ task, children }: Item): void => {
    if (task) {
      order.push(task);
      heuristic.picked(task);
      return;
    }
    for (const child of children) waiting[child.rank] = child.edges[incoming].length;
    // The next in program order comes last.
    const ready = children
      .filter(({ rank }) => waiting[rank] === 0)
      .sort((a, b) => sign * (b.rank - a.rank));
    let fresh: Item[] = [];
    while (ready.length > 0) {
      let [best, least] = [ready[0], Infinity];
      const consider = (item: Item) => {
        const lead = leadOf(item);
        const cost = lead ? heuristic.cost(lead, fresh.includes(item)) : -Infinity;
        if (cost < least) [best, least] = [item, cost];
      };
      if (ready.length > 1) {
        ready.slice(-WINDOW).reverse().forEach(consider);
        fresh.forEach(consider);
      }
      ready.splice(positionIn(ready, best, sign), 1);
      run(best);
      fresh = best.edges[outgoing].filter(({ rank }) => --waiting[rank] === 0);
      for (const item of fresh) ready.splice(positionIn(ready, item, sign), 0, item);
      fresh.length = Math.min(fresh.length, WINDOW);
    }
  };
  run(root);
  return isBackward ? order.reverse() : order;
}

/** Where an item is, or belongs, in a list of ready ones. */
function positionIn(ready: Item[], { rank }: Item, sign: number): number {
  let [low, high] = [0, ready.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sign * (ready[middle].rank - rank) > 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
