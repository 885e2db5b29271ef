import type { Modules } from "../codegen/javascript.ts";
import { elementName } from "../gpu/messages.ts";
import { ALL_ELEMENTS, type Fallback, viewsOf } from "../module/bindless.ts";
import type { ResourceInfo } from "../module/resources.ts";
import { abbreviateList } from "../node/errors.ts";
import { describeShader } from "../programs/needs.ts";
import { describeKernel } from "../runtime/needs.ts";
import { describeExcesses } from "../runtime/requirements.ts";
import type { Terminal } from "./terminal.ts";

/** Node's device has every limit raised, so otherwise a browser would be the first to say this. */
export function noteExcesses(modules: Modules, terminal: Terminal): void {
  const all = [modules.module ?? [], modules.shaders].flat();
  const excesses = all.flatMap(describeExcesses);
  const fallbacks = fallbacksOf(modules);
  for (const note of [...excesses, ...fallbacks]) terminal.say(`note: ${note}`);
  if (excesses.length + fallbacks.length > 0) {
    const args = fallbacks.length > 0 ? "module, adapter" : "module";
    terminal.say(`  hint: pass deviceRequirements(${args}) to requestDevice()`);
  }
  const bindless = all.flatMap(({ resources }) =>
    resources.filter((info) => info.bindless && info.kind !== "sampler"),
  );
  if (bindless.length === 0) return;
  const names = abbreviateList([...new Set(bindless.map(({ name }) => `'${name}'`))]);
  terminal.say(
    `note: each call may copy what is bound to ${names}, as WebGPU has no bindless resources`,
  );
  terminal.say("  hint: bind what never changes with `immutable: true`");
}

function fallbacksOf({ module, shaders }: Modules): string[] {
  const describe = (subject: string, fallback: Fallback | undefined, resources: ResourceInfo[]) => {
    const spilled = viewsOf(fallback ?? { bindings: [] }).filter(
      ({ element }) => element !== ALL_ELEMENTS,
    );
    if (spilled.length === 0) return [];
    const names = spilled.map(
      ({ resource, element }) => `'${elementName(resources[resource], element)}'`,
    );
    const back = spilled.some(({ as }) => as === "storage" || as === "texel-buffer")
      ? ", and what it writes back again"
      : "";
    return `${subject} has more bindings than WebGPU guarantees; on a device with too few, each call copies ${abbreviateList(names)} into shared ones${back}`;
  };
  const ofGraph = module && [
    ...module.kernels.flatMap((kernel) =>
      describe(describeKernel(module, kernel).subject, kernel.fallback, module.resources),
    ),
    ...module.pixelShaders.flatMap(({ name, fallback }) =>
      describe(`pixel shader '${name}'`, fallback, module.resources),
    ),
  ];
  const ofShaders = shaders.flatMap((shader) =>
    describe(describeShader(shader), shader.fallback, shader.resources),
  );
  return [...(ofGraph ?? []), ...ofShaders];
}
