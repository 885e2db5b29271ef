// Makes one graph of the nodes in the checked programs, and reports each rule that they break.
//
// If there are no errors, the graph can be scheduled, even in library mode: its only cycles are
// declared self-recursion, each edge joins records of one size, no path is longer than 32, and each
// broadcasting node has a grid.

import type { Func, Program } from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import type { NodeInfo } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { SourceFile, type Span, topOf } from "../source/file.ts";
import { checkBody, type Usage } from "./body.ts";
import { declare, isNode } from "./declare.ts";
import { checkDepths } from "./depth.ts";
import { connectOutputs, targetedNodes } from "./edges.ts";
import { finalize } from "./finalize.ts";
import type { Graph, GraphNode } from "./graph.ts";
import { checkNodeCount, checkOutputLimits } from "./limits.ts";
import { type Context, type Declaration, idKey, type Node, nameOf, type Port } from "./node.ts";
import { NodeTable } from "./node-table.ts";
import { applyOverrides, type NodeOverride } from "./overrides.ts";
import { isPixelShader } from "./pixel.ts";
import { checkRegisterOverlaps } from "./registers.ts";
import { connectSharers } from "./sharing.ts";

export interface LinkOptions {
  library?: boolean;
  overrides?: NodeOverride[];
  /** The first source file, where errors that belong to no declaration are reported. */
  file?: SourceFile;
  /** Changes the declarations after the overrides have, to make a graph for a test. */
  adapt?: (declarations: Declaration[]) => Declaration[];
}

export function link(programs: Program[], options: LinkOptions, reporter: Reporter): Graph {
  const { library = false, overrides = [], adapt = (same) => same } = options;
  const context: Context = {
    reporter,
    library,
    graphError: (...error) => (library ? reporter.warning(...error) : reporter.error(...error)),
  };
  const origin = originOf(programs, options.file);
  const declared = declareAll(programs, reporter);
  const pixelShaders = findPixelShaders(programs);
  if (declared.length + pixelShaders.length === 0 && !library && !reporter.hasErrors) {
    reporter.error("no-nodes", "the source declares no nodes", origin, {
      hint: 'a node is a function with the attribute [Shader("node")]',
    });
  }

  const nodes = adapt(applyOverrides(declared, overrides, origin, reporter)).map((declaration) =>
    finalize(declaration, context),
  );
  const table = new NodeTable(nodes, context);
  connectOutputs(nodes, table, context);
  const fed = targetedNodes(nodes);
  connectSharers(nodes, fed, table, context);
  checkDepths(nodes, context);
  checkNodeCount(table.arrays.values(), context);
  for (const node of nodes) {
    const usage = checkBody(node, context);
    checkOutputLimits(node, usage.groupsharedBytes, context);
    checkEntry(node, fed.has(node), usage, context);
  }
  for (const { func } of [...nodes, ...pixelShaders]) checkRegisterOverlaps(func, reporter);
  return { nodes: describeAll(nodes), pixelShaders };
}

function originOf(programs: Program[], given: SourceFile | undefined): Span {
  let file = given ?? programs.flatMap(({ functions }) => functions).at(0)?.span.file;
  while (file?.includedFrom) file = file.includedFrom.file;
  return topOf(file ?? new SourceFile("", ""));
}

/** A node that several programs get from one include is declared once. */
function declareAll(programs: Program[], reporter: Reporter): Declaration[] {
  const declarations: Declaration[] = [];
  const sources = new Map<string, Program>();
  for (const program of programs) {
    for (const func of program.functions.filter(isNode)) {
      const declaration = declare(func, program.globals, reporter);
      if (!declaration) continue;
      const key = `${placeKey(func)} ${idKey(declaration.id.value)}`;
      if ((sources.get(key) ?? program) !== program) continue;
      sources.set(key, program);
      declarations.push(declaration);
    }
  }
  return declarations;
}

function findPixelShaders(programs: Program[]): Graph["pixelShaders"] {
  const all = programs.flatMap(({ functions, globals }) =>
    functions.filter(isPixelShader).map((func) => ({ func, globals })),
  );
  return [...new Map(all.map((shader) => [placeKey(shader.func), shader])).values()];
}

function placeKey({ name, span }: Func): string {
  return JSON.stringify([span.file.path, span.start, name]);
}

function checkEntry(node: Node, isFed: boolean, usage: Usage, context: Context): void {
  const hasSource = isFed || node.sharesInputOf !== null;
  if (node.entry === false && !hasSource && !context.library) {
    const message = `the override of '${node.func.name}' says that node ${nameOf(node)} is not an entry, but no node outputs to it`;
    context.reporter.error("override", message, node.func.span);
  }
  // A library's node may have its producer in another file. An earlier error may also hide one.
  const isEntry = node.entry ?? !(hasSource || context.library || context.reporter.hasErrors);
  if (isEntry && usage.finishesSharing) {
    const message = `node ${nameOf(node)} is an entry, so it cannot call FinishedCrossGroupSharing`;
    context.graphError("node-input-sharing", message, usage.finishesSharing, {
      hint: "let another node output its records",
    });
  }
}

function describeAll(nodes: Node[]): GraphNode[] {
  const targeted = targetedNodes(nodes);
  const positions = new Map(nodes.map((node, position) => [node, position]));
  const positionOf = (node: Node) => positions.get(node) ?? -1;
  const recordOf = (port: Port | null) => (port?.record ? layoutOf(port.record, "tight") : null);
  return nodes.map((node) => {
    const { func, globals, input, outputs, owner, mesh } = node;
    const info: NodeInfo = {
      ...node.id.value,
      shader: func.name,
      launch: node.launch,
      isEntry: node.entry ?? !(owner || targeted.has(node)),
      threads: node.threads,
      grid: node.grid,
      record: recordOf(input),
      maxInputRecords: input?.maxRecords ?? 1,
      recursionDepth: node.recursionDepth,
      sharesInputOf: owner && positionOf(owner),
      outputs: outputs.map((output) => ({
        name: output.name,
        target: output.target.value,
        arraySize: output.arraySize,
        nodes: output.consumers.map(positionOf),
        record: recordOf(output),
        maxRecords: output.maxRecords,
        sharedWith: output.sharedWith,
      })),
      localRootIndex: node.localRootIndex,
    };
    const parameters = outputs.map(({ parameter }) => parameter);
    return { info, func, globals, input: input?.parameter ?? null, outputs: parameters, mesh };
  });
}
