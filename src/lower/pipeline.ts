// The order of the passes, for every kind of entry point. It has three steps, and a kind of entry
// point does its own work between them:
//
//   normalize   statements, in place of HLSL's expressions with side effects; once for each function
//   resolve     the shader's own copy of its functions, in which each resource is known statically
//   finish      only what WGSL has: bindings, loads and stores of words, and uniform barriers

import { EffectCache, isControlBarrier } from "../ir/effects.ts";
import type { Block, Func, Statement, Variable } from "../ir/ir.ts";
import { runPass } from "../ir/passes.ts";
import { copyShader } from "../ir/rewrite.ts";
import type { CodeSizeLimit } from "../ir/size.ts";
import { reachable, someStatement, visitShader } from "../ir/walk.ts";
import type { Binding } from "../module/resources.ts";
import { simplify } from "../optimize/simplify.ts";
import { SourceError } from "../source/diagnostics.ts";
import { outlineLongFunctions } from "../wgsl/outline.ts";
import { warnOfPortability } from "../wgsl/portability.ts";
import { aliasReadOnlyCopies } from "./memory/aliases.ts";
import { lowerMemory } from "./memory/index.ts";
import { inlineNodeFunctions } from "./normalize/inline.ts";
import { hoistSideEffects } from "./normalize/side-effects.ts";
import { Statics } from "./normalize/statics.ts";
import { removeFallthrough } from "./normalize/switches.ts";
import type { CounterPlace } from "./resources/buffers.ts";
import { lowerResources, type ResourceTable, resolveResources } from "./resources/index.ts";
import { moveTablesToBuffer, promoteConstantTables } from "./resources/tables.ts";
import { lowerBarriers } from "./sync/barriers.ts";
import { MAX_WORKGROUP_SIZE, ThreadCoarsening } from "./sync/coarsening.ts";
import { warnOfDeviceFences } from "./sync/device-fences.ts";
import { predicateDivergentFlow } from "./sync/predication.ts";
import { keepOneBarrier } from "./sync/redundant-barriers.ts";
import { reuseScratchMemory } from "./sync/scratch-reuse.ts";
import { lowerAtomicUniformLoads } from "./sync/uniform-loads.ts";
import { fencePreciseValues, lowerValues, usesWaves } from "./values/index.ts";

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
  stage: "compute" | "vertex" | "pixel";
  /** The threads in one HLSL group; 1 in a vertex or pixel shader. */
  threads: number;
  resources: ResourceTable;
  sizeLimit: CodeSizeLimit;
}

/** Returns a copy of a normalised shader, which later passes may change. */
export function resolve(normalized: Func, { threads, resources, sizeLimit }: ShaderContext): Func {
  const entry = copyShader(normalized);
  runPass(fencePreciseValues, entry);
  runPass(inlineNodeFunctions, entry);
  sizeLimit.measure(entry);
  warnOfDeviceFences(entry, resources.reporter);
  runPass(lowerBarriers, entry, threads);
  runPass(resolveResources, entry, resources);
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
}

export interface FinishedShader extends Variants {
  bindings: Binding[];
}

/** The first two parameters of a compute shader must be its workgroup's ID and its lane's index. */
export function finish(entry: Func, context: FinishContext): FinishedShader {
  const { stage, resources, counter, sizeLimit } = context;
  const bindings = runPass(lowerResources, entry, resources, counter, stage === "pixel");
  runPass(moveTablesToBuffer, entry, resources, bindings);
  runPass(lowerMemory, entry);
  sizeLimit.measure(entry);
  runPass(simplify, entry);
  return { bindings, ...variantsOf(entry, context) };
}

function variantsOf(entry: Func, context: FinishContext): Variants {
  const fragment = context.stage === "pixel";
  const variant = (func: Func, subgroups: boolean): Func => {
    lowerValues(func, { subgroups, fragment });
    if (context.stage === "compute") runPass(synchronize, func, context);
    runPass(outlineLongFunctions, func);
    warnOfPortability(func, context.resources.reporter);
    return func;
  };
  if (!usesWaves(entry, fragment)) return { plain: variant(entry, false), withSubgroups: null };
  const withSubgroups = variant(copyShader(entry), true);
  try {
    return { plain: variant(entry, false), withSubgroups };
  } catch (error) {
    if (!(error instanceof SourceError && error.code === "unsupported-subgroups")) throw error;
    return { plain: null, withSubgroups };
  }
}

/** Fits a group into a WebGPU workgroup, and makes all its threads reach each barrier. */
function synchronize(entry: Func, { threads: count, onMissedBarrier }: FinishContext): void {
  if (count > 1) keepOneBarrier(entry);
  const [workgroup, lane] = entry.parameters.map(({ variable }) => variable);
  const threads = new ThreadCoarsening(entry, lane, count);
  if (!threads.isCoarsened && !someStatement(entry.body, isControlBarrier)) return;
  entry.body = predicateDivergentFlow(entry.body, {
    threads,
    uniform: [workgroup],
    onMissedBarrier,
  });
  reuseScratchMemory(entry, lane, Math.min(count, MAX_WORKGROUP_SIZE));
  lowerAtomicUniformLoads(entry, lane);
}
