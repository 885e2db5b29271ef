// Lowers the pixel shaders of a graph. A source may hold some that the host never uses, so an error
// in one does not fail the compile: it is stored with that shader.

import type { Func } from "../../ir/ir.ts";
import { runPass } from "../../ir/passes.ts";
import { CodeSizeLimit } from "../../ir/size.ts";
import { calls, globalsOf, visitShader } from "../../ir/walk.ts";
import {
  type FinishedShader,
  finish,
  type Normalization,
  normalize,
  resolve,
} from "../../lower/pipeline.ts";
import type { CounterPlace } from "../../lower/resources/buffers.ts";
import type { ResourceTable } from "../../lower/resources/index.ts";
import type { Binding } from "../../module/resources.ts";
import { type Reporter, SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type { PixelInputs } from "./inputs.ts";
import { type PixelSignature, pixelEntry } from "./pixel-entry.ts";
import { lowerVertexAttributes } from "./vertex-attributes.ts";

export interface PixelEntry {
  name: string;
  entry: Func;
  inputs: PixelInputs;
  signature: PixelSignature;
  /** Where the shader's `earlydepthstencil` attribute is, if it has one. */
  earlyDepth: Span | undefined;
}

export interface LoweredPixelShader extends FinishedShader {
  name: string;
  signature: PixelSignature;
}

export interface RejectedPixelShader {
  name: string;
  error: SourceError;
}

export function startPixelShader(
  shader: Func,
  normalization: Normalization,
): PixelEntry | RejectedPixelShader {
  return catchingErrors(shader, () => {
    const { entry, ...rest } = pixelEntry(shader);
    const earlyDepth = shader.attributes.find(({ name }) =>
      /^earlydepthstencil$/i.test(name),
    )?.span;
    return { name: shader.name, entry: normalize(entry, normalization), ...rest, earlyDepth };
  });
}

export function finishPixelShader(
  { name, entry: shared, inputs, signature, earlyDepth }: PixelEntry,
  resources: ResourceTable,
  counter?: CounterPlace,
): LoweredPixelShader | RejectedPixelShader {
  return catchingErrors(shared, () => {
    rejectGroupshared(shared);
    const sizeLimit = new CodeSizeLimit();
    const context = { stage: "pixel", threads: 1, resources, sizeLimit } as const;
    const entry = resolve(shared, context);
    runPass(lowerVertexAttributes, entry, inputs);
    const noCounter = () => {
      const message = "a pixel shader cannot use the counter of a buffer on WebGPU";
      throw new SourceError("unsupported-pixel-counter", message, entry.span, {
        hint: "count with InterlockedAdd on an element of a buffer",
      });
    };
    const finished = finish(entry, { ...context, counter: counter ?? noCounter });
    if (earlyDepth) checkEarlyDepth(shared, finished.bindings, earlyDepth, resources.reporter);
    return { name, signature, ...finished };
  });
}

function rejectGroupshared(entry: Func): void {
  const shared = globalsOf(entry).find(({ storage }) => storage === "groupshared");
  if (!shared) return;
  const message = `a pixel shader cannot use '${shared.name}', which is groupshared`;
  throw new SourceError("pixel-groupshared", message, entry.span);
}

/** WebGPU tests depth early only where the difference cannot be observed. */
function checkEarlyDepth(entry: Func, bindings: Binding[], span: Span, reporter: Reporter): void {
  const cannot = "WebGPU cannot test depth ahead of a pixel shader that";
  if (bindings.some(({ as }) => /^(storage|texel|read-write)/.test(as))) {
    throw new SourceError("unsupported-early-depth", `${cannot} has a writable resource`, span);
  }
  let discards = false;
  visitShader(entry, {
    statement({ kind }) {
      discards ||= kind === "discard";
    },
    expression(each) {
      discards ||= calls("clip")(each);
    },
  });
  if (!discards) return;
  reporter.warning("late-depth", `${cannot} discards`, span, {
    hint: "a discarded pixel writes no depth or stencil; with those writes off, nothing differs",
  });
}

function catchingErrors<T>({ name, span }: Func, work: () => T): T | RejectedPixelShader {
  try {
    return work();
  } catch (error) {
    if (error instanceof SourceError) return { name, error };
    return {
      name,
      error: new SourceError("internal-error", `the compiler failed: ${error}`, span),
    };
  }
}
