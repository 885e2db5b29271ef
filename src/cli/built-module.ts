// Reads back the module that `build` wrote, as JSON or as JavaScript.

import { GENERATED_BANNER } from "../codegen/javascript.ts";
import type { GraphModule } from "../module/format.ts";
import { InputError } from "./errors.ts";

/** Decides by content, whatever the file's name: no HLSL starts with a brace or with our banner. */
export function isBuiltModule(text: string): boolean {
  return /^\s*\{/.test(text) || text.startsWith(`${GENERATED_BANNER}\nexport default`);
}

/** The JavaScript form is parsed, never executed. */
export async function parseBuiltModule(text: string, path: string): Promise<GraphModule> {
  const { memoryRequirements } = await import("../runtime/index.ts");
  try {
    const literal = /^export default .*?JSON\.parse\((".*")\);$/m.exec(text)?.[1];
    const module = JSON.parse(literal ? JSON.parse(literal) : text);
    // This call verifies the format version and the checksum.
    memoryRequirements(module);
    return module;
  } catch (error) {
    throw new InputError(
      `cannot load '${path}' as a built module: ${(error as Error).message}`,
      "give the HLSL source, or the file that 'hlsl2wg build' wrote",
    );
  }
}
