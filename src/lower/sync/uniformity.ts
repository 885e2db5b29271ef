// Finds the parts of a shader that all its threads execute together, in a way that Tint can prove.
//
// A local is *uniform* when every running thread holds the same value in it. A branch or loop is
// *divergent* when threads may take different paths through it. The *skeleton* is what must not be
// predicated: the barriers, the control flow around them, and the uniform locals that control that flow.

import { isControlBarrier, isPinned } from "../../ir/effects.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { catches, isJump } from "../../ir/jumps.ts";
import {
  blockHas,
  blocksOf,
  expressionsOf,
  placesWrittenBy,
  rootVariable,
  someExpression,
  visitExpression,
} from "../../ir/walk.ts";

export interface Uniformity {
  divergent: Set<Statement>;
  skeleton: Set<Statement>;
}

/** A statement, linked to the statement that contains it. */
interface Site {
  statement: Statement;
  parent: Site | undefined;
}

/** Each statement object must occur once in `body`. `uniform` lists the uniform parameters. */
export function analyseUniformity(body: Block, uniform: Variable[]): Uniformity {
  const sites = sitesOf(body, undefined, []);
  const declarations = new Map<Variable, Site>();
  const writers = new Map<Variable, Site[]>();
  const readers = new Map<Variable, Site[]>();
  const jumpsWithin = new Map<Statement, Site[]>();
  for (const site of sites) {
    const { statement } = site;
    if (statement.kind === "declare") declarations.set(statement.variable, site);
    for (const variable of variablesWritten(statement)) append(writers, variable, site);
    for (const variable of variablesRead(statement)) append(readers, variable, site);
    if (!isJump(statement)) continue;
    for (const outer of pathOfJump(site)) append(jumpsWithin, outer.statement, site);
  }

  const varying = new Set<Variable>();
  const divergent = new Set<Statement>();
  const pending = [...sites];
  const functions = new Map<Func, boolean>();
  const isVarying = (each: Expression): boolean => {
    if (each.kind === "builtin") return isPinned(each.effect);
    if (each.kind === "call") return isVaryingFunction(each.callee, functions);
    if (each.kind !== "variable") return false;
    const { variable } = each;
    if (variable.storage !== "local") return isVaryingGlobal(variable);
    return declarations.has(variable) ? varying.has(variable) : !uniform.includes(variable);
  };
  const diverge = (site: Site): void => {
    if (divergent.has(site.statement)) return;
    divergent.add(site.statement);
    for (const inner of blocksOf(site.statement)) sitesOf(inner, site, pending);
  };
  const scopeOf = (variable: Variable): Statement | undefined =>
    declarations.get(variable)?.parent?.statement;

  for (let site = pending.pop(); site; site = pending.pop()) {
    const { statement } = site;
    const varies =
      !isControlBarrier(statement) &&
      expressionsOf(statement).some((e) => someExpression(e, isVarying));
    if (varies && blocksOf(statement).length > 0) diverge(site);
    if (isJump(statement)) {
      // A jump that only some threads take makes its target, and each loop that it leaves, divergent.
      const path = pathOfJump(site);
      if (!path.some((outer) => divergent.has(outer.statement))) continue;
      for (const outer of path) {
        if (outer.statement.kind === "loop" || catches(outer.statement, statement)) diverge(outer);
      }
    }
    for (const variable of variablesWritten(statement)) {
      if (varying.has(variable)) continue;
      const isGuarded = pathUpTo(site, scopeOf(variable)).some((o) => divergent.has(o.statement));
      if (!varies && !isGuarded) continue;
      varying.add(variable);
      for (const reader of readers.get(variable) ?? []) pending.push(reader);
    }
  }

  const skeleton = new Set<Statement>();
  const controlling = new Set<Variable>();
  const needed = sites.filter(({ statement }) => isControlBarrier(statement));
  const isUniformJump = (jump: Site): boolean =>
    !pathOfJump(jump).some((o) => divergent.has(o.statement));
  for (const site of sites)
    if (site.statement.kind === "return" && isUniformJump(site)) needed.push(site);
  for (let site = needed.pop(); site; site = needed.pop()) {
    const { statement, parent } = site;
    if (skeleton.has(statement)) continue;
    skeleton.add(statement);
    if (parent) needed.push(parent);
    if (divergent.has(statement)) continue;
    for (const jump of jumpsWithin.get(statement) ?? []) if (isUniformJump(jump)) needed.push(jump);
    for (const variable of variablesRead(statement)) {
      if (controlling.has(variable)) continue;
      controlling.add(variable);
      for (const writer of writers.get(variable) ?? []) needed.push(writer);
    }
  }
  return { divergent, skeleton };
}

function sitesOf(block: Block, parent: Site | undefined, sites: Site[]): Site[] {
  for (const statement of block) {
    const site = { statement, parent };
    sites.push(site);
    for (const inner of blocksOf(statement)) sitesOf(inner, site, sites);
  }
  return sites;
}

/** The statements that contain a site, innermost first, up to but excluding `end`. */
function pathUpTo(site: Site, end: Statement | undefined): Site[] {
  const path: Site[] = [];
  for (let outer = site.parent; outer && outer.statement !== end; outer = outer.parent) {
    path.push(outer);
  }
  return path;
}

/** The statements that a jump leaves, including its target. */
function pathOfJump(site: Site): Site[] {
  const { statement: jump } = site;
  const path = pathUpTo(site, undefined);
  const target = path.findIndex(({ statement }) => isJump(jump) && catches(statement, jump));
  return target < 0 ? path : path.slice(0, target + 1);
}

function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  const values = map.get(key) ?? [];
  values.push(value);
  map.set(key, values);
}

function variablesRead(statement: Statement): Variable[] {
  const found: Variable[] = [];
  for (const root of expressionsOf(statement)) {
    visitExpression(root, {
      expression: (each) => each.kind === "variable" && found.push(each.variable),
    });
  }
  return found.filter(({ storage }) => storage === "local");
}

function variablesWritten(statement: Statement): Variable[] {
  const places = expressionsOf(statement).flatMap(placesWrittenBy);
  if (statement.kind === "assign") places.push(statement.target);
  const variables = places.flatMap((place) => rootVariable(place) ?? []);
  if (statement.kind === "declare") variables.push(statement.variable);
  return variables.filter(({ storage }) => storage === "local");
}

function isVaryingGlobal({ storage, binding }: Variable): boolean {
  if (storage === "constant") return false;
  return binding?.space !== "uniform" && binding?.space !== "storage, read";
}

/** Whether a call may return different results to threads with equal arguments, or has side effects. */
function isVaryingFunction(func: Func, known: Map<Func, boolean>): boolean {
  const varies =
    known.get(func) ??
    (func.parameters.some(({ direction }) => direction !== "in") ||
      blockHas(func.body, (each) => {
        if (each.kind === "call") return isVaryingFunction(each.callee, known);
        if (each.kind === "builtin") return isPinned(each.effect);
        return (
          each.kind === "variable" &&
          each.variable.storage !== "local" &&
          isVaryingGlobal(each.variable)
        );
      }));
  known.set(func, varies);
  return varies;
}
