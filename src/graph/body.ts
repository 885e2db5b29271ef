// The rules on what a node does, in its own function and in all that it calls.

import { DERIVATIVES, GROUP_OUTPUTS, QUAD_READS, SAMPLES } from "../intrinsics/groups.ts";
import type { Expression, Func, IntrinsicCall, Variable } from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import { placesWrittenBy, reachable, visit } from "../ir/walk.ts";
import type { DiagnosticCode } from "../source/codes.ts";
import type { Span } from "../source/file.ts";
import { barrierError, isBarrier } from "./barriers.ts";
import { isGridSemantic } from "./finalize.ts";
import { describeBytes, MAX_GROUPSHARED_BYTES } from "./limits.ts";
import { type Context, type Node, nameOf, noteAt } from "./node.ts";
import {
  checkCompletion,
  checkUsesAfterCompletion,
  findOpenPaths,
  type OpenPaths,
} from "./output-complete.ts";
import { rejectSubpassLoads } from "./pixel.ts";

/** The operations in one function to which a rule applies. */
interface Summary {
  intrinsics: IntrinsicCall[];
  /** Each groupshared variable, and its first use. */
  groupshared: Map<Variable, Span>;
  gridWrites: Span[];
  discards: Span[];
  openPaths: OpenPaths;
}

/** The facts about a node's code that the whole-graph rules need. */
export interface Usage {
  groupsharedBytes: number;
  /** A call of FinishedCrossGroupSharing. */
  finishesSharing: Span | undefined;
}

const summaries = new WeakMap<Func, Summary>();

export function checkBody(node: Node, context: Context): Usage {
  const reached = reachable(node.func)
    .reverse()
    .map((func) => summaryOf(func, context));
  const calls = reached.flatMap(({ intrinsics }) => intrinsics);
  const details = { notes: [noteAt(node)] };
  for (const call of calls) checkCall(node, call, context);
  const openPaths = new Map(reached.flatMap((summary) => [...summary.openPaths]));
  rejectSubpassLoads(node.func, context.reporter);
  checkCompletion(calls, openPaths, context.reporter);
  for (const span of reached.flatMap(({ discards }) => discards)) {
    context.reporter.error("node-operation", "only a pixel shader can discard", span, details);
  }
  if (node.grid?.kind === "record") {
    for (const span of reached.flatMap(({ gridWrites }) => gridWrites)) {
      const message = `node ${nameOf(node)} cannot change the SV_DispatchGrid field that launched it`;
      context.graphError("node-grid-write", message, span, details);
    }
  }
  const finish = calls.find(({ operation }) => operation.name === "FinishedCrossGroupSharing");
  return {
    groupsharedBytes: checkGroupshared(node, reached, context),
    finishesSharing: finish?.span,
  };
}

function summaryOf(func: Func, { reporter }: Context): Summary {
  if (!summaries.has(func)) checkUsesAfterCompletion(func, reporter);
  const summary = summaries.get(func) ?? summarize(func);
  summaries.set(func, summary);
  return summary;
}

function summarize(func: Func): Summary {
  const summary: Summary = {
    intrinsics: [],
    groupshared: new Map(),
    gridWrites: [],
    discards: [],
    openPaths: findOpenPaths(func),
  };
  let span = func.span;
  const noteWrite = (place: Expression) => isInputGrid(place) && summary.gridWrites.push(span);
  visit(func.body, {
    statement(statement) {
      span = statement.span ?? span;
      if (statement.kind === "discard") summary.discards.push(span);
      if (statement.kind === "assign") noteWrite(statement.target);
    },
    expression(expression) {
      placesWrittenBy(expression).forEach(noteWrite);
      if (expression.kind === "intrinsic") summary.intrinsics.push(expression);
      if (expression.kind === "variable" && expression.variable.storage === "groupshared") {
        const { variable } = expression;
        summary.groupshared.set(variable, summary.groupshared.get(variable) ?? span);
      }
    },
  });
  return summary;
}

/** Whether a place lies within the SV_DispatchGrid field of a broadcasting node's input. */
function isInputGrid(place: Expression): boolean {
  let isGrid = false;
  let part = place;
  for (
    ;
    part.kind === "field" || part.kind === "index" || part.kind === "swizzle";
    part = part.base
  ) {
    const { type } = part.base;
    if (part.kind === "field" && type.kind === "struct") {
      isGrid ||= isGridSemantic(type.fields[part.position].semantic);
    }
  }
  const type = part.kind === "element" ? part.object.type : undefined;
  return isGrid && type?.kind === "object" && type.name === "RWDispatchNodeInputRecord";
}

function checkCall(node: Node, call: IntrinsicCall, { reporter }: Context): void {
  const { name } = call.operation;
  const reject = (code: DiagnosticCode, message: string, hint?: string) =>
    reporter.error(code, message, call.span, { hint, notes: [noteAt(node)] });

  if (isBarrier(name)) {
    const error = barrierError(call, node.launch);
    if (error) reject("barrier", `${error} (in node ${nameOf(node)})`);
  } else if (name === "FinishedCrossGroupSharing" && node.launch === "mesh") {
    reject("unsupported-mesh-sharing", `a mesh node cannot call ${name} on WebGPU`);
  } else if (name === "SetMeshOutputCounts" && node.launch !== "mesh") {
    reject("node-operation", `only a mesh node can call ${name}`);
  } else if (node.launch === "thread" && DERIVATIVES.has(name)) {
    const hint = SAMPLES.has(name) ? "give the level, as SampleLevel does" : undefined;
    reject(
      "node-operation",
      `${name} needs quads, and thread-launch node ${nameOf(node)} has none`,
      hint,
    );
  } else if (node.launch === "thread" && QUAD_READS.has(name)) {
    const message = `a thread-launch node has no quads, so ${name} reads from unrelated threads`;
    reporter.warning("node-quad", message, call.span, { notes: [noteAt(node)] });
  } else if (node.launch === "thread" && GROUP_OUTPUTS.has(name)) {
    const message = `a thread-launch node has no group, so ${name} acts for this thread alone`;
    const hint = `use ${name.replace("Group", "Thread")}`;
    reporter.warning("node-group-output", message, call.span, { hint, notes: [noteAt(node)] });
  }
}

function checkGroupshared(node: Node, reached: Summary[], { reporter }: Context): number {
  const uses = new Map(reached.flatMap(({ groupshared }) => [...groupshared]));
  let bytes = 0;
  for (const [{ name, type }, span] of uses) {
    bytes += layoutOf(type, "tight").size;
    if (node.launch !== "thread") continue;
    const message = `'${name}' is groupshared, and thread-launch node ${nameOf(node)} has no group`;
    reporter.error("node-groupshared", message, span, { notes: [noteAt(node)] });
  }
  if (bytes > MAX_GROUPSHARED_BYTES) {
    const message = `node ${nameOf(node)} uses ${bytes} bytes of groupshared memory, and the limit is ${describeBytes(MAX_GROUPSHARED_BYTES)}`;
    reporter.error("node-groupshared", message, node.func.span);
  }
  return bytes;
}
