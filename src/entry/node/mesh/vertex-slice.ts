// Most mesh shaders compute vertex `i` from `i`, their record and read-only resources. Such vertices
// need not be stored: the vertex stage can run the part of the shader that computes them.
//
//   if (thread < n) verts[thread] = Place(thread);        fn shade(item, vertex) {
//   if (thread < m) tris[thread] = Join(thread);            thread = vertex % threads;
//                                                           if (thread < n && thread == vertex)
//   The kernel keeps the second line.                         return Place(thread); }

import { systemValueOf } from "../../../graph/system-values.ts";
import { assign, binary, convert, declare, local, read, when } from "../../../ir/build.ts";
import type { Block, Expression, Func, Memory, Statement, Variable } from "../../../ir/ir.ts";
import { jumpsOutOf } from "../../../ir/jumps.ts";
import { copyShader, mapBlocks, mapOperands, rewriteFunction } from "../../../ir/rewrite.ts";
import { elementType, UINT } from "../../../ir/types.ts";
import {
  blockHas,
  blocksOf,
  globalsOf,
  rootVariable,
  someStatement,
  visit,
} from "../../../ir/walk.ts";
import { Definitions } from "../../definitions.ts";
import type { Launch } from "../launch.ts";
import { type Capture, captureReads, findUniformDeclarations } from "./captures.ts";
import { isThreadsOwn } from "./congruence.ts";
import { hasEffect, isPure } from "./purity.ts";
import { slice, writtenBy } from "./slice.ts";

/** Each vertex may repeat the work of its thread's other vertices, so beyond this storing is cheaper. */
const MAX_VERTICES_PER_THREAD = 8;

export interface SliceContext {
  /** The `out vertices` array, and how many of them a group can have. */
  vertices: Variable;
  capacity: number;
  threads: number;
  launch: Launch;
  /** The body of a function like the node's, after the statements that declare all of `launch`. */
  withPrologue(entry: Func): Block;
  /** The memory of the input record, unless the node can write there. */
  readOnlyInput: Memory | undefined;
}

export interface VertexSlice {
  /** Computes a vertex from an item and the vertex's number, once `captured` have their values. */
  shade: Func;
  /** Statics that the kernel assigns, and that must pass through the slot: see `captures.ts`. */
  captured: Variable[];
}

/** Takes the code of the vertices out of `entry`. If they must be stored, it changes nothing. */
export function sliceVertices(entry: Func, context: SliceContext): VertexSlice | undefined {
  const { vertices, capacity, threads, launch } = context;
  if (capacity > MAX_VERTICES_PER_THREAD * threads) return undefined;
  const indexOf = (statement: Statement) => storedIndex(statement, vertices);
  const isStore = (statement: Statement) => indexOf(statement) !== undefined;
  const groupIds = entry.parameters.filter(
    ({ semantic }) => systemValueOf(semantic) === "SV_GroupID",
  );
  const uniform = [launch.address, ...groupIds.map(({ variable }) => variable)];
  const declared = findUniformDeclarations(entry, uniform, context.readOnlyInput);
  const body = entry.body.map((each) => {
    const capture = declared.get(each);
    return capture && each.kind === "declare" ? { ...each, value: read(capture.variable) } : each;
  });

  const shade = copyShader({ ...entry, body });
  const [item, vertex] = [local("item", UINT), local("vertex", UINT)];
  const output = local("output", elementType(vertices.type));
  const values = new Map([
    [launch.item, read(item)],
    [launch.thread, binary("%", read(vertex), threads)],
  ]);
  const whole = context
    .withPrologue(shade)
    .map((each) =>
      each.kind === "declare" && values.has(each.variable)
        ? declare(each.variable, values.get(each.variable))
        : each,
    );
  shade.body = slice(whole, isStore);

  const definitions = new Definitions(shade.body);
  const hasOtherWriter = someStatement(shade.body, (each) => {
    const index = indexOf(each);
    return index !== undefined && !isThreadsOwn(index, definitions, launch.thread, threads);
  });
  if (hasOtherWriter) return undefined;

  const isWanted = (index: Expression) => binary("==", convert(index, UINT), read(vertex));
  if (capacity > threads) shade.body = skipOtherIterations(shade.body, vertices, isWanted);
  const toOutput = (place: Expression): Expression =>
    "base" in place && place.base.kind !== "variable"
      ? mapOperands(place, (each) => (each === place.base ? toOutput(each) : each))
      : read(output);
  const result: Statement = { kind: "return", value: read(output) };
  rewriteFunction(shade, {
    statement(each) {
      if (each.kind === "return") return [result];
      const index = indexOf(each);
      if (each.kind !== "assign" || !index) return undefined;
      return [when(isWanted(index), [assign(toOutput(each.target), each.value)])];
    },
  });
  shade.body = [declare(output), ...shade.body, result];
  const captures = captureReads(shade, entry);
  if (!isPure(shade, context.readOnlyInput)) return undefined;

  const globals = globalsOf(shade);
  for (const [statement, { variable }] of declared)
    if (!globals.includes(variable)) declared.delete(statement);
  const captured = [...captures, ...declared.values()].map(({ variable }) => variable);
  const store = (...some: Capture[]) =>
    when(
      binary("==", read(launch.thread), 0),
      some.map(({ variable, value }) => assign(read(variable), value)),
    );
  const storing = entry.body.flatMap((each) => {
    const capture = declared.get(each);
    return capture ? [each, store(capture)] : [each];
  });
  const rest = slice(
    [store(...captures), ...storing],
    (each) =>
      !isStore(each) &&
      (hasEffect(each) || writtenBy(each).some((target) => captured.includes(target))),
  );
  if (blockHas(rest, (each) => each.kind === "variable" && each.variable === vertices))
    return undefined;

  entry.body = rest;
  const parameters = [item, vertex].map((variable) => ({ variable, direction: "in" as const }));
  return { shade: { ...shade, parameters, result: output.type, attributes: [] }, captured };
}

