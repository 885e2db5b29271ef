// Checked mode stops a loop that never ends, which would otherwise hang the device. Each thread counts
// its iterations, and a loop is left once those since its start, inner loops' included, pass the limit.
// So the loop that is named is the endless one, and not a finite one inside or around it.

import {
  address,
  assign,
  binary,
  builtin,
  declare,
  local,
  read,
  uint,
  when,
} from "../../../ir/build.ts";
import { isControlBarrier } from "../../../ir/effects.ts";
import type { Func } from "../../../ir/ir.ts";
import { rewriteShader } from "../../../ir/rewrite.ts";
import { UINT } from "../../../ir/types.ts";
import { someStatement } from "../../../ir/walk.ts";
import { Fault } from "../../../module/abi.ts";
import type { SchedulerBindings } from "../scheduler-bindings.ts";
import { type Checks, STOP_ALL_LOOPS } from "./checks.ts";

/** A second or so on a GPU, if each iteration waits for memory. */
export const DEFAULT_ITERATION_LIMIT = 2 ** 22;

/** An iteration that waits at a barrier is slow, so it counts as this many. */
const BARRIER_WEIGHT = 16;

/** How often a thread looks whether another has hit the limit. Without this, each would run to it. */
const POLL_INTERVAL = 1024;

export function limitLoops(
  entry: Func,
  limit: number,
  checks: Checks,
  schedule: SchedulerBindings,
): void {
  const iterations = checks.state("iterations", UINT);
  const faults = builtin("atomicLoad", UINT, [address(schedule.counter(Fault.count))], "reads");
  rewriteShader(entry, {
    statement(loop, out) {
      if (loop.kind !== "loop") return undefined;
      const weight = someStatement(loop.body, isControlBarrier) ? BARRIER_WEIGHT : 1;
      const start = local("start", UINT);
      const message = "this loop has not ended after {limit} iterations";
      const guard = [
        assign(iterations, binary("+", iterations, weight)),
        when(binary("<", binary("%", iterations, POLL_INTERVAL), weight), [
          when(binary("==", faults, STOP_ALL_LOOPS), [assign(checks.isStopping, uint(1))]),
        ]),
        when(binary(">", binary("-", iterations, read(start)), limit), [
          ...checks.report(message, out.span, uint(0), uint(Math.floor(limit / weight))),
          assign(checks.isStopping, uint(1)),
        ]),
        when(binary("!=", checks.isStopping, 0), [{ kind: "break" }]),
      ];
      return [declare(start, iterations), { ...loop, body: [...guard, ...loop.body] }];
    },
  });
}
