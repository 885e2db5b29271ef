// Each allocation of records needs its OutputComplete. DXC does not check that, and published shaders
// return early, so a path that lacks the call gets a warning.

import { RECORD_ALLOCATIONS } from "../intrinsics/groups.ts";
import { exitsOf } from "../ir/exits.ts";
import type { Block, Expression, Func, IntrinsicCall, Statement, Variable } from "../ir/ir.ts";
import type { Type } from "../ir/types.ts";
import { blocksOf, expressionsOf, operandsOf, someExpression, visit } from "../ir/walk.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

/** For each allocation that a path leaves open, the statement that leaves it, if any does. */
export type OpenPaths = Map<Expression, Span | undefined>;

/** Follows the paths from each declaration of a handle to the end of its scope. */
export function findOpenPaths({ body }: Func): OpenPaths {
  const open: OpenPaths = new Map();
  const search = (block: Block) => {
    for (const [position, statement] of block.entries()) {
      if (statement.kind !== "declare" || !statement.value || !allocates(statement.value)) continue;
      const endsPath = (later: Statement) =>
        expressionsOf(later).some((each) => mayComplete(each, statement.variable));
      const [exit] = exitsOf(block.slice(position + 1), { endsPath, loopsRun: true }).entries();
      if (exit) open.set(statement.value, exit[1]);
    }
  };
  search(body);
  visit(body, { statement: (statement) => blocksOf(statement).forEach(search) });
  return open;
}

/** `calls` and `open` are those of all the functions that one node reaches. */
export function checkCompletion(calls: IntrinsicCall[], open: OpenPaths, reporter: Reporter): void {
  const completed = new Set<Type>();
  for (const { operation, args } of calls) {
    if (operation.name === "OutputComplete") completed.add(args[0].type);
  }
  for (const call of calls.filter(allocates)) {
    if (completed.has(call.type) && !open.has(call)) continue;
    const when = completed.has(call.type) ? "not completed on every path" : "never completed";
    const exit = open.get(call);
    reporter.warning("output-incomplete", `these records are ${when}`, call.span, {
      hint: "call OutputComplete() on them; without it, D3D12's behaviour is undefined",
      notes: exit ? [{ message: "this path leaves without completing them", span: exit }] : [],
    });
  }
}

function allocates(expression: Expression): boolean {
  return expression.kind === "intrinsic" && RECORD_ALLOCATIONS.has(expression.operation.name);
}

/** A handle that is copied, returned or passed on may be completed there. */
function mayComplete(expression: Expression, handle: Variable): boolean {
  const isHandle = (each: Expression) => each.kind === "variable" && each.variable === handle;
  const onlyUses = (each: Expression) =>
    each.kind === "element" ||
    (each.kind === "intrinsic" && each.operation.name !== "OutputComplete");
  return (
    isHandle(expression) ||
    someExpression(expression, (each) => !onlyUses(each) && operandsOf(each).some(isHandle))
  );
}
