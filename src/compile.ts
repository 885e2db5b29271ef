// The compiler, from text to `GraphModule`.

import { check } from "./check/check.ts";
import { BUG_HINT } from "./entry/emit.ts";
import { lower } from "./entry/lower.ts";
import { printBatch } from "./entry/node/batches.ts";
import { printKernel } from "./entry/node/emit.ts";
import { printPixelShader } from "./entry/pixel/emit.ts";
import { type LinkOptions, link } from "./graph/link.ts";
import type { NodeOverride } from "./graph/overrides.ts";
import { rayQuerySource } from "./intrinsics/rays/ray-query.ts";
import type { Program } from "./ir/ir.ts";
import { switchPrints } from "./lower/resources/prints.ts";
import { checksumOf } from "./module/checksum.ts";
import { FORMAT_VERSION, type GraphModule } from "./module/format.ts";
import { type PreprocessOptions, preprocess } from "./preprocess/preprocess.ts";
import { buildSchedule } from "./schedule/schedule.ts";
import { decodeText } from "./source/decode.ts";
import { CompileError, type Diagnostic, Reporter } from "./source/diagnostics.ts";
import { SourceFile, topOf } from "./source/file.ts";
import { loadParser } from "./syntax/parse.ts";
import { loadValidator } from "./wgsl/validate.ts";

export interface CompileOptions {
  /** Names the source in diagnostics, and is where `#include "…"` starts looking. */
  fileName?: string;
  includeDirs?: string[];
  /** How `#include` finds a file. Gives `undefined` where there is none. */
  readFile?: (path: string) => string | Uint8Array | undefined;
  defines?: Record<string, string | number>;
  /** DXC's -enable-16bit-types. */
  enable16BitTypes?: boolean;
  /** DXC's -HV. The default is 2021. */
  hlslVersion?: 2018 | 2021;
  /** The order of matrices that declare none: DXC's -Zpc, the default, or -Zpr. */
  matrixPacking?: "column" | "row";
  /** Check and lower every node, but skip the whole-graph rules, as DXC does for lib_6_8. */
  library?: boolean;
  /** Report at run time what is undefined. "strict" adds what D3D12 allows but is seldom meant. */
  checked?: boolean | "strict";
  /** In checked mode, the iterations after which a thread's loop counts as endless. The default is 2^22. */
  iterationLimit?: number;
  /** Make `printf` work. */
  debug?: boolean;
  /** Run a thread-launch node inside its only producer, where that is safe. The default is true. */
  fusion?: boolean;
  /**
   * Whether an access outside a buffer or a texture reads zero and writes nothing, as in D3D12. The
   * default is true. With false, WebGPU keeps it within the resource, but it may reach another element.
   */
  boundsChecks?: boolean;
  /** False is DXC's -Od: the WGSL follows the source statement by statement. Results are the same. */
  optimize?: boolean;
  /** Gives each shader `sourceMaps`, with which the runtime reports a device's error at the HLSL line. */
  sourceMap?: boolean;
  /** Warn of each node that is not fused or batched, with the reason, and of predicated code. */
  explain?: boolean;
  /** D3D12's node overrides. */
  overrides?: NodeOverride[];
}

export interface CompileResult {
  module: GraphModule;
  warnings: Diagnostic[];
  /** The source, and each file that it includes. */
  files: string[];
}

export interface Source {
  path: string;
  content: string | Uint8Array;
}

/** Rejects with a `CompileError` for any error in the source. */
export function compile(source: string, options: CompileOptions = {}): Promise<CompileResult> {
  return compileSources([{ path: options.fileName ?? "graph.hlsl", content: source }], options);
}

