// Checks what the host sends to entry nodes, and brings its several forms down to one.

import { checkPlace, isBuffer } from "../gpu/gpu.ts";
import { describeValue, listOf } from "../gpu/messages.ts";
import { pack } from "../gpu/pack.ts";
import { formatNodeId, type GraphModule, type NodeId, type NodeInfo } from "../module/format.ts";
import { recordWords, type StructLayout } from "../module/layout.ts";
import type { Entry } from "../module/schedule.ts";
import type { BufferWord, GpuRecords, GraphInput } from "./types.ts";

const MAX_COUNT = 0xffffffff;

/** Records for one entry. Sizes are in bytes, and multiples of 4. */
export interface Input {
  entry: Entry;
  recordBytes: number;
  stride: number;
  /** Null where the records are empty. */
  source: Uint8Array | Required<BufferWord> | null;
  /** How many records there are or, if the count is on the GPU, can be. */
  capacity: number;
  gpuCount: Required<BufferWord> | null;
  /** See `INPUT.waits`. */
  waits?: boolean;
}

/** Finds one of the `choices` by its node's ID, or by the text of that: `Shade`, `Shade[3]`. */
export function nodeFinder<Choice extends { node: number }>(
  { nodes }: GraphModule,
  choices: Choice[],
  kind: string,
): (id: string | NodeId) => Choice {
  const byName = new Map(choices.map((choice) => [formatNodeId(nodes[choice.node]), choice]));
  return (id) => {
    const name =
      typeof id === "object" ? formatNodeId({ index: 0, ...(id as object) } as NodeId) : `${id}`;
    const choice =
      byName.get(name) ?? byName.get(name?.replace(/\[0]$/, "")) ?? byName.get(`${name}[0]`);
    if (choice) return choice;
    throw new Error(`the graph has no ${kind} '${name}'; it has: ${listOf([...byName.keys()])}`);
  };
}

/** The result may share the caller's bytes: see `keepInput`. */
export function readInput(entry: Entry, node: NodeInfo, input: GraphInput): Input {
  const what = `the records of node '${formatNodeId(node)}'`;
  return {
    entry,
    ...(node.record ? readRecords(what, node.record, input) : readCount(what, input)),
  };
}

/** An input that stays as it is while the caller's bytes change. */
export function keepInput(input: Input): Input {
  return input.source instanceof Uint8Array ? { ...input, source: input.source.slice() } : input;
}

type Records = Omit<Input, "entry">;

function readCount(what: string, { records = 1 }: GraphInput): Records {
  const isBlank = (record: unknown) =>
    Object(record) === record &&
    Object.values(record as object).every((value) => value === undefined);
  const blanks = Array.isArray(records) && records.every(isBlank) ? records.length : undefined;
  const count = typeof records === "number" ? records : (blanks ?? (records as GpuRecords)?.count);
  if (count === undefined) {
    throw new TypeError(
      `${what} hold no data, so give their number, not ${describeValue(records)}`,
    );
  }
  return { recordBytes: 0, stride: 0, source: null, ...counted(what, count, MAX_COUNT) };
}

function readRecords(what: string, layout: StructLayout, input: GraphInput): Records {
  const { records } = input;
  const recordBytes = 4 * recordWords(layout);
  if (Array.isArray(records)) {
    const source = new Uint8Array(records.length * recordBytes);
    const view = new DataView(source.buffer);
    let i = 0;
    const describe = () => `${what}, record ${i}`;
    for (; i < records.length; i++) pack(view, i * recordBytes, layout, records[i], describe);
    return { recordBytes, stride: recordBytes, source, capacity: records.length, gpuCount: null };
  }

  const checkStride = (stride = recordBytes) => {
    if (stride !== 0 && !(stride >= recordBytes && stride % 4 === 0)) {
      throw new RangeError(
        `${what} have a stride of ${stride}; it must be 0, or a multiple of 4 from ${recordBytes} up`,
      );
    }
    return stride;
  };
  const recordsIn = (bytes: number, stride: number) => {
    if (bytes < recordBytes) return 0;
    return stride === 0 ? MAX_COUNT : Math.floor((bytes - recordBytes) / stride) + 1;
  };

  if (ArrayBuffer.isView(records)) {
    const source = new Uint8Array(records.buffer, records.byteOffset, records.byteLength);
    const stride = checkStride(input.stride);
    const most = recordsIn(source.length, stride);
    const count = input.count ?? (stride === 0 ? 1 : most);
    if (input.count === undefined && source.length > count * (stride || recordBytes)) {
      throw new RangeError(
        `${what} take ${stride || recordBytes} bytes each, and ${source.length} bytes are not a whole number of them`,
      );
    }
    return { recordBytes, stride, source, ...counted(what, count, most) };
  }

  const gpu = records as GpuRecords | undefined;
  if (!isBuffer(gpu?.buffer)) {
    throw new TypeError(
      `${what} are of type '${layout.name}', so give an array of objects, bytes or { buffer, count }, not ${describeValue(records)}`,
    );
  }
  const source = checkPlace(`the buffer with ${what}`, gpu, 0);
  const stride = checkStride(gpu.stride);
  const most = recordsIn(source.buffer.size - source.offset, stride);
  return { recordBytes, stride, source, ...counted(what, gpu.count, most) };
}

function counted(
  what: string,
  count: number | BufferWord,
  most: number,
): Pick<Input, "capacity" | "gpuCount"> {
  if (typeof count === "object" && isBuffer(count?.buffer)) {
    return {
      capacity: most,
      gpuCount: checkPlace(`the buffer with the count of ${what}`, count, 4),
    };
  }
  if (typeof count !== "number" || !Number.isInteger(count) || count < 0 || count > MAX_COUNT) {
    throw new RangeError(`the count of ${what} must be a uint, not ${describeValue(count)}`);
  }
  if (count > most) {
    throw new RangeError(
      `${what} number ${count}, but their buffer is too small: it holds ${most}`,
    );
  }
  return { capacity: count, gpuCount: null };
}
