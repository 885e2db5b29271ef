// Checks what the host sends to entry nodes, and brings its several forms down to one.

import { checkPlace, isBuffer } from "../gpu/gpu.ts";
import { classOf, describeValue, listOf } from "../gpu/messages.ts";
import { pack } from "../gpu/pack.ts";
import { formatNodeId, type GraphModule, type NodeId, type NodeInfo } from "../module/format.ts";
import { recordWords, type StructLayout } from "../module/layout.ts";
import type { Entry } from "../module/schedule.ts";
import type { BufferWord, GpuRecords, GraphInput, GraphInputs } from "./types.ts";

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

/** Reads the input of one call. The result may share the caller's bytes: see `keepInput`. */
export type InputReader = (input: GraphInputs, inOrder: boolean) => Input[];

export function inputReader(module: GraphModule): InputReader {
  const { nodes, schedule } = module;
  const findEntry = nodeFinder(module, schedule.entries, "entry node");
  return (input, inOrder) => {
    if (schedule.refusal) throw new Error(schedule.refusal);
    let previous: Entry | undefined;
    const list: readonly GraphInput[] = Array.isArray(input) ? input : [input];
    return list.map((each) => {
      const entry = findEntry(each?.node);
      const read = readInput(entry, nodes[entry.node], each);
      read.waits = inOrder && nodes[entry.node].launch === "mesh" && entry !== previous;
      if (read.waits) previous = entry;
      return read;
    });
  };
}

function readInput(entry: Entry, node: NodeInfo, input: GraphInput): Input {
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

function readCount(what: string, input: GraphInput): Records {
  const { records = input.count ?? 1 } = input;
  const isBlank = (record: unknown) =>
    Object(record) === record &&
    Object.values(record as object).every((value) => value === undefined);
  const blanks = Array.isArray(records) && records.every(isBlank) ? records.length : undefined;
  if (blanks !== undefined) {
    return {
      recordBytes: 0,
      stride: 0,
      source: null,
      ...counted(what, input.count ?? blanks, blanks),
    };
  }
  const count = typeof records === "number" ? records : (records as GpuRecords)?.count;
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
    const stride = input.count !== undefined && input.stride === 0 ? 0 : recordBytes;
    const most = stride === 0 && records.length > 0 ? MAX_COUNT : records.length;
    return { recordBytes, stride, source, ...counted(what, input.count ?? most, most) };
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
    const bytes = new Uint8Array(records.buffer, records.byteOffset, records.byteLength);
    // Not every implementation's `writeBuffer` takes shared memory.
    const source = classOf(records.buffer) === "ArrayBuffer" ? bytes : bytes.slice();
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
      `${what} number ${count}, but their array or buffer is too small: it holds ${most}`,
    );
  }
  return { capacity: count, gpuCount: null };
}
