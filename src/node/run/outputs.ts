// The records that an isolated node has output: see `compile-node.ts`.

import { captureBufferOf } from "../../compile-node.ts";
import { unpackShortest, type Value } from "../../gpu/unpack.ts";
import type { OutputInfo } from "../../module/format.ts";
import { elementLayout } from "../../module/resources.ts";
import type { BufferResult, Results } from "./execute.ts";

/** The records, or the count of empty ones. An array has those by index, for each element that got any. */
export type Captured = Value[] | number | Record<number, Value[] | number>;

/** Moves what was captured for `outputs` out of `results`. */
export function takeOutputs(results: Results, outputs: OutputInfo[]): Record<string, Captured> {
  const entries = outputs.map((output, position) => {
    const name = captureBufferOf(position);
    const at = results.buffers.findIndex(({ slot }) => slot.label === name);
    delete results.report.counters[name];
    return [output.name, decode(output, at < 0 ? undefined : results.buffers.splice(at, 1)[0])];
  });
  return Object.fromEntries(entries);
}

function decode(
  { name, record, arraySize }: OutputInfo,
  buffer: BufferResult | undefined,
): Captured {
  const byIndex = new Map<number, Value[]>();
  if (buffer) {
    const { bytes, counter = 0, length, slot } = buffer;
    if (counter > length)
      throw new Error(
        `output '${name}' has ${counter} records, and at most ${length} can be captured`,
      );
    const [view, stride] = [new DataView(bytes.buffer), elementLayout(slot.info).size];
    for (let at = 0; at < counter * stride; at += stride) {
      const index = view.getUint32(at, true);
      const records = byIndex.get(index) ?? [];
      byIndex.set(index, records);
      records.push(record ? unpackShortest(view, at + 4, record) : 0);
    }
  }
  const finish = (records: Value[] = []) => (record ? records.sort(compare) : records.length);
  if (arraySize === null) return finish(byIndex.get(0));
  return Object.fromEntries([...byIndex].map(([index, records]) => [index, finish(records)]));
}

/** Threads output in no fixed order, so records are sorted by their first field that differs. */
function compare(a: Value, b: Value): number {
  if (typeof a !== "object" || typeof b !== "object") {
    return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  const others = Object.values(b);
  for (const [i, part] of Object.values(a).entries()) {
    const order = compare(part, others[i]);
    if (order !== 0) return order;
  }
  return 0;
}
