// Takes a compute, vertex or pixel shader from the checker's IR to the contents of its module.

import type { Func, Variable } from "../ir/ir.ts";
import { workgroupBytesOf } from "../ir/layout.ts";
import { runPass } from "../ir/passes.ts";
import { CodeSizeLimit } from "../ir/size.ts";
import {
  type FinishedShader,
  finish,
  Normalization,
  normalize,
  resolve,
  type ShaderContext,
} from "../lower/pipeline.ts";
import { type LoweringSettings, ResourceTable } from "../lower/resources/index.ts";
import { volume } from "../module/format.ts";
import type { ResourceInfo } from "../module/resources.ts";
import {
  SHADER_FORMAT_VERSION,
  SHADER_GROUPS,
  type ShaderCommon,
  type ShaderModule,
} from "../module/shader.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Validator } from "../wgsl/validate.ts";
import { lowerThreadIds } from "./compute/prologue.ts";
import { checkComputeShader } from "./compute/rules.ts";
import { emittedGlobals, emitVariants } from "./emit.ts";
import { finishPixelShader, startPixelShader } from "./pixel/pixel.ts";
import type { Entry } from "./select.ts";
import { assignSlots, Counters } from "./slots.ts";
import { checkStageRules } from "./stage-rules.ts";
import { makeBindingsReadOnly } from "./vertex/read-only.ts";
import { vertexEntry } from "./vertex/signature.ts";

type Unsigned<Module> = Module extends unknown ? Omit<Module, "checksum"> : never;

export interface ShaderJob extends Entry {
  globals: Variable[];
  reporter: Reporter;
  validate: Validator;
  settings: Partial<LoweringSettings>;
}

export function buildShader(job: ShaderJob): Unsigned<ShaderModule> {
  checkStageRules(job, job.reporter);
  job.reporter.throwIfErrors();
  const build = { compute: buildCompute, vertex: buildVertex, pixel: buildPixel }[job.stage];
  return build(job, new Normalization(job.globals));
}

function buildCompute(job: ShaderJob, normalization: Normalization): Unsigned<ShaderModule> {
  const threads = checkComputeShader(job.func, job.reporter);
  const normalized = normalize(job.func, normalization);
  const context = contextOf(job, normalized, volume(threads));
  const entry = resolve(normalized, context);
  const workgroupSize = runPass(lowerThreadIds, entry, threads);
  const finished = finish(entry, context);
  const axes = workgroupSize.slice(0, workgroupSize.findLastIndex((size) => size > 1) + 1 || 1);
  return {
    stage: "compute",
    ...emit(job, finished, context, `@compute @workgroup_size(${axes.join(", ")})`),
    threads,
    workgroupSize,
    workgroupBytes: workgroupBytesOf(emittedGlobals(finished)),
  };
}

function buildVertex(job: ShaderJob, normalization: Normalization): Unsigned<ShaderModule> {
  const { entry, signature } = vertexEntry(job.func, job.reporter);
  const normalized = normalize(entry, normalization);
  const context = contextOf(job, normalized, 1);
  const finished = finish(resolve(normalized, context), context);
  for (const form of [finished, finished.fallback]) {
    if (form?.plain) runPass(makeBindingsReadOnly, form.plain, form.bindings);
  }
  return { stage: "vertex", ...emit(job, finished, context, "@vertex"), ...signature };
}

function buildPixel(job: ShaderJob, normalization: Normalization): Unsigned<ShaderModule> {
  const started = startPixelShader(job.func, normalization);
  if ("error" in started) throw started.error;
  const context = contextOf(job, started.entry, 1);
  const finished = finishPixelShader(started, context.resources, context.counter);
  if ("error" in finished) throw finished.error;
  return { stage: "pixel", ...emit(job, finished, context, "@fragment"), ...finished.signature };
}

function contextOf(
  { stage, globals, reporter, settings }: ShaderJob,
  normalized: Func,
  threads: number,
) {
  const resources = new ResourceTable(globals, [normalized], reporter, settings);
  reporter.throwIfErrors();
  const counters = new Counters(resources.infos);
  const context: ShaderContext = { stage, threads, resources, sizeLimit: new CodeSizeLimit() };
  return { ...context, counters, counter: counters.place };
}

function emit(
  { func, stage, validate }: ShaderJob,
  shader: FinishedShader,
  { resources, counters }: ReturnType<typeof contextOf>,
  attributes: string,
): Unsigned<ShaderCommon> {
  const print = (form: FinishedShader) => {
    const slots = assignSlots(form, counters, SHADER_GROUPS[stage]);
    const { wgsl, subgroupWgsl, sourceMaps, ...sizes } = emitVariants(form, attributes, validate);
    return {
      wgsl: wgsl ?? String(subgroupWgsl),
      subgroupWgsl: wgsl && subgroupWgsl,
      ...(sourceMaps && { sourceMaps: wgsl ? sourceMaps : { wgsl: sourceMaps.subgroupWgsl } }),
      ...sizes,
      ...slots,
    };
  };
  return {
    formatVersion: SHADER_FORMAT_VERSION,
    name: func.name,
    ...print(shader),
    resources: resources.infos.map(withoutPoolCounter),
    ...(shader.fallback && { fallback: print(shader.fallback) }),
  };
}

/** A plain shader has no pool: its counters are listed beside its bindings. */
function withoutPoolCounter(info: ResourceInfo): ResourceInfo {
  return info.kind === "buffer" ? { ...info, counter: null } : info;
}
