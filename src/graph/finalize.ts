// Resolves and checks what an override can change: a node's grid, and the budgets of its outputs.

import { fieldLayouts } from "../ir/layout.ts";
import type { StructType } from "../ir/types.ts";
import { MAX_GRID_GROUPS } from "../module/abi.ts";
import type { Grid, GridField, Size3 } from "../module/format.ts";
import { volume } from "../module/format.ts";
import { nearestName } from "../source/suggest.ts";
import { MAX_GRID_AXIS } from "./limits.ts";
import {
  type Context,
  type Declaration,
  hasGrid,
  type Node,
  nameOf,
  type Output,
  type OutputDeclaration,
  type Setting,
  UNBOUNDED,
} from "./node.ts";

export function finalize(declaration: Declaration, context: Context): Node {
  return {
    ...declaration,
    grid: gridOf(declaration, context),
    outputs: outputsOf(declaration, context),
    recursionDepth: 0,
    owner: null,
    sharers: [],
  };
}

function gridOf(node: Declaration, context: Context): Grid | null {
  const { launch, fixedGrid, maxGrid, input, func } = node;
  const reject = (message: string, span = func.span, hint?: string) => {
    context.reporter.error("node-grid", message, span, { hint });
    return null;
  };
  if (!hasGrid(launch)) {
    const span = (fixedGrid ?? maxGrid)?.span;
    return span ? reject(`${launch} node ${nameOf(node)} cannot have a dispatch grid`, span) : null;
  }
  if (fixedGrid && maxGrid) {
    const message = `node ${nameOf(node)} has both NodeDispatchGrid and NodeMaxDispatchGrid`;
    return reject(message, maxGrid.span);
  }
  if (fixedGrid) {
    checkGridSize(node, fixedGrid, context);
    return { kind: "fixed", size: fixedGrid.value };
  }
  if (!maxGrid) {
    const hint =
      "add [NodeDispatchGrid(x, y, z)], or [NodeMaxDispatchGrid(x, y, z)] and an SV_DispatchGrid field in its record";
    const message = `${launch} node ${nameOf(node)} needs NodeDispatchGrid or NodeMaxDispatchGrid`;
    return reject(message, func.span, hint);
  }
  checkGridSize(node, maxGrid, context);
  const field = input?.record && findGridField(input.record, new Set());
  if (field) return { kind: "record", max: maxGrid.value, field };
  const message = `node ${nameOf(node)} has NodeMaxDispatchGrid, so it needs an input record with an SV_DispatchGrid field`;
  return reject(message, func.span, "for a grid that is always the same, use NodeDispatchGrid");
}

function checkGridSize(node: Declaration, grid: Setting<Size3>, context: Context): void {
  const { value: size, span } = grid;
  const subject = `the grid of node ${nameOf(node)}`;
  const axis = size.findIndex((groups) => groups < 1 || groups > MAX_GRID_AXIS);
  if (axis >= 0) {
    const message = `${subject} has ${size[axis]} groups along ${"xyz"[axis]}, but the count must be from 1 to ${MAX_GRID_AXIS}`;
    context.reporter.error("node-grid-size", message, span);
  } else if (volume(size) > MAX_GRID_GROUPS) {
    // No memory is sized from the maximum grid, so a large one is harmless. A library follows DXC's
    // rule, except for the common idiom of 65535 on each axis.
    const meansNoBound = size.every((groups) => groups === 1 || groups === MAX_GRID_AXIS);
    const isHarmless = grid === node.maxGrid && (meansNoBound || !context.library);
    const message = `${subject} has ${volume(size)} groups, and the limit is ${MAX_GRID_GROUPS}`;
    context.reporter[isHarmless ? "warning" : "error"]("node-grid-size", message, span);
  }
}

export function isGridSemantic(semantic: string | undefined): boolean {
  return semantic?.toLowerCase() === "sv_dispatchgrid";
}

/** The checker has verified the field's type, and that there is at most one. */
function findGridField(record: StructType, seen: Set<StructType>): GridField | undefined {
  if (seen.has(record)) return undefined;
  seen.add(record);
  const placed = fieldLayouts(record, "tight");
  for (const [position, { type, semantic }] of record.fields.entries()) {
    const { offset, layout } = placed[position];
    if (isGridSemantic(semantic)) {
      const componentBytes = layout.alignment === 2 ? 2 : 4;
      return { offset, components: layout.size / componentBytes, componentBytes };
    }
    const inner = type.kind === "struct" && findGridField(type, seen);
    if (inner) return { ...inner, offset: offset + inner.offset };
  }
  return undefined;
}

function outputsOf(node: Declaration, context: Context): Output[] {
  const holders = budgetHolders(node, context);
  // DXC lets an output share the budget of a later one; the module always names an earlier one.
  const firstUsers = new Map<OutputDeclaration, number>();
  return node.outputs.map((output, position) => {
    const { name, span, budget, isArray, arraySize } = output;
    const subject = `output '${name}' of node ${nameOf(node)}`;
    if (!budget) {
      context.graphError("output-budget", `${subject} has no MaxRecords`, span, {
        hint: "add [MaxRecords(count)] or [MaxRecordsSharedWith(output)]; without either, the output takes one record",
      });
    }
    const lacksSize = isArray && arraySize === null;
    if (lacksSize) {
      context.graphError(
        "output-array-size",
        `${subject} is an array with no NodeArraySize`,
        span,
        {
          hint: "add [NodeArraySize(count)] or [UnboundedSparseNodes]",
        },
      );
    }
    const holder = holders.get(output) ?? output;
    const sharedWith = firstUsers.get(holder) ?? null;
    firstUsers.set(holder, sharedWith ?? position);
    const count = holder.budget?.value;
    return {
      ...output,
      ...(lacksSize && { arraySize: UNBOUNDED, sparse: true }),
      maxRecords: typeof count === "number" ? count : 1,
      sharedWith,
      consumers: [],
    };
  });
}

/** For each output, the one whose MaxRecords it uses, at the end of any MaxRecordsSharedWith. */
function budgetHolders(node: Declaration, { reporter }: Context) {
  const byName = new Map(node.outputs.map((output) => [output.name, output]));
  const holders = new Map<OutputDeclaration, OutputDeclaration>();
  for (const start of node.outputs) {
    const path = new Set([start]);
    let output = start;
    while (!holders.has(output) && typeof output.budget?.value === "string") {
      const { value: wanted, span } = output.budget;
      const next = byName.get(wanted);
      if (!next) {
        const near = nearestName(wanted, byName.keys());
        const message = `node ${nameOf(node)} has no output '${wanted}' for '${output.name}' to share a budget with`;
        reporter.error("output-budget", message, span, { hint: near && `did you mean '${near}'?` });
      } else if (path.has(next)) {
        const message = `output '${output.name}' of node ${nameOf(node)} shares a budget with itself, through a cycle`;
        reporter.error("output-budget", message, span, { hint: "give it [MaxRecords(count)]" });
      }
      if (!next || path.has(next)) break;
      path.add(next);
      output = next;
    }
    const holder = holders.get(output) ?? output;
    for (const each of path) holders.set(each, holder);
  }
  return holders;
}
