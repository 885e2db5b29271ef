// naga takes time that grows with the square of a function's size. So in a very long function,
// regions of statements become functions of their own, which drivers inline again. A region that can
// jump out of itself returns a number that tells its caller which jump to make.
//
//   let b = a + 1;                var c: u32;
//   if b > 9 { return; }          let exit = main_part(a, &c);
//   let c = b * 2;                if exit == 1 { return; }
//   f(c);                         f(c);
//
// Where many locals outlive a region, they become the fields of one struct, so that the caller does
// not grow with them.
//
// Runs last. Barriers may move too, since WGSL follows uniformity through calls and pointers.

import {
  assign,
  binary,
  declare,
  evaluate,
  field,
  invoke,
  local,
  read,
  uint,
  when,
} from "../ir/build.ts";
import { isControlBarrier } from "../ir/effects.ts";
import type { Block, Expression, Func, Statement, Variable } from "../ir/ir.ts";
import { catches, isJump, type Jump, jumpsOutOf } from "../ir/jumps.ts";
import { mapBlocks, Rewriter, substituting } from "../ir/rewrite.ts";
import { isNumeric, UINT, VOID } from "../ir/types.ts";
import {
  placesWrittenBy,
  reachable,
  rootVariable,
  someStatement,
  visit,
  writtenVariables,
} from "../ir/walk.ts";

// Sizes count expressions. Functions that people write by hand stay whole.
const LONG_FUNCTION = 4000;
const MAX_PART_SIZE = 1000;
const MIN_PART_SIZE = 40;
/** WGSL allows 255 parameters, and one may be needed for a result. */
const MAX_VARIABLES = 254;

/** More outliving locals than this share a struct. */
const MAX_LOOSE_VARIABLES = 8;

const EXITS: Record<Jump["kind"], number> = { return: 1, break: 2, continue: 3 };

interface UseCounts {
  size: number;
  /** How often each local is mentioned. */
  uses: Map<Variable, number>;
  declared: Set<Variable>;
}

/** The function that is being cut into parts. */
interface Whole extends UseCounts {
  func: Func;
  /** The place of each local that has become a field. */
  fields: Map<Variable, Expression>;
  /** Locals that calls take by reference, which core WGSL allows only for a whole variable. */
  referenced: Set<Variable | undefined>;
  /** WGSL judges a struct's uniformity as a whole, so around barriers each local stays apart. */
  hasBarriers: boolean;
}

export function outlineLongFunctions(entry: Func): void {
  for (const func of reachable(entry)) {
    const counts = countUses(func.body);
    if (counts.size <= LONG_FUNCTION) continue;
    const referenced = new Set<Variable | undefined>();
    visit(func.body, {
      expression(each) {
        for (const place of placesWrittenBy(each)) referenced.add(rootVariable(place));
      },
    });
    const hasBarriers = reachable(func).some(({ body }) => someStatement(body, isControlBarrier));
    func.body = outlined(func.body, {
      ...counts,
      func,
      fields: new Map(),
      referenced,
      hasBarriers,
    });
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

function outlined(block: Block, whole: Whole): Block {
  const result: Block[] = [];
  let region: Block = [];
  let regionSize = 0;
  const variables = new Set<Variable>();
  for (const statement of block) {
    const { size, uses } = countUses(withFields([statement], whole));
    const own = [...uses.keys(), ...(statement.kind === "declare" ? [statement.variable] : [])];
    if (regionSize + size > MAX_PART_SIZE || variables.size + own.length > MAX_VARIABLES) {
      result.push(asCall(region, whole));
      [region, regionSize] = [[], 0];
      variables.clear();
    }
    if (size > MAX_PART_SIZE || own.length > MAX_VARIABLES) {
      result.push(withFields([mapBlocks(statement, (inner) => outlined(inner, whole))], whole));
    } else {
      region.push(statement);
      regionSize += size;
      for (const variable of own) variables.add(variable);
    }
  }
  return [...result, asCall(region, whole)].flat();
}

function withFields(block: Block, { fields, func }: Whole): Block {
  return fields.size === 0 ? block : new Rewriter(substituting(fields), func.span).block(block);
}

/** Makes fields of the locals that allow it, if they are many. Returns the variables that remain. */
function gather(
  variables: Variable[],
  { func, fields, referenced, hasBarriers }: Whole,
): Variable[] {
  const gathered = variables.filter((each) => isNumeric(each.type) && !referenced.has(each));
  if (hasBarriers || gathered.length <= MAX_LOOSE_VARIABLES) return variables;
  const locals = local("locals", {
    kind: "struct",
    name: `${func.name}_locals`,
    fields: gathered.map(({ name, type }) => ({ name, type })),
  });
  for (const [i, variable] of gathered.entries()) fields.set(variable, field(read(locals), i));
  return [locals, ...variables.filter((each) => !fields.has(each))];
}

function asCall(region: Block, whole: Whole): Block {
  const { func } = whole;
  const counts = countUses(region);
  if (counts.size < MIN_PART_SIZE) return withFields(region, whole);
  const usedLater = new Set(
    region
      .flatMap((each) => (each.kind === "declare" ? each.variable : []))
      .filter((variable) => counts.uses.get(variable) !== whole.uses.get(variable)),
  );
  const outliving = new Set(gather([...usedLater], whole));
  const assigning = region.flatMap((each) => {
    if (each.kind !== "declare" || !usedLater.has(each.variable)) return each;
    return each.value ? { ...assign(read(each.variable), each.value), span: each.span } : [];
  });
  const body = withFields(assigning, whole);
  const { uses, declared } = countUses(body);
  const jumps = new Set(region.flatMap(jumpsOutOf).map(({ kind }) => kind));
  const result = jumps.has("return") && func.result !== VOID && local("result", func.result);
  if (result) outliving.add(result);

  const variables = [...new Set([...uses.keys(), ...outliving])].filter(
    (each) => !declared.has(each),
  );
  const written = writtenVariables(body);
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
