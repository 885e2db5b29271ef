// Groups scheduled tasks into steps: folds clears into load operations, and merges passes.

import * as Access from "../../module/frame-access.ts";
import { imageKey, isWhollyDrawn } from "./attachments.ts";
import type { Heuristic } from "./order.ts";
import { isClear, overlap, type Range, type Task } from "./tasks.ts";

export interface Step {
  /** "other" is a task that uses the command encoder itself. */
  kind: "render" | "compute" | "other";
  tasks: Task[];
  /** The clears that the load operations of its render pass do. */
  folded: Task[];
}

export interface Schedule {
  scheduled: Task[];
  steps: Step[];
}

/**
 * A work graph begins its own passes. A shader that may store to a texture needs copies around its
 * own.
 */
export function ownsPasses({ call: { binding }, attachments, uses }: Task): boolean {
  if (typeof binding !== "object") return false;
  return "graph" in binding || !attachments || uses.some(({ access }) => access & Access.WRITE);
}

function kindOf(task: Task): Step["kind"] {
  const { node } = task.call;
  if (task.attachments) return "render";
  return node.queue === "compute" && !node.isBuiltIn && !ownsPasses(task) ? "compute" : "other";
}

const readsCopy = ({ uses }: Task) => uses.some((use) => use.readsCopy);
const isAttached = ({ use: { parameter } }: Range) =>
  parameter.semantic === "Target" || parameter.semantic === "DepthStencil";

/** Whether a load operation of `task` can do a clear. */
function canFold({ clears }: Task, { attachments, uses }: Task): boolean {
  if (!clears || !attachments || !isWhollyDrawn(clears, attachments)) return false;
  const target = attachments.all.find(
    (use) => use.storage === clears.storage && imageKey(use) === imageKey(clears),
  );
  const isWritten = ({ aspect }: Range) =>
    target?.ranges.some((range) => range.aspect === aspect && range.isWrite);
  return (
    !!target &&
    clears.ranges.every(isWritten) &&
    !uses.some((use) => use.readsCopy && use.storage === clears.storage)
  );
}

/** Whether `later` could go on in the pass that `earlier` ends, apart from what they bind. */
function canFollow(earlier: Task, later: Task): boolean {
  const [a, b] = [earlier.attachments, later.attachments];
  if (a?.key !== b?.key || ownsPasses(earlier) || ownsPasses(later) || readsCopy(later))
    return false;
  if (!a) return kindOf(earlier) === "compute" && kindOf(later) === "compute";
  const drops = (flag: "discardBefore" | "discardAfter") => (range: Range) =>
    range[flag] && range.isWrite && isAttached(range);
  return (
    a.resolves.length === 0 &&
    !later.ranges.some(drops("discardBefore")) &&
    !earlier.ranges.some(drops("discardAfter"))
  );
}

export function buildSteps(order: Task[]): Step[] {
  const steps: Step[] = [];
  let clears: Task[] = [];
  /**
   * For each part that the current render pass binds apart from its attachments, whether it writes
   * it.
   */
  const bound = new Map<number, boolean>();
  const flushClears = (next?: Task): Task[] => {
    const [folded, apart]: Task[][] = [[], []];
    // A folded clear takes effect after those that are not, so it must not overlap a later one of
    // them.
    for (const clear of clears.reverse()) {
      const folds =
        next && canFold(clear, next) && !apart.some(({ ranges }) => overlap(clear.ranges, ranges));
      (folds ? folded : apart).push(clear);
    }
    for (const clear of apart.reverse()) steps.push({ kind: "other", tasks: [clear], folded: [] });
    clears = [];
    return folded.reverse();
  };

  for (const task of order) {
    if (isClear(task.call.node)) {
      clears.push(task);
      continue;
    }
    const folded = clears.length > 0 ? flushClears(task) : [];
    const step = steps.at(-1);
    const binds = task.attachments ? task.ranges.filter((range) => !isAttached(range)) : [];
    const clashes = ({ parts, isWrite }: Range) =>
      parts.some((part) => bound.get(part) || (isWrite && bound.has(part)));
    if (
      step &&
      folded.length === 0 &&
      canFollow(step.tasks[step.tasks.length - 1], task) &&
      !binds.some(clashes)
    ) {
      step.tasks.push(task);
    } else {
      steps.push({ kind: kindOf(task), tasks: [task], folded });
      bound.clear();
    }
    for (const { parts, isWrite, use } of binds)
      if (!use.readsCopy) for (const part of parts) bound.set(part, isWrite || !!bound.get(part));
  }
  flushClears();
  return steps;
}

export function isPass({ kind, tasks: [task] }: Step): boolean {
  const isDrawn = ({ access }: { access: number }) =>
    access & (Access.TARGET | Access.RESOLVE_WRITE);
  return (
    kind !== "other" ||
    ownsPasses(task) ||
    !!task.clears ||
    (!!task.call.node.isBuiltIn && task.uses.some(isDrawn))
  );
}

/** Prefers a task that shares a pass with the last one, and then a clear that folds into it. */
export function fewestPasses(isBackward: boolean): Heuristic {
  let last: Task | undefined;
  return {
    cost(task) {
      if (!last) return 2;
      if (isBackward ? canFollow(task, last) : canFollow(last, task)) return 0;
      if (isBackward ? canFold(task, last) : canFold(last, task)) return 1;
      // Going forward, a clear waits until nothing else is ready, which brings it next to its user.
      return task.clears && !isBackward ? 3 : 2;
    },
    picked(task) {
      if (!(isBackward && task.clears)) last = task;
    },
  };
}
