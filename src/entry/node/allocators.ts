// The functions with which a kernel allocates slots from a target row: see `module/abi.ts`.

import {
  assign,
  binary,
  compose,
  countUpTo,
  Emitter,
  generatedFunction,
  select,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { type Type, UINT } from "../../ir/types.ts";
import { sum } from "../../lower/memory/arithmetic.ts";
import type { Target } from "../../module/format.ts";
import type { Span } from "../../source/file.ts";
import { atomic, member, minimum, type SchedulerBindings, structOf } from "./scheduler-bindings.ts";

/** An allocation. An empty one has the address 0, which is the null record. */
export const RECORDS = structOf("Records", { address: UINT, count: UINT });

/** How a target's slots are organised, and the name of its allocator. */
const NAMES = {
  one: "allocate",
  separate: "allocateForMember",
  sorted: "allocateTagged",
  indexed: "allocateListed",
  /** An indexed array whose slots are set aside, so that the caller names the first. */
  fixed: "listRecords",
};

export type Queues = keyof typeof NAMES;

export function queuesOf(target: Target): Queues {
  if (target.kind !== "array") return "one";
  if (target.isIndexed) return target.isExact ? "fixed" : "indexed";
  return target.isSorted ? "sorted" : "separate";
}

/**
 * Admission reserves every budget, so only a shader that exceeds MaxRecords gets fewer records.
 * With `isSingle`, the caller asks for one record at most.
 */
export function allocatorFor(
  queues: Queues,
  schedule: SchedulerBindings,
  span: Span,
  isSingle: boolean,
): Func {
  const parameters: Record<string, Type> = { row: UINT, count: UINT, stride: UINT };
  if (queues !== "one") parameters.position = UINT;
  if (queues === "fixed") parameters.slot = UINT;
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
      let [slot, granted] = [args.slot, count];
      if (queues !== "fixed") {
        slot = out.capture(atomic("atomicAdd", place, count), "slot");
        out.emit(when(binary(">=", slot, capacity), none));
        granted = out.capture(minimum(count, binary("-", capacity, slot)), "granted");
      }
      const forEachRecord = (write: (i: Expression) => Statement) =>
        isSingle ? write(uint(0)) : countUpTo("i", granted, (i) => [write(i)]);
      if (queues === "sorted") {
        const tag = (i: Expression): Expression => schedule.at(sum(address, extent, slot, i));
        out.emit(forEachRecord((i) => assign(tag(i), position)));
      }
      let first = sum(own(address, extent), binary("*", slot, stride));
      if (queues === "indexed" || queues === "fixed") {
        first = out.capture(first, "first");
        const spacing = binary("*", sum(position, 1), schedule.launch("counterSpacing"));
        const listed = atomic("atomicAdd", schedule.counter(sum(counter, spacing)), granted);
        const before = out.capture(listed, "listed");
        const isOdd = binary("!=", binary("&", position, 1), 0);
        const at = select(isOdd, binary("-", capacity, sum(before, granted)), before);
        const start = sum(address, extent, binary("*", binary(">>", position, 1), capacity));
        const list = out.capture(sum(start, at), "list");
        const entry = (i: Expression) =>
          assign(schedule.at(sum(list, i)), sum(first, binary("*", i, stride)));
        out.emit(forEachRecord(entry));
      }
      out.emit({ kind: "return", value: compose(RECORDS, [first, granted]) });
    });
  });
}
