// Builds the source map of a printed module.

import { addSegment, GenMapping, toEncodedMap } from "@jridgewell/gen-mapping";
import type { SourceMap } from "../module/source-map.ts";
import type { Printed } from "./functions.ts";

export function sourceMapOf({ text, spans }: Printed): SourceMap {
  const map = new GenMapping();
  for (const [i, content] of text.split("\n").entries()) {
    const span = spans[i];
    if (!span) continue;
    const position = span.file.position(span.start);
    const { path, line } = span.file.presumed(position.line);
    const indent = content.length - content.trimStart().length;
    addSegment(map, i, indent, path, Math.max(line - 1, 0), position.column - 1);
  }
  const { sources, mappings } = toEncodedMap(map);
  return { version: 3, sources: sources.map(String), names: [], mappings };
}
