// naga takes time that grows with the square of a function's size. So in a very long function,
// stretches of statements become functions of their own, which every driver inlines again.
//
//   let b = a + 1;                var c: u32;
//   …                             main_part(a, &c);
//   let c = b * 2;
//   f(c);                         f(c);
//
// Runs before `sync/masks.ts`, and leaves waits and jumps where they are.

import { assign, declare, evaluate, read } from "../ir/build.ts";
import type { Block, Func, Statement, Variable } from "../ir/ir.ts";
import { mapBlocks } from "../ir/rewrite.ts";
import { VOID } from "../ir/types.ts";
import { reachable, someStatement, visit, writtenVariables } from "../ir/walk.ts";
import { jumpsOutOf } from "./jumps.ts";
import { invoke } from "./nodes/functions.ts";
import { isWait } from "./sync/barriers.ts";

// Sizes count expressions. Functions that people write by hand stay whole.
const LONG_FUNCTION = 4000;
const LARGEST_PART = 1500;
const SMALLEST_PART = 40;
/** WGSL's limit. */
const MAX_PARAMETERS = 255;

interface Survey {
  size: number;
  /** How often each local is mentioned. */
  uses: Map<Variable, number>;
  declared: Set<Variable>;
}

export function outlineLongFunctions(entry: Func): void {
  for (const func of reachable(entry)) {
    const whole = survey(func.body);
    if (whole.size > LONG_FUNCTION) func.body = outlined(func.body, func, whole);
  }
}

function survey(block: Block): Survey {
  const found: Survey = { size: 0, uses: new Map(), declared: new Set() };
  visit(block, {
    statement: (each) => each.kind === "declare" && found.declared.add(each.variable),
    expression: (each) => {
      found.size++;
      if (each.kind !== "variable" || each.variable.storage !== "local") return;
      found.uses.set(each.variable, (found.uses.get(each.variable) ?? 0) + 1);
    },
  });
  return found;
}

function outlined(block: Block, func: Func, whole: Survey): Block {
  const result: Block[] = [];
  let stretch: Block = [];
  let stretchSize = 0;
  for (const statement of block) {
    const { size } = survey([statement]);
    const stays = size > LARGEST_PART || !canMove(statement);
    if (stays || stretchSize + size > LARGEST_PART) {
      result.push(asCall(stretch, func, whole));
      [stretch, stretchSize] = [[], 0];
    }
    if (stays) {
      result.push([mapBlocks(statement, (inner) => outlined(inner, func, whole))]);
    } else {
      stretch.push(statement);
      stretchSize += size;
    }
  }
  return [...result, asCall(stretch, func, whole)].flat();
}

function canMove(statement: Statement): boolean {
  return jumpsOutOf(statement).length === 0 && !someStatement([statement], isWait);
}

function asCall(stretch: Block, { name, span }: Func, whole: Survey): Block {
  const { size, uses, declared } = survey(stretch);
  if (size < SMALLEST_PART) return stretch;
  const outliving = new Set(
    stretch
      .flatMap((each) => (each.kind === "declare" ? each.variable : []))
      .filter((variable) => uses.get(variable) !== whole.uses.get(variable)),
  );
  const variables = [...[...uses.keys()].filter((each) => !declared.has(each)), ...outliving];
  if (variables.length > MAX_PARAMETERS) return stretch;

  const written = writtenVariables(stretch);
  const part: Func = {
    name: `${name}_part`,
    parameters: variables.map((variable) => ({
      variable,
      direction: written.has(variable) || outliving.has(variable) ? "inout" : "in",
    })),
    result: VOID,
    body: stretch.flatMap((each) => {
      if (each.kind !== "declare" || !outliving.has(each.variable)) return each;
      return each.value ? assign(read(each.variable), each.value) : [];
    }),
    attributes: [],
    span,
  };
  const declarations = [...outliving].map((variable) => declare(variable));
  return [...declarations, evaluate(invoke(part, variables.map(read)))];
}
