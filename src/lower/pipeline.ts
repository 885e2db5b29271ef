// The order of the passes, for every kind of entry point. It has three steps, and a kind of entry
// point does its own work between them:
//
//   normalize   statements, in place of HLSL's expressions with side effects; once for each function
//   resolve     the shader's own copy of its functions, in which each resource is known statically
//   finish      only what WGSL has: bindings, loads and stores of words, and uniform barriers

import { EffectCache, isControlBarrier } from "../ir/effects.ts";
import type { Block, Func, Statement, Variable } from "../ir/ir.ts";
import { runOptionalPass, runPass } from "../ir/passes.ts";
import { copyShader } from "../ir/rewrite.ts";
import type { CodeSizeLimit } from "../ir/size.ts";
import { reachable, someStatement, visitShader } from "../ir/walk.ts";
import type { SubgroupSizes } from "../module/format.ts";
import type { Binding } from "../module/resources.ts";
import { evaluateConstantCalls } from "../optimize/evaluate-calls.ts";
import { optimize } from "../optimize/index.ts";
import { uncheckTexelUpdates } from "../optimize/texel-updates.ts";
import { SourceError } from "../source/diagnostics.ts";
import { outlineLongFunctions } from "../wgsl/outline.ts";
import { warnOfPortability } from "../wgsl/portability.ts";
import { aliasReadOnlyCopies } from "./memory/aliases.ts";
import { lowerMemory } from "./memory/index.ts";
import { bindArrayArguments } from "./normalize/array-arguments.ts";
import { inlineFunctions, inlineNodeFunctions } from "./normalize/inline.ts";
import { hoistSideEffects } from "./normalize/side-effects.ts";
import { Statics } from "./normalize/statics.ts";
import { removeFallthrough } from "./normalize/switches.ts";
import { chooseSpills, mayExceedLimits } from "./resources/bindless/spills.ts";
import type { CounterPlace } from "./resources/buffers.ts";
import { lowerResources, type ResourceTable, resolveResources } from "./resources/index.ts";
import { numberPrints } from "./resources/prints.ts";
import type { Slot } from "./resources/resolve/table.ts";
import { moveTablesToBuffer, promoteConstantTables } from "./resources/tables.ts";
import { lowerBarriers } from "./sync/barriers.ts";
import { MAX_WORKGROUP_SIZE, ThreadCoarsening } from "./sync/coarsening.ts";
import { warnOfDeviceFences } from "./sync/device-fences.ts";
import { predicateDivergentFlow } from "./sync/predication.ts";
import { keepOneBarrier } from "./sync/redundant-barriers.ts";
import { reuseScratchMemory } from "./sync/scratch-reuse.ts";
import { lowerAtomicUniformLoads } from "./sync/uniform-loads.ts";
import { fencePreciseValues, lowerValues, type WaveModel } from "./values/index.ts";
import { emulateSubgroups } from "./waves/emulation.ts";
import { isExchangeBarrier, type LaneMemory } from "./waves/lane-memory.ts";
import {
  emulatedWaveSize,
  knowsOfWaves,
  readsOtherLanes,
  usesWaves,
  waveSizeOf,
} from "./waves/lanes.ts";

/** What `normalize` remembers, so that it does each function once, however many shaders call it. */
export class Normalization {
  readonly effects = new EffectCache();
  readonly done = new Set<Func>();
  readonly statics: Statics;

  constructor(globals: Variable[]) {
    this.statics = new Statics(globals);
  }
}

/** Returns a function like `func` that also initialises statics. Its callees change in place. */
export function normalize(func: Func, { statics, effects, done }: Normalization): Func {
  const entry = statics.initialising(func);
  bindArrayArguments(entry);
  for (const each of reachable(entry).filter((callee) => !done.has(callee))) {
    runPass(hoistSideEffects, each, effects);
    runPass(removeFallthrough, each);
    done.add(each);
  }
  rejectUnsupported(entry);
  return entry;
}

function rejectUnsupported(entry: Func): void {
  visitShader(entry, {
    expression: (each) => {
      if (each.kind === "unsupported")
        throw new SourceError(each.code, each.message, each.span, { hint: each.hint });
    },
  });
}

export interface ShaderContext {
  /** Names the shader in what it prints. By default, its function's name. */
  name?: string;
  stage: "compute" | "vertex" | "pixel";
  /** The threads in one HLSL group; 1 in a vertex or pixel shader. */
  threads: number;
  resources: ResourceTable;
  sizeLimit: CodeSizeLimit;
}

/** Returns a copy of a normalised shader, which later passes may change. */
export function resolve(normalized: Func, context: ShaderContext): Func {
  const { name = normalized.name, stage, threads, resources, sizeLimit } = context;
  const entry = copyShader(normalized);
  if (resources.settings.debug) runPass(numberPrints, entry, name, stage === "vertex", resources);
  runPass(fencePreciseValues, entry);
  runPass(inlineNodeFunctions, entry);
  sizeLimit.measure(entry);
  warnOfDeviceFences(entry, resources.reporter);
  runPass(lowerBarriers, entry, threads, knowsOfWaves(entry));
  runPass(resolveResources, entry, resources);
  if (resources.settings.optimize) {
    runOptionalPass(evaluateConstantCalls, entry);
    runOptionalPass(uncheckTexelUpdates, entry, new EffectCache());
  }
  runPass(promoteConstantTables, entry);
  runPass(aliasReadOnlyCopies, entry);
  return entry;
}

