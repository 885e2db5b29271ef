// One-line tests that compile HLSL and run it on a device.

import { CompileError, type CompileOptions, compile, type Diagnostic } from "../../src/index.ts";
import type { GraphModule } from "../../src/module/format.ts";
import {
  createWorkGraph,
  type DispatchReport,
  type GraphInput,
  type Resource,
} from "../../src/runtime/index.ts";
import { createBuffer, getDevice, readBuffer } from "./gpu.ts";

type NumberArray =
  | Uint8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | BigUint64Array
  | BigInt64Array;

/** What a buffer holds at first, or its size in words. */
type Contents = NumberArray | number;
type Values<T> = T extends BigUint64Array | BigInt64Array ? bigint[] : number[];

export interface RunOptions<Buffers> {
  buffers?: Buffers;
  /** Bound as they are: textures, samplers, constants. */
  resources?: Record<string, Resource>;
  /** By default, one zeroed record for the first entry node. */
  dispatch?: GraphInput | GraphInput[];
  options?: CompileOptions;
  backingMemoryBytes?: number;
  device?: GPUDevice;
}

export interface RunResult<Buffers> {
  /** Plain arrays, read as the type that each buffer was given in; words where only a size was. */
  buffers: { [Name in keyof Buffers]: Values<Buffers[Name]> };
  report: DispatchReport;
  module: GraphModule;
}

/** `expect((await runGraph(source, { buffers: { Out: 2 } })).buffers.Out).toEqual([1, 2])` */
export async function runGraph<Buffers extends Record<string, Contents>>(
  source: string,
  run: RunOptions<Buffers> = {},
): Promise<RunResult<Buffers>> {
  const { module } = await compile(source, { fileName: "test.hlsl", ...run.options });
  const device = run.device ?? (await getDevice());
  const made = Object.entries<Contents>(run.buffers ?? {}).map(([name, contents]) => ({
    name,
    contents,
    buffer: createBuffer(device, contents),
  }));
  const graph = await createWorkGraph(device, module, {
    backingMemoryBytes: run.backingMemoryBytes,
  });
  try {
    graph.bind({ ...Object.fromEntries(made.map((b) => [b.name, b.buffer])), ...run.resources });
    const report = await graph.dispatch(run.dispatch ?? firstEntry(module));
    const buffers: [string, unknown][] = [];
    for (const { name, contents, buffer } of made) {
      buffers.push([name, valuesLike(contents, await readBuffer(device, buffer))]);
    }
    return {
      buffers: Object.fromEntries(buffers) as RunResult<Buffers>["buffers"],
      report,
      module,
    };
  } finally {
    graph.destroy();
    for (const { buffer } of made) buffer.destroy();
  }
}

function firstEntry({ nodes }: GraphModule): GraphInput {
  const entry = nodes.find(({ isEntry }) => isEntry);
  if (!entry) throw new Error("the graph has no entry node");
  return { node: { name: entry.name, index: entry.index }, records: entry.record ? [{}] : 1 };
}

function valuesLike(contents: Contents, bytes: ArrayBuffer): (number | bigint)[] {
  if (typeof contents === "number") return [...new Uint32Array(bytes, 0, contents)];
  const Type = contents.constructor as Uint32ArrayConstructor;
  return [...new Type(bytes, 0, contents.length)];
}

type Scalar = "uint" | "int" | "float";
const ARRAY_TYPES = { uint: Uint32Array, int: Int32Array, float: Float32Array };

export interface NodeOptions extends Omit<RunOptions<never>, "buffers" | "dispatch"> {
  /** Declarations that go before the node. */
  prelude?: string;
  /** What `In` holds. The type of a typed array is the element type; a plain array is of `type`. */
  inputs?: number[] | Uint32Array | Int32Array | Float32Array;
  /** The element type of `Out`; by default uint. */
  type?: Scalar;
  /** How many elements `Out` has. By default, the result ends at the last one that was written. */
  outputs?: number;
  threads?: number | [number, number, number];
  groups?: number | [number, number, number];
}

/** A value that tests do not write, and that is not a NaN. */
const UNWRITTEN = 0xcdcdcdcd;
const DEFAULT_OUTPUTS = 4096;

/**
 * Runs statements as a node of one thread, and gives the contents of `Out`. They may use the
 * structured buffers `In` and `Out`, and `tid` (SV_GroupIndex), `gid` and `dtid` (both uint3).
 * `Out` starts as zeros only if `outputs` is given, which a test that reads or adds to it must do.
 *
 * `expect(await runNode("Out[0] = In[0] * 2;", { inputs: [21] })).toEqual([42])`
 */
export async function runNode(body: string, node: NodeOptions = {}): Promise<number[]> {
  const { prelude = "", inputs = [0], type = "uint", outputs, threads = 1, groups = 1 } = node;
  const In = Array.isArray(inputs) ? new ARRAY_TYPES[type](inputs) : inputs;
  const [inputType] = Object.entries(ARRAY_TYPES).find(([, Type]) => In instanceof Type) ?? [];
  const axes = (size: number | number[]) => (typeof size === "number" ? [size, 1, 1] : size).join();
  const source = `StructuredBuffer<${inputType}> In; RWStructuredBuffer<${type}> Out;
${prelude}
[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(${axes(groups)})] [NumThreads(${axes(threads)})]
void Main(uint tid : SV_GroupIndex, uint3 gid : SV_GroupID, uint3 dtid : SV_DispatchThreadID) {
${body}
}`;
  const Out = outputs ?? new Uint32Array(DEFAULT_OUTPUTS).fill(UNWRITTEN);
  const dispatch = { node: "Main" };
  const words = (await runGraph(source, { ...node, buffers: { In, Out }, dispatch })).buffers.Out;
  const written = outputs
    ? words
    : words
        .slice(0, words.findLastIndex((word) => word !== UNWRITTEN) + 1)
        .map((word) => (word === UNWRITTEN ? 0 : word));
  return [...new ARRAY_TYPES[type](new Uint32Array(written).buffer)];
}

/** The errors and warnings of a source, whether or not it compiles. */
export async function diagnosticsOf(
  source: string,
  options?: CompileOptions,
): Promise<Diagnostic[]> {
  try {
    return (await compile(source, { fileName: "test.hlsl", ...options })).warnings;
  } catch (error) {
    if (error instanceof CompileError) return error.diagnostics;
    throw error;
  }
}
