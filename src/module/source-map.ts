// Source maps from a shader's WGSL to the HLSL. They stand beside the WGSL, never in it, because its
// text is the key under which pipelines are reused.

/** Version 3 of the source map format. Each line of WGSL that comes from a statement has one segment. */
export interface SourceMap {
  version: 3;
  sources: string[];
  names: string[];
  mappings: string;
}

/** A shader that was compiled with `sourceMap: true` has a map for each of its texts. */
export interface SourceMapped {
  wgsl: string | null;
  subgroupWgsl: string | null;
  sourceMaps?: { wgsl?: SourceMap; subgroupWgsl?: SourceMap };
}

/**
 * The `file:line:column` in HLSL of a line of `code`, counted from 1. `code` is one of the shader's
 * texts, to which the runtime may have added lines, so the line is found by its text.
 */
export function originOf(shader: SourceMapped, code: string, line: number): string | undefined {
  const lines = code.split("\n");
  const key = shader.wgsl && !/^enable subgroups/m.test(code) ? "wgsl" : "subgroupWgsl";
  const chosen = shader[key] ? key : "wgsl";
  const map = shader.sourceMaps?.[chosen];
  const text = lines[line - 1];
  const earlier = lines.slice(0, line - 1).filter((each) => each === text).length;
  const own = (shader[chosen] ?? "").split("\n").flatMap((each, i) => (each === text ? i : []));
  const groups = map?.mappings.split(";") ?? [];
  if (!map || !groups[own[earlier]]) return undefined;
  // The fields after the first count from those of the previous segment.
  const [, file, row, column] = groups
    .slice(0, own[earlier] + 1)
    .map(decodeSegment)
    .reduce((sum, fields) => sum.map((each, i) => each + (fields[i] ?? 0)), [0, 0, 0, 0]);
  return `${map.sources[file]}:${row + 1}:${column + 1}`;
}

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** Decodes base-64 VLQs. The runtime has no dependencies, so this cannot be a library's. */
function decodeSegment(segment: string): number[] {
  return (segment.match(/[g-z\d+/]*[A-Za-f]/g) ?? []).map((digits) => {
    const value = [...digits].reduceRight((sum, each) => sum * 32 + (DIGITS.indexOf(each) & 31), 0);
    return value & 1 ? -(value >> 1) : value >> 1;
  });
}
