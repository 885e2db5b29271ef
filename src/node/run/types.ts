// The public types of `runGraph`.

import type { CompileOptions } from "../../compile.ts";
import type { GraphModule, OutputInfo, Size3 } from "../../module/format.ts";
import type { DispatchReport } from "../../module/report.ts";
import type { ShaderModule } from "../../module/shader.ts";
import type { Diagnostic } from "../../source/diagnostics.ts";

// biome-ignore lint/suspicious/noExplicitAny: the shapes are in the HLSL, and tests compare them at run time
type Unknown = any;

export type RunSource = string | string[] | GraphModule | ShaderModule;

export interface RunOptions extends CompileOptions {
  /** The node to feed, as `Name` or `Name[2]`. By default, the only entry. */
  node?: string;
  /** An object, an array of them, their bytes, or a count. By default, one record of zeros. */
  records?: object | number;
  /** Run `node` alone, and capture its outputs. */
  isolate?: boolean;
  /** What GetRemainingRecursionLevels gives an isolated node. By default, its maximum. */
  recursionLevels?: number;
  /** An append buffer. The graph runs again, with its elements as records, until it stays empty. */
  untilEmpty?: string;
  /** The function of a compute shader, and its groups. */
  entryPoint?: string;
  groups?: number[];
  /** What each resource holds: values, or a typed array of its bytes. */
  bind?: Record<string, unknown>;
  /** The elements of a buffer, or the width, height and depth of a texture. */
  size?: Record<string, number | number[]>;
  textureFormat?: Record<string, GPUTextureFormat>;
  /** The pixel shaders and state of mesh nodes, as for --programs. */
  programs?: object;
  /** Bytes of backing memory. */
  memory?: number;
  /** By default, one that all runs share. */
  device?: GPUDevice;
}

export interface RunResult {
  /** The elements of each writable buffer. */
  buffers: Record<string, Unknown[]>;
  /** Each writable texture and render target. `texels` go row after row. */
  textures: Record<string, { size: Size3; format: GPUTextureFormat; texels: Unknown[] }>;
  /** The records of an isolated node, by the name of the output. */
  outputs: Record<string, Unknown>;
  /** A compute shader has only `counters`, and what it printed. */
  report: Pick<DispatchReport, "counters"> & Partial<DispatchReport>;
  /** The compiler's warnings, and those about the values given. */
  warnings: string[];
}

/** What a run has compiled. */
export interface Prepared {
  module?: GraphModule;
  shaders: ShaderModule[];
  /** Set if a node is isolated. */
  outputs?: OutputInfo[];
  warnings: Diagnostic[];
}