/** Compiles each source by itself, and links their nodes into one graph. */
export async function compileSources(
  sources: Source[],
  options: CompileOptions = {},
  adapt?: LinkOptions["adapt"],
): Promise<CompileResult> {
  const { checked = false, fusion = true } = options;
  checkArguments(sources, options);
  const [parser, validate] = await Promise.all([loadParser(), loadValidator()]);
  const roots = sources.map(openSource);

  return reporting(roots[0], (reporter) => {
    const { programs, files } = runFrontEnd(roots, options, parser, reporter);
    const graph = link(programs, { ...options, file: roots[0], adapt }, reporter);
    reporter.throwIfErrors();
    const { resources, counters, firstFreeCounter, ...lowered } = lower(
      graph,
      { ...options, checked, fusion },
      reporter,
    );
    const kernels = lowered.kernels.map((kernel) => printKernel(kernel, validate));
    const batches = lowered.batches.map((batch) => printBatch(batch, kernels, validate));
    const pixelShaders = lowered.pixelShaders.map((shader) => printPixelShader(shader, validate));
    reporter.throwIfErrors();

    const nodes = graph.nodes.map(({ info }) => info);
    const schedule = buildSchedule({
      nodes,
      kernels,
      counters,
      firstFreeCounter,
      batches: lowered.batches,
    });
    const module = {
      formatVersion: FORMAT_VERSION,
      nodes,
      kernels,
      batches,
      pixelShaders,
      resources,
      counters,
      schedule,
      ...((checked || options.debug) && { isForDebugging: true as const }),
    };
    return {
      module: { ...module, checksum: checksumOf(module) },
      warnings: reporter.diagnostics,
      files,
    };
  });
}

/** Rejects what would otherwise be ignored, or be blamed on the compiler. */
export function checkArguments(sources: Source[], options: CompileOptions): void {
  if (!sources.every(({ content }) => typeof content === "string" || ArrayBuffer.isView(content))) {
    throw new TypeError("the source must be text");
  }
  const { matrixPacking, iterationLimit } = options;
  requireChoice("matrixPacking", matrixPacking, ["column", "row"]);
  if (iterationLimit !== undefined && !(iterationLimit >= 1)) {
    throw new RangeError(`the iteration limit must be at least 1, not ${iterationLimit}`);
  }
}

export function requireChoice(option: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return;
  const list = choices.map((choice) => `"${choice}"`).join(", ");
  throw new TypeError(`the option '${option}' must be one of ${list}, not "${value}"`);
}

export function openSource({ path, content }: Source): SourceFile {
  return new SourceFile(path, decodeText(content));
}

/** Takes each file to the typed IR. The checker's errors are reported, and do not throw. */
export function runFrontEnd(
  roots: SourceFile[],
  options: CompileOptions & PreprocessOptions,
  parser: Awaited<ReturnType<typeof loadParser>>,
  reporter: Reporter,
): { programs: Program[]; files: string[] } {
  const { hlslVersion = 2021, enable16BitTypes = false } = options;
  const preprocessed = roots.map((root) => preprocess(root, options, reporter));
  reporter.throwIfErrors();
  const units = preprocessed.map(({ tokens }) => parser.parse(tokens, reporter));
  reporter.throwIfErrors();
  const rayQueries = preprocessed.map(({ tokens }) =>
    tokens.some(({ text }) => text === "RayQuery")
      ? parser.parse(preprocess(rayQuerySource(), {}, reporter).tokens, reporter)
      : undefined,
  );
  const programs = units.map((unit, i) => {
    const program = check(unit, { hlslVersion, enable16BitTypes }, reporter, rayQueries[i]);
    const prints = preprocessed[i].tokens.some(({ text }) => text === "printf");
    if (prints) switchPrints(program, options.debug ?? false, reporter);
    return program;
  });
  return {
    programs,
    files: [...new Set(preprocessed.flatMap(({ files }) => files))],
  };
}

/** Whatever goes wrong in `work` leaves as a `CompileError`. */
export function reporting<T>(file: SourceFile, work: (reporter: Reporter) => T): T {
  const reporter = new Reporter();
  let cause: unknown;
  try {
    const result = reporter.attempt(() => work(reporter));
    if (result !== undefined) return result;
  } catch (error) {
    if (error instanceof CompileError) throw error;
    cause = error;
    const span = topOf(file);
    if (error instanceof RangeError && /call stack/i.test(error.message)) {
      reporter.error("limit-nesting", "the source is nested too deeply to compile", span);
    } else {
      reporter.error("internal-error", `the compiler failed: ${error}`, span, {
        hint: BUG_HINT,
      });
    }
  }
  throw Object.assign(new CompileError(reporter.diagnostics), cause ? { cause } : {});
}