/** For an assignment to `array[index]` or a part of it, that index. */
function storedIndex(statement: Statement, array: Variable): Expression | undefined {
  if (statement.kind !== "assign" || rootVariable(statement.target) !== array) return undefined;
  let place = statement.target;
  while ("base" in place && place.base.kind !== "variable") place = place.base;
  return place.kind === "index" ? place.index : undefined;
}

/** Guards the end of each loop's body, where that only serves the iteration's own vertex. */
function skipOtherIterations(
  block: Block,
  vertices: Variable,
  isWanted: (index: Expression) => Expression,
): Block {
  return block.map((statement) => {
    const inner = mapBlocks(statement, (each) => skipOtherIterations(each, vertices, isWanted));
    if (inner.kind !== "loop") return inner;
    const { body } = inner;
    const index = onlyIndexIn(body, vertices);
    if (!index) return inner;
    const start = startOfSkippable(body, index, vertices);
    if (start === body.length) return inner;
    const guarded = when(isWanted(read(index)), body.slice(start));
    return { ...inner, body: [...body.slice(0, start), guarded] };
  });
}

/** The variable that is the index of every store in a block, if there is one. */
function onlyIndexIn(block: Block, vertices: Variable): Variable | undefined {
  const indices = new Set<Variable | undefined>();
  visit(block, {
    statement(each) {
      const index = storedIndex(each, vertices);
      const plain = index?.kind === "convert" && isWord(index.value) ? index.value : index;
      if (plain) indices.add(plain.kind === "variable" ? plain.variable : undefined);
    },
  });
  return indices.size === 1 ? [...indices][0] : undefined;
}

function isWord({ type }: Expression): boolean {
  return type.kind === "scalar" && type.family !== "float" && type.bits === 32;
}

/** Where the longest end of `body` starts that changes nothing outside itself but a vertex. */
function startOfSkippable(body: Block, index: Variable, vertices: Variable): number {
  const escaping = new Set<Variable>();
  const note = (statement: Statement): void => {
    for (const block of blocksOf(statement)) block.toReversed().forEach(note);
    for (const variable of writtenBy(statement)) escaping.add(variable);
    if (statement.kind === "declare" && statement.variable !== index) {
      escaping.delete(statement.variable);
    }
  };
  let start = body.length;
  for (let i = body.length - 1; i >= 0; i--) {
    if (jumpsOutOf(body[i]).some(({ kind }) => kind !== "continue")) break;
    note(body[i]);
    escaping.delete(vertices);
    if (escaping.size === 0) start = i;
  }
  return start;
}
