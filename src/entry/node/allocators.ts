// The functions with which a kernel allocates slots from a target row: see `module/abi.ts`.

import {
  assign,
  binary,
  compose,
  countUpTo,
  Emitter,
  generatedFunction,
  when,
  zero,
} from "../../ir/build.ts";
import type { Block, Expression, Func } from "../../ir/ir.ts";
import { type Type, UINT } from "../../ir/types.ts";
import { sum } from "../../lower/memory/arithmetic.ts";
import type { Span } from "../../source/file.ts";
import { atomic, member, minimum, type SchedulerBindings, structOf } from "./scheduler-bindings.ts";

/** An allocation. An empty one has the address 0, which is the null record. */
export const RECORDS = structOf("Records", { address: UINT, count: UINT });

const NAMES = { one: "allocate", separate: "allocateForMember", sorted: "allocateTagged" };

/** Admission reserves every budget, so only a shader that exceeds MaxRecords gets fewer records. */
export function allocatorFor(
  queues: keyof typeof NAMES,
  schedule: SchedulerBindings,
  span: Span,
): Func {
  const parameters: Record<string, Type> = { row: UINT, count: UINT, stride: UINT };
  if (queues !== "one") parameters.position = UINT;
  return generatedFunction(NAMES[queues], parameters, RECORDS, span, (args) => {
    const { row, count, stride, position } = args;
    const none: Block = [{ kind: "return", value: zero(RECORDS) }];
    const out = new Emitter();
    return out.collect(() => {
      out.emit(when(binary("==", count, 0), none));
      const queue = out.capture(schedule.target(row), "queue");
      const [counter, address, capacity, extent] = ["counter", "address", "capacity", "span"].map(
        (name) => member(queue, name),
      );
      const own = (first: Expression, step: Expression): Expression =>
        queues === "separate" ? sum(first, binary("*", position, step)) : first;
      const place = schedule.counter(own(counter, schedule.launch("counterSpacing")));
      const slot = out.capture(atomic("atomicAdd", place, count), "slot");
      out.emit(when(binary(">=", slot, capacity), none));
      const granted = out.capture(minimum(count, binary("-", capacity, slot)), "granted");
      if (queues === "sorted") {
        const tag = (i: Expression): Expression => schedule.at(sum(address, extent, slot, i));
        out.emit(countUpTo("i", granted, (i) => [assign(tag(i), position)]));
      }
      const first = sum(own(address, extent), binary("*", slot, stride));
      out.emit({ kind: "return", value: compose(RECORDS, [first, granted]) });
    });
  });
}
