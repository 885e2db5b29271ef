// Checks the invariants of `ir.ts`, once side effects are hoisted. A failure is a compiler bug.

import { isComparison, when } from "./build.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "./ir.ts";
import { expressionText, functionText, statementText } from "./text.ts";
import {
  BOOL,
  componentCount,
  isInteger,
  isNumeric,
  partCount,
  partType,
  scalarOf,
  type Type,
  typeName,
  VOID,
  withScalar,
} from "./types.ts";
import { blocksOf, expressionsOf, operandsOf, reachable, rootOf, visitExpression } from "./walk.ts";

/** Throws if `entry`, or a function that it reaches, is not valid after `pass`. */
export function validate(pass: string, entry: Func): void {
  for (const func of reachable(entry)) {
    const [problem] = problemsOf(func);
    if (problem) throw new Error(`invalid IR after ${pass}: ${problem}\n${functionText(func)}`);
  }
}

function problemsOf(func: Func): string[] {
  const problems: string[] = [];
  const inScope = new Set(func.parameters.map(({ variable }) => variable));

  const checkExpression = (each: Expression): void => {
    const isLocal = each.kind === "variable" && each.variable.storage === "local";
    const problem = isLocal && !inScope.has(each.variable) ? "is out of scope" : typeProblem(each);
    if (problem) problems.push(`'${expressionText(each)}' ${problem}`);
  };

  /** `around` lists the statements that hold the block. */
  const checkBlock = (block: Block, around: Statement["kind"][]): void => {
    const declared: Variable[] = [];
    for (const statement of block) {
      const problem = statementProblem(statement, func, around);
      if (problem) problems.push(`'${statementText(statement).split("\n")[0]}' ${problem}`);
      if (statement.kind === "loop") {
        checkBlock(iterationOf(statement), [...around, "loop"]);
        continue;
      }
      for (const each of expressionsOf(statement))
        visitExpression(each, { expression: checkExpression });
      for (const inner of blocksOf(statement)) checkBlock(inner, [...around, statement.kind]);
      if (statement.kind === "declare" && !inScope.has(statement.variable)) {
        inScope.add(statement.variable);
        declared.push(statement.variable);
      }
    }
    for (const variable of declared) inScope.delete(variable);
  };

  checkBlock(func.body, []);
  return problems;
}

/** One iteration as one block, since `step` and `repeat` see what the body declares. */
function iterationOf({ condition, body, step, repeat }: StatementOf<"loop">): Block {
  const test = (value?: Expression): Block => (value ? [when(value, [])] : []);
  return [...test(condition), ...body, ...step, ...test(repeat)];
}

function statementProblem(
  statement: Statement,
  func: Func,
  around: Statement["kind"][],
): string | undefined {
  switch (statement.kind) {
    case "declare":
      return statement.value && mismatch(statement.value.type, statement.variable.type);
    case "assign":
      if (!["variable", "element", "memory"].includes(rootOf(statement.target).kind))
        return "assigns to what is not a place";
      return mismatch(statement.value.type, statement.target.type);
    case "if":
      return mismatch(statement.condition.type, BOOL);
    case "return":
      return mismatch(statement.value?.type ?? VOID, func.result);
    case "break":
    case "continue": {
      const inSwitch = statement.kind === "break" && around.includes("switch");
      return inSwitch || around.includes("loop") ? undefined : "has nowhere to go";
    }
    default:
      return undefined;
  }
}

function typeProblem(expression: Expression): string | undefined {
  const { type } = expression;
  const [first, second, third] = operandsOf(expression).map((operand) => operand.type);
  switch (expression.kind) {
    case "conditional":
    case "store":
    case "update":
    case "sequence":
      return "has a side effect that is not hoisted";
    case "variable":
      return mismatch(type, expression.variable.type);
    case "compose":
      return composeProblem(type, expression.parts);
    case "splat":
      return mismatch(first, scalarOf(type));
    case "field":
      return mismatch(type, partType(first, expression.position));
    case "index":
      if (second.kind !== "scalar" || !isInteger(second)) return "has an index that is no integer";
      return mismatch(type, partType(first, 0));
    case "unary":
      return mismatch(first, type);
    case "binary": {
      const { operator } = expression;
      // WGSL wants a shift's count unsigned.
      const right =
        operator === "<<" || operator === ">>" ? withScalar(second, scalarOf(first)) : second;
      const result = isComparison(operator) ? withScalar(first, BOOL) : first;
      return mismatch(right, first) ?? mismatch(type, result);
    }
    case "convert":
      return mismatch(withScalar(first, scalarOf(type)), type);
    case "select":
      return (
        mismatch(first, first === BOOL ? BOOL : withScalar(type, BOOL)) ??
        mismatch(second, type) ??
        mismatch(third, type)
      );
    case "call": {
      const { args, callee } = expression;
      const wanted = callee.parameters.map(({ variable }) => variable.type);
      return listProblem(args, wanted) ?? mismatch(type, callee.result);
    }
    default:
      return undefined;
  }
}

function composeProblem(type: Type, parts: Expression[]): string | undefined {
  if (type.kind !== "vector") {
    const wanted = Array.from({ length: partCount(type) }, (_, i) => partType(type, i));
    return listProblem(parts, wanted);
  }
  const scalars = parts.flatMap((part): Type[] =>
    isNumeric(part.type) ? new Array(componentCount(part.type)).fill(scalarOf(part.type)) : [],
  );
  return listProblem(
    scalars.map((each) => ({ type: each })),
    new Array(type.length).fill(type.scalar),
  );
}

function listProblem(given: { type: Type }[], wanted: Type[]): string | undefined {
  if (given.length !== wanted.length) return `has ${given.length} operands, not ${wanted.length}`;
  return given.map(({ type }, i) => mismatch(type, wanted[i])).find((problem) => problem);
}

function mismatch(found: Type, wanted: Type): string | undefined {
  return found === wanted ? undefined : `has ${typeName(found)} where ${typeName(wanted)} belongs`;
}
