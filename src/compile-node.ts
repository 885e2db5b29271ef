// Compiles a graph so that the host can feed any one of its nodes, for tests. The node may also be
// isolated: it is then the only one of the user's, and generated nodes append its outputs to buffers.

import {
  type CompileOptions,
  type CompileResult,
  compileSources,
  openSource,
  reporting,
  runFrontEnd,
  type Source,
} from "./compile.ts";
import { link } from "./graph/link.ts";
import { type Declaration, idKey } from "./graph/node.ts";
import { uint } from "./ir/build.ts";
import { rewriteShader } from "./ir/rewrite.ts";
import { calls } from "./ir/walk.ts";
import type { NodeId, NodeInfo, OutputInfo } from "./module/format.ts";
import { loadParser } from "./syntax/parse.ts";

/** Starts every generated name, to keep clear of the user's names and macros. */
const PREFIX = "hlsl2wg_";
const MAX_ASSUMED_TARGETS = 64;
const CAPTURE_FILE = "(captured outputs)";

/** The append buffer for output `position`. An element has its index in the array, and then the record. */
export function captureBufferOf(position: number): string {
  return `${PREFIX}Output${position}`;
}

/** The graph's nodes, without compiling them. */
export async function describeNodes(
  sources: Source[],
  options: CompileOptions,
): Promise<NodeInfo[]> {
  const parser = await loadParser();
  const roots = sources.map(openSource);
  return reporting(roots[0], (reporter) => {
    const { programs } = runFrontEnd(roots, options, parser, reporter);
    const { nodes } = link(programs, { ...options, file: roots[0] }, reporter);
    reporter.throwIfErrors();
    return nodes.map(({ info }) => info);
  });
}

export function compileWithEntry(
  sources: Source[],
  options: CompileOptions,
  node: NodeId,
): Promise<CompileResult> {
  return compileSources(sources, options, (declarations) =>
    declarations.map((each) => (hasId(each, node) ? { ...each, entry: true } : each)),
  );
}

/** `nodes` are from `describeNodes`. `levels` is what GetRemainingRecursionLevels gives. */
export async function compileIsolated(
  sources: Source[],
  options: CompileOptions,
  nodes: NodeInfo[],
  node: NodeInfo,
  levels: number,
): Promise<CompileResult> {
  const captures = node.outputs.map((output, position) => {
    // The targets stay as they are in the whole graph, for `IsValid`. A library may have none of them.
    const targets = output.nodes
      .map((each) => nodes[each])
      .filter((each) => each !== node || levels > 0);
    const length =
      options.library && output.nodes.length === 0
        ? Math.min(output.arraySize ?? 1, MAX_ASSUMED_TARGETS)
        : 0;
    const indices = [
      ...targets.map(({ index }) => index - output.target.index),
      ...Array(length).keys(),
    ];
    return captureSource(output, position, indices);
  });
  const adapt = (declarations: Declaration[]) =>
    declarations.flatMap((each) => {
      if (each.func.span.file.path === CAPTURE_FILE) return each;
      return hasId(each, node) ? isolated(each, levels) : [];
    });
  const all = [...sources, { path: CAPTURE_FILE, content: captures.join("\n") }];
  const result = await compileSources(all, { ...options, library: true, fusion: false }, adapt);
  return { ...result, files: result.files.filter((file) => file !== CAPTURE_FILE) };
}

function hasId({ id }: Declaration, node: NodeId): boolean {
  return idKey(id.value) === idKey(node);
}

function captureSource({ record }: OutputInfo, position: number, indices: number[]): string {
  const [Record, Captured, index, words] = [
    `Record${position}`,
    `Captured${position}`,
    "index",
    "words",
  ].map((name) => PREFIX + name);
  const size = record?.size ?? 0;
  const contents =
    size % 4 === 0 ? `uint ${words}[${size / 4}];` : `uint16_t ${words}[${size / 2}];`;
  const buffer = captureBufferOf(position);
  const [field, parameter, value] = size
    ? [`${Record} ${words};`, `ThreadNodeInputRecord<${Record}> ${words}`, `${words}.Get()`]
    : ["", "", ""];
  const captureNode = (element: number) => `
    [Shader("node")] [NodeLaunch("thread")] [NodeID("${buffer}", ${element})]
    void ${buffer}_${element}(${parameter}) {
      ${Captured} ${index} = { ${element}u, ${value} };
      ${buffer}.Append(${index});
    }`;
  return `${size ? `struct ${Record} { ${contents} };` : ""}
    struct ${Captured} { uint ${index}; ${field} };
    AppendStructuredBuffer<${Captured}> ${buffer};
    ${indices.map(captureNode).join("")}`;
}

function isolated(declaration: Declaration, levels: number): Declaration {
  rewriteShader(declaration.func, {
    expression: (each) => (calls("GetRemainingRecursionLevels")(each) ? uint(levels) : undefined),
  });
  const outputs = declaration.outputs.map((output, position) => ({
    ...output,
    target: { ...output.target, value: { name: captureBufferOf(position), index: 0 } },
    sparse: true,
    // Only the node that shares a record needs it tracked.
    record: output.record?.tracksSharing
      ? { ...output.record, tracksSharing: false }
      : output.record,
  }));
  return { ...declaration, entry: true, sharesInputOf: null, maxRecursionDepth: 0, outputs };
}
