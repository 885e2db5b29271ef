// The planner: from a recorded frame to the passes that run it and the memory that they use.

import { fail } from "../error.ts";
import type { Recorder } from "../recorder.ts";
import type { PlanOptions } from "../types.ts";
import { inferDiscards, removeDeadTasks } from "./liveness.ts";
import { allocate, leastMemory, type Memory } from "./memory.ts";
import { buildDependencies, schedule } from "./order.ts";
import { buildSteps, fewestPasses, isPass, type Schedule, type Step } from "./passes.ts";
import type { Storage } from "./storage.ts";
import { type Task, Tasks, type Use } from "./tasks.ts";
import { usagesOf } from "./usage.ts";

/**
 * It depends only on the frame's signature, so its tasks may hold the arguments of an earlier
 * frame.
 */
export interface Plan extends Memory, Schedule {
  storages: Storage[];
  recorded: Task[];
  outputs: Map<string, Use | null>;
  /** The usage flags, by resource. */
  usages: number[];
}

type Options = Omit<PlanOptions, "nodes">;

export function checkOptions({ order = "passes" }: Options): void {
  if (!["passes", "memory", "program"].includes(order))
    fail(`order must be "passes", "memory" or "program", not "${order}"`);
}

export function buildPlan(recorder: Recorder, options: Options, device?: GPUDevice): Plan {
  const { order = "passes", keepDeadNodes, aliasing = true } = options;
  const tasks = new Tasks(recorder);
  const { list: recorded, storages, isTransient } = tasks;
  const outputs = new Map(
    [...recorder.outputs].map(([name, view]) => [name, view && tasks.useOutside(view)]),
  );
  const live = keepDeadNodes ? recorded : removeDeadTasks(recorded, isTransient);
  const usages = usagesOf(storages, live, device);

  // No greedy order is always best, so the best of three is taken: as written, forward and
  // backward.
  const orders = [live];
  if (order !== "program") {
    const root = buildDependencies(live);
    for (const isBackward of [false, true])
      orders.push(
        schedule(
          root,
          order === "memory" ? leastMemory(live) : fewestPasses(isBackward),
          isBackward,
        ),
      );
  }
  const isNew = (each: Task[], i: number) =>
    i === 0 || each.some((task, at) => task !== orders[i - 1][at]);
  const candidates = orders.filter(isNew).map((scheduled) => {
    const steps = buildSteps(scheduled);
    const cost =
      order === "memory"
        ? totalBytes(allocate({ scheduled, steps }, true).physical)
        : steps.reduce((sum, step) => sum + costOf(step), 0);
    return { scheduled, steps, cost };
  });
  const { scheduled, steps } = candidates.reduce((best, each) =>
    each.cost < best.cost ? each : best,
  );
  inferDiscards(scheduled, isTransient);
  return {
    storages,
    recorded,
    scheduled,
    steps,
    outputs,
    usages,
    ...allocate({ scheduled, steps }, aliasing),
  };
}

/** A render pass loads and stores its attachments, so it outweighs any number of compute passes. */
function costOf(step: Step): number {
  return step.kind === "compute" ? 2 ** -20 : Number(isPass(step));
}

export function totalBytes(list: { bytes: number }[]): number {
  return list.reduce((sum, { bytes }) => sum + bytes, 0);
}
