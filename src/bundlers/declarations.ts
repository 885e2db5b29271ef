import { modulesToDeclaration } from "../codegen/declaration.ts";
import type { Modules } from "../codegen/javascript.ts";
import { readBytes, statIfPresent } from "../node/files.ts";
import { requireGenerated, writeFiles } from "../node/write.ts";
import { decodeText } from "../source/decode.ts";

/**
 * Keeps `graph.d.hlsl.ts` up to date with `graph.hlsl`. An unchanged file is not rewritten, so that
 * watchers stay quiet, and a file that the user wrote is kept. Throws a `FileError`.
 */
export function writeDeclaration(file: string, modules: Modules): void {
  const path = file.replace(/\.(hlsl|rpsl)$/i, ".d$&.ts");
  const content = modulesToDeclaration(modules);
  if (statIfPresent(path) && decodeText(readBytes(path)) === content) return;
  requireGenerated(path);
  writeFiles([{ path, content }]);
}