export interface FinishContext extends ShaderContext {
  /** Where the counters of append and consume buffers are. */
  counter: CounterPlace;
  /** In checked mode: reports that a thread does not reach `barrier`. */
  onMissedBarrier?: (barrier: Statement) => Block;
}

/** A shader with wave operations is lowered twice. */
export interface Variants {
  /** The entry point for any device; null if the shader cannot run without subgroups. */
  plain: Func | null;
  /** The entry point for a device with subgroups; null if the shader has no use for them. */
  withSubgroups: Func | null;
  /** The sizes of subgroup with which `withSubgroups` is right. Absent if any will do. */
  subgroupSizes?: SubgroupSizes;
  needsSourceMaps?: boolean;
}

export interface FinishedShader extends Variants {
  bindings: Binding[];
  /** The same shader with fewer bindings, if it has more than WebGPU guarantees. */
  fallback?: FinishedShader;
}

/** The first two parameters of a compute shader must be its workgroup's ID and its lane's index. */
export function finish(entry: Func, context: FinishContext): FinishedShader {
  const spare = mayExceedLimits(entry) ? copyShader(entry) : undefined;
  const shader = finishWith(entry, new Set(), context);
  const lowered = shader.plain ?? shader.withSubgroups;
  const spilled = spare && lowered && chooseSpills(lowered, shader.bindings, context.resources);
  return spilled?.size
    ? { ...shader, fallback: finishWith(spare as Func, spilled, context) }
    : shader;
}

function finishWith(entry: Func, spilled: Set<Slot>, context: FinishContext): FinishedShader {
  const { stage, resources, counter, sizeLimit } = context;
  const bindings = runPass(lowerResources, entry, resources, counter, stage === "pixel", spilled);
  runPass(moveTablesToBuffer, entry, resources, bindings);
  runPass(lowerMemory, entry);
  sizeLimit.measure(entry);
  if (resources.settings.optimize) optimize(entry);
  return { bindings, ...variantsOf(entry, context), needsSourceMaps: resources.settings.sourceMap };
}

function variantsOf(entry: Func, context: FinishContext): Variants {
  const { stage, threads, resources } = context;
  const size = emulatedWaveSize(entry, threads);
  if (stage === "vertex" || !usesWaves(entry, stage === "pixel"))
    return { plain: variant(entry, { kind: "one-lane", size }, context), withSubgroups: null };

  const waveSize = waveSizeOf(entry);
  const withSubgroups = variant(copyShader(entry), { kind: "subgroups" }, context);
  try {
    const plain = variant(entry, { kind: threads > 1 ? "emulated" : "one-lane", size }, context);
    const subgroupSizes = waveSize && { min: waveSize.min, max: waveSize.max };
    return { plain, withSubgroups, ...(subgroupSizes && { subgroupSizes }) };
  } catch (error) {
    if (!(error instanceof SourceError && error.code === "limit-inlining")) throw error;
    if (waveSize) {
      const message = `'${entry.name}' is too large for emulated waves, so it gets the device's wave size`;
      resources.reporter.warning("wave-size-ignored", message, waveSize.span);
    }
    return { plain: null, withSubgroups };
  }
}

function variant(entry: Func, waves: WaveModel, context: FinishContext): Func {
  const { stage, threads, resources } = context;
  // Emulated waves have barriers, and only the entry point's can be predicated.
  if (waves.kind === "emulated") runPass(inlineFunctions, entry, readsOtherLanes);
  lowerValues(entry, { waves, fragment: stage === "pixel" });
  const lanes =
    waves.kind === "emulated" ? runPass(emulateSubgroups, entry, threads, waves.size) : undefined;
  if (stage === "compute") runPass(synchronize, entry, context, lanes);
  runPass(outlineLongFunctions, entry);
  warnOfPortability(entry, resources.reporter);
  return entry;
}

/** Fits a group into a WebGPU workgroup, and makes all its threads reach each barrier. */
function synchronize(
  entry: Func,
  { threads: count, onMissedBarrier, resources }: FinishContext,
  lanes?: LaneMemory,
): void {
  if (count > 1) keepOneBarrier(entry);
  const [workgroup, lane] = entry.parameters.map(({ variable }) => variable);
  const threads = new ThreadCoarsening(entry, lane, count);
  if (!threads.isCoarsened && !someStatement(entry.body, isControlBarrier)) return;
  entry.body = predicateDivergentFlow(entry.body, {
    threads,
    uniform: [workgroup],
    onPredicate: ({ kind, span }) => {
      if (!resources.settings.explain || !span) return;
      const cost = kind === "loop" ? ", and vote in each iteration" : "";
      const message = `WGSL cannot prove that a whole group agrees here, so all its threads pass the later barriers${cost}`;
      const hint = "a condition on constants or on SV_GroupID alone costs nothing";
      resources.reporter.warning("predicated", message, span, { hint });
    },
    onMissedBarrier:
      onMissedBarrier && ((each) => (isExchangeBarrier(each) ? [] : onMissedBarrier(each))),
  });
  const invocations = Math.min(count, MAX_WORKGROUP_SIZE);
  lanes?.protectLender(entry, lane, invocations);
  reuseScratchMemory(entry, lane, invocations);
  lowerAtomicUniformLoads(entry, lane);
}
