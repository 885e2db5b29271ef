// Each allocation of records needs its OutputComplete. DXC does not check that, and published shaders
// return early, so a path that lacks the call gets a warning. So does a use of the records after it.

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

/** Each handle that may have been completed, and where. */
type Completed = Map<Variable, Span>;

/** Follows the paths forward from each OutputComplete, but not around a loop. */
export function checkUsesAfterCompletion({ body, span }: Func, reporter: Reporter): void {
  const checkUses = (statement: Statement, completed: Completed) => {
    for (const [handle, completion] of completed) {
      const isHandle = (each: Expression) => each.kind === "variable" && each.variable === handle;
      const isReplaced = statement.kind === "assign" && isHandle(statement.target);
      const isUsed = expressionsOf(statement).some((each) => someExpression(each, isHandle));
      if (isUsed) completed.delete(handle);
      if (!isUsed || isReplaced) continue;
      const message = `'${handle.name}' is used after its OutputComplete, which D3D12 does not allow`;
      reporter.warning("output-completed", message, statement.span ?? span, {
        notes: [{ message: "it is completed here", span: completion }],
      });
    }
  };
  const follow = (block: Block, before: Completed): Completed => {
    const completed = new Map(before);
    for (const statement of block) {
      checkUses(statement, completed);
      const call = statement.kind === "evaluate" ? statement.value : undefined;
      if (call?.kind === "intrinsic" && call.operation.name === "OutputComplete") {
        if (call.args[0].kind === "variable") completed.set(call.args[0].variable, call.span);
      }
      const inner = blocksOf(statement).map((each) => follow(each, completed));
      // A branch may have given a handle new records.
      for (const handle of completed.keys()) {
        if (inner.some((after) => !after.has(handle))) completed.delete(handle);
      }
      for (const [handle, at] of inner.flatMap((after) => [...after])) {
        if (!before.has(handle)) completed.set(handle, at);
      }
    }
    return completed.size > 0 && exitsOf(block, {}).has("end") ? completed : before;
  };
  follow(body, new Map());
}
