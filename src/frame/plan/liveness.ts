// Which tasks must run, and which of their views hold data that nothing needs.

import * as Access from "../../module/frame-access.ts";
import type { Range, Task } from "./tasks.ts";

type Discard = "discardBefore" | "discardAfter";

/**
 * Updates, for each part that a task touches, whether it has live data on the task's far side. It
 * has, unless all of the task's views of it discard it there.
 */
function cross({ ranges }: Task, isLive: boolean[], far: Discard): void {
  for (const { parts } of ranges) for (const part of parts) isLive[part] = false;
  for (const range of ranges) {
    if (!(range[far] && range.isWhole)) for (const part of range.parts) isLive[part] = true;
  }
}

/** Returns the tasks that run, in program order. */
export function removeDeadTasks(tasks: Task[], isTransient: boolean[]): Task[] {
  const isNeeded = isTransient.map(() => false);
  const isNamed = tasks.map(() => false);
  const hasEffect = ({ use, parts, isWrite, discardAfter, isWhole }: Range) =>
    use.access & Access.CPU ||
    (isWrite &&
      (!use.storage.isTransient ||
        (!(discardAfter && isWhole) && parts.some((part) => isNeeded[part]))));
  return tasks
    .toReversed()
    .filter((task) => {
      const { node, after } = task.call;
      const hasResources = node.parameters.some(({ access }) => access !== undefined);
      if (hasResources && !isNamed[task.index] && !task.ranges.some(hasEffect)) return false;
      for (const { first, end } of after) isNamed.fill(true, first, end);
      cross(task, isNeeded, "discardBefore");
      return true;
    })
    .reverse();
}

/**
 * Marks the views that hold no data before their task, and those whose data is not needed after it.
 */
export function inferDiscards(scheduled: Task[], isTransient: boolean[]): void {
  const sweep = (tasks: Task[], near: Discard, far: Discard) => {
    const isLive = isTransient.map((each) => !each);
    for (const task of tasks) {
      for (const range of task.ranges) range[near] ||= !range.parts.some((part) => isLive[part]);
      cross(task, isLive, far);
    }
  };
  sweep(scheduled, "discardBefore", "discardAfter");
  sweep(scheduled.toReversed(), "discardAfter", "discardBefore");
}
