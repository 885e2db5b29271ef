import type { Modules } from "../codegen/javascript.ts";
import { describeExcesses } from "../runtime/requirements.ts";
import type { Terminal } from "./terminal.ts";

/** Node's device has every limit raised, so otherwise a browser would be the first to say this. */
export function noteExcesses({ module, shaders }: Modules, terminal: Terminal): void {
  const excesses = [module ?? [], shaders].flat().flatMap(describeExcesses);
  for (const excess of excesses) terminal.say(`note: ${excess}`);
  if (excesses.length > 0)
    terminal.say("  hint: pass deviceRequirements(module) to requestDevice()");
}
