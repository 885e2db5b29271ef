// In HLSL a case runs on into the next; in WGSL it never does. A switch that falls through first
// works out where it starts, and then runs each case from there on:
//
//   switch (x) {              switch x { case 1: { start = 0; } case 2: { start = 1; } }
//     case 1: a();            switch 0 { default: {
//     case 2: b(); break;       if start <= 0 { a(); }
//   }                           if start <= 1 { b(); break; } } }
//
// Runs after sequencing.

import { assign, binary, declare, local, read, uint, when, zero } from "../ir/build.ts";
import type { Block, Func, StatementOf, SwitchCase } from "../ir/ir.ts";
import { type Rewriter, rewriteFunction } from "../ir/rewrite.ts";
import { UINT } from "../ir/types.ts";
import { blockHas } from "../ir/walk.ts";
import { alwaysJumps } from "./jumps.ts";

export function separateCases(func: Func): void {
  rewriteFunction(func, {
    statement: (each, rewriter) => (each.kind === "switch" ? separate(each, rewriter) : undefined),
  });
}

function separate(statement: StatementOf<"switch">, rewriter: Rewriter): Block {
  const cases = mergeLabels(statement.cases).map((each, i, all) => ({
    ...each,
    body: i < all.length - 1 ? hoistDeclarations(each.body, all.slice(i + 1), rewriter) : each.body,
  }));
  if (cases.slice(0, -1).every(({ body }) => alwaysJumps(body))) {
    return [{ ...statement, cases: cases.map((each) => ({ ...each, body: trim(each.body) })) }];
  }
  const start = local("start", UINT);
  const choose = cases.map((each, i) => ({ ...each, body: [assign(read(start), uint(i))] }));
  const body = cases.map((each, i) => when(binary("<=", read(start), i), each.body));
  return [
    declare(start, uint(cases.length)),
    { ...statement, cases: choose },
    { kind: "switch", selector: uint(0), cases: [{ values: [], isDefault: true, body }] },
  ];
}

/** `case 1: case 2:` is one case. */
function mergeLabels(cases: SwitchCase[]): SwitchCase[] {
  const merged: SwitchCase[] = [];
  for (const each of cases) {
    const empty = merged.at(-1)?.body.length === 0 ? merged.pop() : undefined;
    merged.push({
      values: [...(empty?.values ?? []), ...each.values],
      isDefault: each.isDefault || empty?.isDefault === true,
      body: each.body,
    });
  }
  return merged;
}

/** In HLSL the cases share one scope. */
function hoistDeclarations(body: Block, later: SwitchCase[], rewriter: Rewriter): Block {
  return body.flatMap((statement) => {
    if (statement.kind !== "declare") return [statement];
    const { variable, value = zero(variable.type) } = statement;
    const uses = (each: SwitchCase): boolean =>
      blockHas(each.body, (e) => e.kind === "variable" && e.variable === variable);
    if (!later.some(uses)) return [statement];
    rewriter.emit(declare(variable));
    return [assign(read(variable), value)];
  });
}

function trim(body: Block): Block {
  return body.at(-1)?.kind === "break" ? body.slice(0, -1) : body;
}
