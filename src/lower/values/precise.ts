// HLSL computes a `precise` value exactly as written, and with it all that the value depends on:
// operands, variables, arguments, results and the conditions around them. This pass finds those
// operations, and puts a fence (see `intrinsics/precise.ts`) after each that rounds.
//
//     precise float r = (x + c) - c;    →    r = precise(precise(x + c) - c);
//
// A variable is precise as a whole, and a function's result is precise for all of its callers in
// the shader. It runs on normalised functions, before inlining.

import { fence, fenceSteps } from "../../intrinsics/precise.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { type Rewriter, rewriteFunction } from "../../ir/rewrite.ts";
import { isNumeric, scalarOf, type Type } from "../../ir/types.ts";
import {
  blocksOf,
  expressionsOf,
  operandsOf,
  placesWrittenBy,
  reachable,
  rootVariable,
  visitExpression,
} from "../../ir/walk.ts";

/** What holds a value between statements. A function stands for its result. */
type Holder = Variable | Func;

/** The values that flow into a holder: expressions, or other holders. */
type Source = Expression | Holder;

export function fencePreciseValues(entry: Func): void {
  const functions = reachable(entry);
  if (!functions.some(mentionsPrecise)) return;
  const precise = new DataFlow(functions).preciseSources();
  for (const func of functions) {
    rewriteFunction(func, {
      enterExpression: (each, rewriter) => (precise.has(each) ? fenced(each, rewriter) : undefined),
    });
  }
}

function fenced(original: Expression, rewriter: Rewriter): Expression | undefined {
  const { type } = original;
  // 16-bit floats are rounded on their bits, which no compiler rearranges.
  if (!isNumeric(type) || scalarOf(type).family !== "float" || scalarOf(type).bits !== 32) return;
  if (original.kind === "binary") {
    const [left, right] = [original.left, original.right].map(rewriter.expression);
    return fence({ ...original, left, right }, rewriter.span);
  }
  if (original.kind !== "intrinsic" || original.operation.effect !== "none") return;
  if (original.parameters || !original.args.every((arg) => isNumeric(arg.type))) return;
  return fenceSteps({ ...original, args: original.args.map(rewriter.expression) }, rewriter);
}

const preciseTypes = new WeakMap<Type, boolean>();

function hasPreciseField(type: Type): boolean {
  if (type.kind === "array") return hasPreciseField(type.element);
  if (type.kind !== "struct") return false;
  const found =
    preciseTypes.get(type) ??
    type.fields.some((each) => each.precise || hasPreciseField(each.type));
  preciseTypes.set(type, found);
  return found;
}

/** Whether a store to `place` writes anything that is declared `precise`. */
function isPrecisePlace(place: Expression): boolean {
  return hasPreciseField(place.type) || isWithinPrecise(place);
}

function isWithinPrecise(place: Expression): boolean {
  if (place.kind === "variable") return place.variable.precise === true;
  if (place.kind !== "field" && place.kind !== "index" && place.kind !== "swizzle") return false;
  const { type } = place.base;
  if (place.kind === "field" && type.kind === "struct" && type.fields[place.position].precise)
    return true;
  return isWithinPrecise(place.base);
}

const isPreciseVariable = ({ precise, type }: Variable) => precise || hasPreciseField(type);

/** A cheap test that looks at statements only, since most shaders have nothing precise. */
function mentionsPrecise(func: Func): boolean {
  const inStatement = (each: Statement): boolean =>
    (each.kind === "declare" && isPreciseVariable(each.variable)) ||
    (each.kind === "assign" && isPrecisePlace(each.target)) ||
    blocksOf(each).some((block) => block.some(inStatement));
  return (
    func.precise ||
    hasPreciseField(func.result) ||
    func.parameters.some(({ variable }) => isPreciseVariable(variable)) ||
    func.body.some(inStatement)
  );
}

class DataFlow {
  readonly #sources = new Map<Holder, Source[]>();
  /** The values that are stored directly in something `precise`. */
  readonly #roots: Source[] = [];

  constructor(functions: Func[]) {
    for (const func of functions) {
      if (func.precise) this.#roots.push(func);
      for (const { variable } of func.parameters) {
        if (variable.precise) this.#roots.push(variable);
      }
      this.#block(func.body, func, []);
    }
  }

  preciseSources(): Set<Source> {
    const found = new Set(this.#roots);
    // A set's iterator also reaches what is added on the way.
    for (const source of found) {
      const inputs = "kind" in source ? inputsOf(source) : this.#sources.get(source);
      for (const input of inputs ?? []) found.add(input);
    }
    return found;
  }

  #flow(holder: Holder | undefined, sources: Source[]): void {
    if (!holder) return;
    const list = this.#sources.get(holder) ?? [];
    list.push(...sources);
    this.#sources.set(holder, list);
  }

  #store(place: Expression, sources: Source[]): void {
    this.#flow(rootVariable(place), sources);
    if (isWithinPrecise(place)) this.#roots.push(...sources);
  }

  /** `conditions` decide whether the block runs. */
  #block(block: Block, func: Func, conditions: Expression[]): void {
    for (const statement of block) {
      const own = expressionsOf(statement);
      const sources = [...own, ...conditions];
      if (statement.kind === "assign") this.#store(statement.target, [own[0], ...conditions]);
      else if (statement.kind === "return") this.#flow(func, sources);
      else if (statement.kind === "declare") {
        this.#flow(statement.variable, own);
        if (statement.variable.precise) this.#roots.push(statement.variable);
      }
      const expression = (each: Expression) => this.#expression(each, conditions);
      for (const each of own) visitExpression(each, { expression });
      for (const inner of blocksOf(statement)) this.#block(inner, func, sources);
    }
  }

  #expression(expression: Expression, conditions: Expression[]): void {
    if (expression.kind === "compose" && expression.type.kind === "struct") {
      const { fields } = expression.type;
      this.#roots.push(...expression.parts.filter((_, i) => fields[i].precise));
    } else if (expression.kind === "call") {
      for (const [i, { variable, direction }] of expression.callee.parameters.entries()) {
        const arg = expression.args[i];
        if (direction !== "out") this.#flow(variable, [arg]);
        if (direction !== "in") this.#store(arg, [variable, ...conditions]);
      }
    } else if (expression.kind === "intrinsic") {
      for (const place of placesWrittenBy(expression)) this.#store(place, [expression]);
    }
  }
}

function inputsOf(expression: Expression): Source[] {
  if (expression.kind === "variable") return [expression.variable];
  return expression.kind === "call" ? [expression.callee] : operandsOf(expression);
}
