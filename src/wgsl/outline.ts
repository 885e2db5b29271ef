// naga takes time that grows with the square of a function's size. So in a very long function,
// regions of statements become functions of their own, which drivers inline again. A region that can
// jump out of itself returns a number that tells its caller which jump to make.
//
//   let b = a + 1;                var c: u32;
//   if b > 9 { return; }          let exit = main_part(a, &c);
//   let c = b * 2;                if exit == 1 { return; }
//   f(c);                         f(c);
//
// Runs last. Barriers may move too, since WGSL follows uniformity through calls and pointers.

import { assign, binary, declare, evaluate, invoke, local, read, uint, when } from "../ir/build.ts";
import type { Block, Func, Statement, Variable } from "../ir/ir.ts";
import { catches, isJump, type Jump, jumpsOutOf } from "../ir/jumps.ts";
import { mapBlocks } from "../ir/rewrite.ts";
import { UINT, VOID } from "../ir/types.ts";
import { reachable, visit, writtenVariables } from "../ir/walk.ts";

// Sizes count expressions. Functions that people write by hand stay whole.
const LONG_FUNCTION = 4000;
const MAX_PART_SIZE = 1000;
const MIN_PART_SIZE = 40;
/** WGSL allows 255 parameters, and one may be needed for a result. */
const MAX_VARIABLES = 254;

const EXITS: Record<Jump["kind"], number> = { return: 1, break: 2, continue: 3 };

interface UseCounts {
  size: number;
  /** How often each local is mentioned. */
  uses: Map<Variable, number>;
  declared: Set<Variable>;
}

export function outlineLongFunctions(entry: Func): void {
  for (const func of reachable(entry)) {
    const whole = countUses(func.body);
    if (whole.size > LONG_FUNCTION) func.body = outlined(func.body, func, whole);
  }
}

function countUses(block: Block): UseCounts {
  const found: UseCounts = { size: 0, uses: new Map(), declared: new Set() };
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

function outlined(block: Block, func: Func, whole: UseCounts): Block {
  const result: Block[] = [];
  let region: Block = [];
  let regionSize = 0;
  const variables = new Set<Variable>();
  for (const statement of block) {
    const { size, uses } = countUses([statement]);
    const own = [...uses.keys(), ...(statement.kind === "declare" ? [statement.variable] : [])];
    if (regionSize + size > MAX_PART_SIZE || variables.size + own.length > MAX_VARIABLES) {
      result.push(asCall(region, func, whole));
      [region, regionSize] = [[], 0];
      variables.clear();
    }
    if (size > MAX_PART_SIZE || own.length > MAX_VARIABLES) {
      result.push([mapBlocks(statement, (inner) => outlined(inner, func, whole))]);
    } else {
      region.push(statement);
      regionSize += size;
      for (const variable of own) variables.add(variable);
    }
  }
  return [...result, asCall(region, func, whole)].flat();
}

function asCall(region: Block, func: Func, whole: UseCounts): Block {
  const { size, uses, declared } = countUses(region);
  if (size < MIN_PART_SIZE) return region;
  const outliving = new Set(
    region
      .flatMap((each) => (each.kind === "declare" ? each.variable : []))
      .filter((variable) => uses.get(variable) !== whole.uses.get(variable)),
  );
  const body = region.flatMap((each) => {
    if (each.kind !== "declare" || !outliving.has(each.variable)) return each;
    return each.value ? assign(read(each.variable), each.value) : [];
  });
  const jumps = new Set(region.flatMap(jumpsOutOf).map(({ kind }) => kind));
  const result = jumps.has("return") && func.result !== VOID && local("result", func.result);
  if (result) outliving.add(result);

  const variables = [...[...uses.keys()].filter((each) => !declared.has(each)), ...outliving];
  const written = writtenVariables(region);
  const part: Func = {
    name: `${func.name}_part`,
    parameters: variables.map((variable) => ({
      variable,
      direction: written.has(variable) || outliving.has(variable) ? "inout" : "in",
    })),
    result: jumps.size > 0 ? UINT : VOID,
    body: withExits(body, result || undefined, []),
    attributes: [],
    span: func.span,
  };
  const declarations = [...outliving].map((variable) => declare(variable));
  const call = invoke(part, variables.map(read));
  if (jumps.size === 0) return [...declarations, evaluate(call)];

  const exit = local("exit", UINT);
  const taken = [...jumps].map((kind) =>
    when(binary("==", read(exit), EXITS[kind]), [
      kind === "return" && result ? { kind, value: read(result) } : { kind },
    ]),
  );
  return [...declarations, declare(exit, call), ...taken];
}

/** Turns each jump out of the part into a return of its number. `around` lists the enclosing statements. */
function withExits(block: Block, result: Variable | undefined, around: Statement[]): Block {
  return block.flatMap((statement): Block => {
    if (jumpsOutOf(statement).length === 0) return [statement];
    if (!isJump(statement))
      return [mapBlocks(statement, (inner) => withExits(inner, result, [...around, statement]))];
    if (around.some((outer) => catches(outer, statement))) return [statement];
    const value = statement.kind === "return" ? statement.value : undefined;
    return [
      ...(result && value ? [assign(read(result), value)] : []),
      { kind: "return", value: uint(EXITS[statement.kind]) },
    ];
  });
}
