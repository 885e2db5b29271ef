// Some values are the same for a whole group, and the vertex stage had better not compute them: they
// come from a texture or a writable buffer, which it does not bind, or they are costly. The kernel's
// first thread stores such a value in its slot, and the vertex stage loads it from there:
//
//   position = mul(State[0].camera, at);        kernel:  if (thread == 0) slot.captured = State[0].camera;
//                                               vertex:  position = mul(captured, at);

import { evaluate, read } from "../../../ir/build.ts";
import { isSame } from "../../../ir/compare.ts";
import { isPinned } from "../../../ir/effects.ts";
import type { Expression, Func, Memory, Statement, Variable } from "../../../ir/ir.ts";
import { jumpsOutOf } from "../../../ir/jumps.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { copyShader, rewriteShader } from "../../../ir/rewrite.ts";
import { sizeOf } from "../../../ir/size.ts";
import { containsType, VOID } from "../../../ir/types.ts";
import {
  blockHas,
  expressionsOf,
  operandsOf,
  placesWrittenBy,
  reachable,
  rootVariable,
  someExpression,
  visit,
  visitShader,
  writtenVariables,
} from "../../../ir/walk.ts";
import { effectOf, hasOwnEffect, isKernelOnly, isWritableResource } from "./purity.ts";
import { partsOf } from "./slice.ts";

/** Of a larger value, the parts that read the resource are captured instead. */
const MAX_VALUE_BYTES = 64;
/** With more than this for each group, storing the vertices may well be cheaper. */
const MAX_TOTAL_BYTES = 512;

/** The operations, in the functions that a value calls, from which loading it is surely cheaper. */
const MIN_DEAR_SIZE = 200;

export interface Capture {
  /** The static from which the vertex stage reads the value. */
  variable: Variable;
  /** The value, in functions that are the kernel's own. */
  value: Expression;
}

/**
 * The declarations at the start of a node that are worth capturing. `uniform` has the variables that
 * are known to be the same for the whole group, and `input` is the memory of its read-only record.
 */
export function findUniformDeclarations(
  kernel: Func,
  uniform: Variable[],
  input: Memory | undefined,
): Map<Statement, Capture> {
  const changing = writtenVariables(kernel.body);
  const locals = new Set(uniform.filter((each) => !changing.has(each)));
  const isUniform = uniformityTest(resourcesWrittenBy(kernel), locals, input);
  const needsKernel = throughCalls(isKernelOnly);
  const isDear = (each: Expression) =>
    each.kind === "call" &&
    reachable(each.callee).reduce((sum, { body }) => sum + sizeOf(body), 0) >= MIN_DEAR_SIZE;
  const found = new Map<Statement, Capture>();
  let bytes = 0;
  for (const statement of kernel.body) {
    // From here on, the first thread may have left.
    if (jumpsOutOf(statement).length > 0) break;
    if (statement.kind !== "declare" || changing.has(statement.variable)) continue;
    const { variable, value } = statement;
    if (!value || !isUniform(value)) continue;
    locals.add(variable);
    if (!isSmall(value) || !someExpression(value, (each) => isDear(each) || needsKernel(each)))
      continue;
    bytes += layoutOf(value.type, "tight").size;
    if (bytes > MAX_TOTAL_BYTES) break;
    found.set(statement, {
      variable: { name: variable.name, type: value.type, storage: "static" },
      value,
    });
  }
  return found;
}

/** Replaces what `shade` reads from resources that it must not bind, unless `kernel` can change it. */
export function captureReads(shade: Func, kernel: Func): Capture[] {
  const isUniform = uniformityTest(resourcesWrittenBy(kernel));
  const needsKernel = throughCalls(isKernelOnly);
  const captures: Capture[] = [];
  const replacements = new Map<Expression, Variable>();
  const searched = new Set<Func>();

  const search = (value: Expression): void => {
    if (!someExpression(value, needsKernel)) return;
    if (isSmall(value) && isUniform(value)) {
      const known = captures.find((each) => isSameValue(each.value, value));
      const variable = known?.variable ?? { name: "captured", type: value.type, storage: "static" };
      if (!known) captures.push({ variable, value });
      replacements.set(value, variable);
      return;
    }
    operandsOf(value).forEach(search);
    if (value.kind === "call") searchFunction(value.callee);
  };
  const searchFunction = (func: Func): void => {
    if (searched.has(func)) return;
    searched.add(func);
    visit(func.body, { statement: (each) => expressionsOf(each).forEach(search) });
  };
  searchFunction(shade);
  const bytes = captures.reduce((sum, { value }) => sum + layoutOf(value.type, "tight").size, 0);
  if (captures.length === 0 || bytes > MAX_TOTAL_BYTES) return [];

  const { body } = copyShader({ ...shade, body: captures.map(({ value }) => evaluate(value)) });
  rewriteShader(shade, {
    enterExpression: (each) => {
      const variable = replacements.get(each);
      return variable && read(variable);
    },
  });
  return captures.map(({ variable }, i) => ({ variable, value: expressionsOf(body[i])[0] }));
}

/** The resources in statements that have effects, other than those that only output geometry. */
function resourcesWrittenBy(kernel: Func): Set<Variable> {
  const written = new Set<Variable>();
  visitShader(kernel, {
    statement(each) {
      const isOutput = each.kind === "assign" && rootVariable(each.target)?.storage === "geometry";
      if (isOutput || !hasOwnEffect(each)) return;
      for (const part of partsOf(each)) {
        if (part.kind === "variable" && isWritableResource(part)) written.add(part.variable);
      }
    },
  });
  return written;
}

/** Tests whether a value depends only on constants, `locals`, `input`, and unwritten resources. */
function uniformityTest(
  written: Set<Variable>,
  locals = new Set<Variable>(),
  input?: Memory,
): (value: Expression) => boolean {
  const varies = throughCalls((each) => {
    if (each.kind === "memory") return each.memory !== input;
    if (each.kind !== "variable") return isPinned(effectOf(each));
    return written.has(each.variable) || !/^(local|constant|resource)$/.test(each.variable.storage);
  });
  const needsCaller = (each: Expression) =>
    each.kind === "variable"
      ? each.variable.storage === "local" && !locals.has(each.variable)
      : placesWrittenBy(each).length > 0;
  return (value) => !someExpression(value, (each) => needsCaller(each) || varies(each));
}

/** Extends a test of an expression: a call passes if anything in the functions that it reaches does. */
function throughCalls(test: (each: Expression) => boolean): (each: Expression) => boolean {
  const known = new Map<Func, boolean>();
  return (each) => {
    if (each.kind !== "call") return test(each);
    const { callee } = each;
    const passes = known.get(callee) ?? reachable(callee).some(({ body }) => blockHas(body, test));
    known.set(callee, passes);
    return passes;
  };
}

function isSmall({ type }: Expression): boolean {
  const isData = type !== VOID && !containsType(type, ({ kind }) => kind === "object");
  return isData && layoutOf(type, "tight").size <= MAX_VALUE_BYTES;
}

function isSameValue(a: Expression, b: Expression): boolean {
  if (a.kind !== "call" || b.kind !== "call") return isSame(a, b);
  return a.callee === b.callee && a.args.every((arg, i) => isSame(arg, b.args[i]));
}
