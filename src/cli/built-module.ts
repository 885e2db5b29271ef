// Reads back the modules that `build` wrote, as JSON or as JavaScript.

import { GENERATED_BANNER, type Modules } from "../codegen/javascript.ts";
import { checkIntegrity } from "../gpu/modules.ts";
import { FORMAT_VERSION } from "../module/format.ts";
import { FRAME_FORMAT_VERSION } from "../module/frame.ts";
import { SHADER_FORMAT_VERSION } from "../module/shader.ts";
import { InputError } from "../node/errors.ts";

const JSON_LITERALS = /^(?:export default|const shader\d+ =) .*?JSON\.parse\((".*")\);$/gm;

/** Decides by content, whatever the file's name: no HLSL starts with a brace. */
export function isBuiltModule(text: string): boolean {
  return (
    /^\s*\{/.test(text) || (text.startsWith(GENERATED_BANNER) && text.search(JSON_LITERALS) >= 0)
  );
}

/** The JavaScript form is parsed, never executed. */
export function parseBuiltModules(text: string, path: string): Modules {
  try {
    const literals = [...text.matchAll(JSON_LITERALS)].map(([, literal]) => JSON.parse(literal));
    const all = (literals.length > 0 ? literals : [text]).map((json) => JSON.parse(json));
    if (all[0].kind === "frame") {
      checkIntegrity(all[0], FRAME_FORMAT_VERSION, "a compiled frame");
      return { frame: all[0], shaders: [] };
    }
    const module = all.find(({ stage }) => stage === undefined);
    const shaders = all.filter((each) => each !== module);
    if (module) checkIntegrity(module, FORMAT_VERSION, "a compiled graph");
    for (const shader of shaders)
      checkIntegrity(shader, SHADER_FORMAT_VERSION, "a compiled shader");
    return { module, shaders };
  } catch (error) {
    throw new InputError(
      `cannot load '${path}' as a built module: ${(error as Error).message}`,
      "give the HLSL source, or the file that 'hlsl2wg build' wrote",
    );
  }
}
