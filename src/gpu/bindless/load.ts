// Most shaders have no descriptors, so the code for those is loaded on demand.

import type { ResourceInfo } from "../../module/resources.ts";

let loaded: typeof import("./index.ts") | undefined;

/** Must have resolved before any of `resources` is bound. */
export async function loadBindless(resources: ResourceInfo[]): Promise<void> {
  if (resources.some(({ bindless, internal }) => bindless || internal)) {
    loaded ??= await import("./index.ts");
  }
}

export function bindlessCode(): NonNullable<typeof loaded> {
  if (!loaded) throw new Error("the code for bindless resources has not been loaded");
  return loaded;
}
