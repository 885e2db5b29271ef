import { expect, test } from "vitest";
import { compileSources } from "../../src/compile.ts";
import { CompileError, type CompileOptions, type Diagnostic } from "../../src/index.ts";
import type { NodeInfo } from "../../src/module/format.ts";

const PRELUDE = `
struct Item { uint value; };
struct Wide { uint value; float3 position; };
struct Sized { uint value; uint2 grid : SV_DispatchGrid; };
struct [NodeTrackRWInputSharing] Tracked { uint value; };
RWStructuredBuffer<uint> Out;
#define NODE [Shader("node")]
#define THREAD NODE [NodeLaunch("thread")]
#define COALESCING NODE [NodeLaunch("coalescing")] [NumThreads(4, 1, 1)]
#define GRIDLESS NODE [NumThreads(4, 1, 1)]
#define BROADCASTING GRIDLESS [NodeDispatchGrid(2, 1, 1)]
#define MESH BROADCASTING [NodeLaunch("mesh")]
#define ONE [MaxRecords(1)]
#line 1
`;

export interface Linked {
  nodes: NodeInfo[];
  errors: Diagnostic[];
  warnings: Diagnostic[];
}

/** Each source is a file, and starts with a few records and abbreviations. */
export async function linked(
  sources: string | string[],
  options: CompileOptions = {},
): Promise<Linked> {
  const files = [sources]
    .flat()
    .map((text, i) => ({ path: `file${i}.hlsl`, content: PRELUDE + text }));
  try {
    const { module, warnings } = await compileSources(files, options);
    return { nodes: module.nodes, errors: [], warnings };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    const having = (wanted: string) =>
      error.diagnostics.filter(({ severity }) => severity === wanted);
    return { nodes: [], errors: having("error"), warnings: having("warning") };
  }
}

/** The nodes of a graph that must have no errors. */
export async function nodesOf(
  sources: string | string[],
  options?: CompileOptions,
): Promise<NodeInfo[]> {
  const { nodes, errors } = await linked(sources, options);
  if (errors.length > 0) throw new CompileError(errors);
  return nodes;
}

/** Every diagnostic, a line each, as `error: message`. */
export async function said(
  sources: string | string[],
  options?: CompileOptions,
): Promise<string[]> {
  const { errors, warnings } = await linked(sources, options);
  return [...errors, ...warnings].map(({ severity, message }) => `${severity}: ${message}`);
}

/** A source, and a part of each diagnostic that it gets: none, for a source that is right. */
type Case = [rule: string, source: string, ...diagnostics: string[]];

export function testCases(cases: Case[], options?: CompileOptions): void {
  for (const [rule, source, ...parts] of cases) {
    test(rule, async () => {
      expect(await said(source, options)).toEqual(
        parts.map((part) => expect.stringContaining(part)),
      );
    });
  }
}

/** `count` thread-launch nodes, each of which outputs to the next. */
export function chain(count: number, last = ""): string {
  const output = (i: number) => (i + 1 < count ? `ONE EmptyNodeOutput N${i + 1}` : last);
  return Array.from({ length: count }, (_, i) => `THREAD void N${i}(${output(i)}) {}`).join("\n");
}
