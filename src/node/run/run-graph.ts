// `runGraph`: what the command `run` does, on plain values.

import { isMainThread } from "node:worker_threads";
import type { CompileOptions } from "../../compile.ts";
import { compileAll, compileSelected } from "../compile-all.ts";
import { compileFromDisk } from "../compile-file.ts";
import { requestDevice } from "../device.ts";
import { InputError } from "../errors.ts";
import { DiskReader } from "../files.ts";
import { runInChild } from "./child.ts";
import { execute, texelOf } from "./execute.ts";
import { graphJob } from "./graph-job.ts";
import type { Data, Host } from "./host.ts";
import { checkOptions } from "./options.ts";
import { takeOutputs } from "./outputs.ts";
import { compileForNode } from "./prepare.ts";
import { shaderJob } from "./shader-job.ts";
import type { Prepared, RunOptions, RunResult, RunSource } from "./types.ts";
import { plainValues } from "./values.ts";

/** Shared, so that only the first run builds the scheduler. */
let sharedDevice: Promise<GPUDevice> | undefined;

/** Runs a graph or a compute shader once, with zeros in whatever `options` do not give. */
export async function runGraph(source: RunSource, options: RunOptions = {}): Promise<RunResult> {
  try {
    checkOptions(options);
    const { device: given, readFile: _, ...plain } = options;
    const prepared = await prepare(source, options);
    // A worker thread cannot choose the software adapter, and a process can.
    const device =
      given ?? (await getDevice().catch((error) => (isMainThread ? Promise.reject(error) : null)));
    return await (device ? runPrepared(prepared, options, device) : runInChild(prepared, plain));
  } catch (error) {
    throw withOptionNames(error);
  }
}

export function getDevice(): Promise<GPUDevice> {
  sharedDevice ??= requestDevice();
  return sharedDevice;
}

/** The messages are the command's, and name its flags and files, which are options and values here. */
export function withOptionNames(error: unknown): unknown {
  if (!(error instanceof InputError)) return error;
  const text = [error.message, error.hint ?? []].flat().join("; ");
  const camelCase = (flag: string) => flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  return new Error(
    text
      .replace(/(?<!\S)--([a-z-]+)/g, (_, flag) => `\`${camelCase(flag)}\``)
      .replace(" -E ", " `entryPoint` ")
      .replace(/\ba JSON (?=[ao])/, "an ")
      .replace("a .bin file", "a typed array"),
  );
}

async function prepare(source: RunSource, options: RunOptions): Promise<Prepared> {
  const { node, isolate, entryPoint } = options;
  if (typeof source === "object" && source && "formatVersion" in source) {
    if ("kind" in source) throw new TypeError("runGraph cannot run a frame");
    if (isolate) throw new TypeError("`isolate` needs the path of the HLSL, not a compiled module");
    return "stage" in source
      ? { shaders: [source], warnings: [] }
      : { module: source, shaders: [], warnings: [] };
  }
  const paths = [source].flat();
  if (paths.length === 0 || paths.some((path) => typeof path !== "string")) {
    throw new TypeError("runGraph takes a path, an array of paths, or a compiled module");
  }
  const [disk, all] = [new DiskReader(), { sourceMap: true, ...options }];
  if (node !== undefined || isolate) {
    return { ...(await compileForNode(paths, all, options, disk)), shaders: [] };
  }
  const { frame, ...compiled } = await (entryPoint === undefined
    ? compileAll(paths, all, disk)
    : compileSelected(paths[0], [{ entryPoint }], all, disk));
  if (frame) throw new InputError(`'${paths[0]}' is a frame, whose nodes only a program can bind`);
  return compiled;
}

export async function runPrepared(
  { module, shaders, outputs, warnings: diagnostics }: Prepared,
  options: RunOptions,
  device: GPUDevice,
): Promise<RunResult> {
  const warnings = diagnostics.map(({ file, line, message }) => `${file}:${line}: ${message}`);
  const host = hostFor(options, warnings);
  const flags = {
    ...options,
    bind: Object.entries(options.bind ?? {}).filter(([, value]) => value !== undefined),
    size: Object.entries(options.size ?? {}).map(([name, size]): [string, number[]] => [
      name,
      [size].flat(),
    ]),
    textureFormat: Object.entries(options.textureFormat ?? {}),
  };
  const job =
    module && shaders.length === 0
      ? await graphJob(module, flags, host)
      : shaderJob(shaders, flags, host);
  const results = await execute(job, device, host.warn);
  const captured = takeOutputs(results, outputs ?? []);
  const buffers = results.buffers.map(({ slot, liveLength: length, at }) => [
    slot.label,
    Array.from({ length }, (_, i) => at(i)),
  ]);
  const textures = results.textures.map((each) => {
    const { slot, format, image } = each;
    const texels = Array.from({ length: image.texels }, (_, texel) => texelOf(each, texel));
    return [slot.label, { size: image.size, format, texels }];
  });
  return {
    buffers: Object.fromEntries(buffers),
    textures: Object.fromEntries(textures),
    outputs: captured,
    report: results.report,
    warnings,
  };
}

function hostFor(options: CompileOptions, warnings: string[]): Host {
  const warn = (message: string) => void warnings.push(message);
  return {
    warn,
    status() {},
    async compileLibrary(file, defines = options.defines) {
      const apart = { ...options, defines, overrides: undefined, library: true };
      return (await compileFromDisk([file], apart, new DiskReader())).module;
    },
    readData(flag, value): Data {
      if (ArrayBuffer.isView(value)) {
        return {
          kind: "bytes",
          bytes: new Uint8Array(value.buffer, value.byteOffset, value.byteLength),
          elements: value,
        };
      }
      return plainValues(value, flag.slice(2), warn);
    },
  };
}
