// Reads back the modules that `build` wrote, as JSON or as JavaScript.

import { GENERATED_BANNER, type Modules } from "../codegen/javascript.ts";
import { checksumOf } from "../module/checksum.ts";
import { InputError } from "./errors.ts";

const JSON_LITERALS = /^(?:export default|const shader\d+ =) .*?JSON\.parse\((".*")\);$/gm;

/** Decides by content, whatever the file's name: no HLSL starts with a brace. */
export function isBuiltModule(text: string): boolean {
  return (
    /^\s*\{/.test(text) || (text.startsWith(GENERATED_BANNER) && text.search(JSON_LITERALS) >= 0)
  );
}

/** The JavaScript form is parsed, never executed. */
export async function parseBuiltModules(text: string, path: string): Promise<Modules> {
  const { memoryRequirements } = await import("../runtime/index.ts");
  try {
    const literals = [...text.matchAll(JSON_LITERALS)].map(([, literal]) => JSON.parse(literal));
    const all = (literals.length > 0 ? literals : [text]).map((json) => JSON.parse(json));
    const module = all.find(({ stage }) => stage === undefined);
    const shaders = all.filter((each) => each !== module);
    // This call verifies the format version and the checksum.
    if (module) memoryRequirements(module);
    if (shaders.some(({ checksum, ...rest }) => checksum !== checksumOf(rest))) {
      throw new Error("it has been changed since it was built");
    }
    return { module, shaders };
  } catch (error) {
    throw new InputError(
      `cannot load '${path}' as a built module: ${(error as Error).message}`,
      "give the HLSL source, or the file that 'hlsl2wg build' wrote",
    );
  }
}
