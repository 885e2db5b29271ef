// Parts of the runtime that most modules do not need, and that are therefore loaded on demand.
//
// Each is a folder with an `index.ts`, and is built into a file that shares no code with the rest. A
// bundler would put shared code in the application's entry, and a part that imported that would
// deadlock under a top-level `await`. So a part must import nothing that has state, such as this file.

import { type Declarations, isTypedBuffer } from "../module/resources.ts";

export interface Part<Code> {
  load(): Promise<void>;
  /** Throws unless `load` has resolved. */
  readonly code: Code;
}

export function onDemand<Code>(importCode: () => Promise<Code>): Part<Code> {
  let code: Code | undefined;
  return {
    async load() {
      code ??= await importCode();
    },
    get code() {
      if (!code) throw new Error("a part of the runtime is used before it is loaded");
      return code;
    },
  };
}

export const bindlessPart = onDemand(() => import("./bindless/index.ts"));
export const formatsPart = onDemand(() => import("./formats/index.ts"));
export const viewsPart = onDemand(() => import("./views/index.ts"));
export const debugPart = onDemand(() => import("./debug/index.ts"));

/** Must have resolved before any of the shaders is built or bound. */
export async function loadPartsFor({ resources, kernels }: Declarations): Promise<void> {
  const isBindless = resources.some(({ bindless, internal }) => bindless || internal);
  const hasFormats =
    resources.some(isTypedBuffer) ||
    kernels.some(({ bindings }) =>
      bindings.some(({ as }) => as === "read-write-texture" || as === "texel-buffer"),
    );
  const isDebugged =
    resources.some(({ printSites }) => printSites) ||
    kernels.some((kernel) => "faultInput" in kernel);
  await Promise.all([
    (isBindless || resources.some(({ count }) => count !== null)) && bindlessPart.load(),
    resources.some(({ kind }) => kind === "texture" || kind === "sampler") && viewsPart.load(),
    (isBindless || hasFormats) && formatsPart.load(),
    isDebugged && debugPart.load(),
  ]);
}
