// Chooses the entry point of a plain shader, and infers its stage where the user names none.

import { stagesOf } from "../graph/declare.ts";
import { isPixelShader } from "../graph/pixel.ts";
import { hasOutput, hasSemantic, isFree } from "../graph/semantics.ts";
import type { Func, Program } from "../ir/ir.ts";
import { SHADER_STAGES, type ShaderStage } from "../module/shader.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { nearestName } from "../source/suggest.ts";

export interface EntryOptions {
  /** The function to compile. The default is the source's only entry point, or else `main`. */
  entryPoint?: string;
  /** The default is what the function's attributes and semantics show. */
  stage?: ShaderStage;
}

export interface Entry {
  func: Func;
  stage: ShaderStage;
}

/** `origin` is where an error that belongs to no function is reported. */
export function selectEntry({ functions }: Program, options: EntryOptions, origin: Span): Entry {
  const func = findFunction(functions, options, origin);
  const declared = declaredStage(func);
  const stage = options.stage ?? inferStage(func);
  const reject = (message: string, hint?: string) =>
    new SourceError("entry-point", `'${func.name}' ${message}`, func.span, { hint });
  if (declared === "node") throw reject("is a node", "compile its file as a work graph");
  if (declared && !isStage(declared)) {
    const message = `'${func.name}' is a ${declared} shader, and WebGPU has no such stage`;
    const hint = declared === "mesh" ? "a mesh node of a work graph can draw" : undefined;
    throw new SourceError("unsupported-stage", message, func.span, { hint });
  }
  if (!isStage(stage)) {
    const hint = "a compute shader has [numthreads(x, y, z)]; for any other, name the stage";
    throw reject("has no attribute or semantic that shows its stage", hint);
  }
  if (declared && declared !== stage)
    throw reject(`is a ${declared} shader, not a ${stage} shader`);
  if (stage !== "compute" && hasAttribute(func, "numthreads"))
    throw reject(`has [numthreads], so it is a compute shader, not a ${stage} shader`);
  return { func, stage };
}

/** Each function whose attributes or semantics show it to be a compute, vertex or pixel shader. */
export function listEntries({ functions }: Program): Required<EntryOptions>[] {
  return functions.filter(isFree).flatMap((func) => {
    const stage = inferStage(func);
    return isStage(stage) ? { entryPoint: func.name, stage } : [];
  });
}

function findFunction(functions: Func[], { entryPoint, stage }: EntryOptions, origin: Span): Func {
  const free = functions.filter(isFree);
  const entries = free.filter((func) => (stage ? inferStage(func) === stage : inferStage(func)));
  if (entryPoint === undefined && entries.length === 1 && !free.some(isNamed("main"))) {
    return entries[0];
  }
  const name = entryPoint ?? "main";
  const named = free.filter(isNamed(name));
  const matches = named.length > 1 ? named.filter((func) => entries.includes(func)) : named;
  if (matches.length === 1) return matches[0];
  if (named.length > 1) {
    const message = `the entry point '${name}' is overloaded`;
    const notes = [{ message: "another definition is here", span: named[0].span }];
    throw new SourceError("entry-point", message, named[1].span, { notes });
  }
  const names = entries.map((func) => func.name);
  const near = entryPoint && nearestName(entryPoint, names);
  const choice = names.length > 0 ? `name one of: ${names.join(", ")}` : undefined;
  const message =
    entryPoint !== undefined
      ? `the source defines no function '${name}'`
      : `the source has ${names.length > 0 ? "several entry points" : "no entry point"}, and no function 'main'`;
  throw new SourceError("entry-point", message, origin, {
    hint: near ? `did you mean '${near}'?` : choice,
  });
}

const isNamed = (name: string) => (func: Func) => func.name === name;

function isStage(name: string | undefined): name is ShaderStage {
  return SHADER_STAGES.some((stage) => stage === name);
}

function declaredStage(func: Func): string | undefined {
  const [attribute] = stagesOf(func);
  if (attribute) return String(attribute.args[0]);
  if (!hasAttribute(func, "outputtopology")) return undefined;
  return hasAttribute(func, "numthreads") ? "mesh" : "hull";
}

function hasAttribute({ attributes }: Func, lowerCaseName: string): boolean {
  return attributes.some(({ name }) => name.toLowerCase() === lowerCaseName);
}

function inferStage(func: Func): string | undefined {
  const declared = declaredStage(func);
  if (declared) return declared;
  if (hasAttribute(func, "numthreads")) return "compute";
  if (isPixelShader(func)) return "pixel";
  const isVertexShader =
    func.parameters.every(({ variable, semantic }) => hasSemantic(variable.type, semantic, /./)) &&
    hasOutput(func, /^SV_Position0?$/i);
  return isVertexShader ? "vertex" : undefined;
}
