// Traversals and queries of the IR.

import type { IntrinsicName } from "./intrinsic-names.ts";
import type { Block, Expression, Func, IntrinsicCall, Statement, Variable } from "./ir.ts";

const NONE: never[] = [];

/** An expression's operands, in evaluation order, without the statements of a `sequence`. */
export function operandsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "literal":
    case "zero":
    case "variable":
    case "unsupported":
      return NONE;
    case "compose":
      return expression.parts;
    case "splat":
    case "convert":
    case "bitcast":
    case "sequence":
      return [expression.value];
    case "field":
    case "swizzle":
      return [expression.base];
    case "index":
      return [expression.base, expression.index];
    case "element":
      return [expression.object, expression.index];
    case "unary":
      return [expression.operand];
    case "binary":
      return [expression.left, expression.right];
    case "select":
    case "conditional":
      return [expression.condition, expression.accept, expression.reject];
    case "call":
    case "intrinsic":
    case "builtin":
      return expression.args;
    case "store":
    case "update":
      return [expression.value, expression.target];
    case "memory":
      return expression.inBounds ? [expression.offset, expression.inBounds] : [expression.offset];
    case "address":
      return [expression.place];
  }
}

/** The statement's own expressions, not those of its blocks. */
export function expressionsOf(statement: Statement): Expression[] {
  switch (statement.kind) {
    case "declare":
    case "evaluate":
    case "return":
      return statement.value ? [statement.value] : [];
    case "assign":
      return [statement.value, statement.target];
    case "if":
      return [statement.condition];
    case "loop":
      return [statement.condition, statement.repeat].filter((test) => test !== undefined);
    case "switch":
      return [statement.selector];
    default:
      return NONE;
  }
}

export function blocksOf(statement: Statement): Block[] {
  switch (statement.kind) {
    case "block":
      return [statement.body];
    case "if":
      return [statement.accept, statement.reject];
    case "loop":
      return [statement.body, statement.step];
    case "switch":
      return statement.cases.map(({ body }) => body);
    default:
      return NONE;
  }
}

export interface Visitor {
  statement?: (statement: Statement) => void;
  expression?: (expression: Expression) => void;
}

/** Visits each statement and expression, parents first. */
export function visit(block: Block, visitor: Visitor): void {
  for (const statement of block) {
    visitor.statement?.(statement);
    if (visitor.expression) {
      for (const expression of expressionsOf(statement)) visitExpression(expression, visitor);
    }
    for (const inner of blocksOf(statement)) visit(inner, visitor);
  }
}

export function visitExpression(expression: Expression, visitor: Visitor): void {
  visitor.expression?.(expression);
  // This is the compiler's hottest loop, so the commonest kinds allocate no list of operands.
  switch (expression.kind) {
    case "variable":
    case "literal":
      return;
    case "binary":
      visitExpression(expression.left, visitor);
      visitExpression(expression.right, visitor);
      return;
    case "index":
      visitExpression(expression.base, visitor);
      visitExpression(expression.index, visitor);
      return;
    case "sequence":
      visit(expression.first, visitor);
  }
  for (const operand of operandsOf(expression)) visitExpression(operand, visitor);
}

export function someExpression(
  expression: Expression,
  test: (expression: Expression) => boolean,
): boolean {
  return (
    test(expression) || operandsOf(expression).some((operand) => someExpression(operand, test))
  );
}

export function someStatement(block: Block, test: (statement: Statement) => boolean): boolean {
  return block.some(
    (statement) =>
      test(statement) || blocksOf(statement).some((inner) => someStatement(inner, test)),
  );
}

/**
 * Whether any expression in the block passes `test`. It does not enter a `sequence`'s statements.
 */
export function blockHas(block: Block, test: (expression: Expression) => boolean): boolean {
  return someStatement(block, (statement) =>
    expressionsOf(statement).some((expression) => someExpression(expression, test)),
  );
}

/** What a function's body refers to outside itself. */
interface Mentions {
  callees: Set<Func>;
  globals: Set<Variable>;
  intrinsics: IntrinsicCall[];
}

/** Cached by body, because every pass asks, and most passes leave most bodies unchanged. */
const mentions = new WeakMap<Block, Mentions>();

function mentionsOf({ body }: Func): Mentions {
  const known = mentions.get(body);
  if (known) return known;
  const found: Mentions = { callees: new Set(), globals: new Set(), intrinsics: [] };
  visit(body, {
    expression: (each) => {
      if (each.kind === "call") found.callees.add(each.callee);
      else if (each.kind === "intrinsic") found.intrinsics.push(each);
      else if (each.kind === "variable" && each.variable.storage !== "local")
        found.globals.add(each.variable);
    },
  });
  mentions.set(body, found);
  return found;
}

/** `entry` and all that it can call, each after its callees. */
export function reachable(entry: Func): Func[] {
  const seen = new Set<Func>();
  const ordered: Func[] = [];
  const add = (func: Func): void => {
    if (seen.has(func)) return;
    seen.add(func);
    mentionsOf(func).callees.forEach(add);
    ordered.push(func);
  };
  add(entry);
  return ordered;
}

/** The variables that `entry` reaches, other than locals. */
export function globalsOf(entry: Func): Variable[] {
  return [...new Set(reachable(entry).flatMap((func) => [...mentionsOf(func).globals]))];
}

export function intrinsicCallsOf(entry: Func): IntrinsicCall[] {
  return reachable(entry).flatMap((func) => mentionsOf(func).intrinsics);
}

/** A test for calls of the named intrinsics. */
export function calls(...names: IntrinsicName[]): (expression: Expression) => boolean {
  return (each) => each.kind === "intrinsic" && names.includes(each.operation.name);
}

/** Visits every function that `entry` reaches. */
export function visitShader(entry: Func, visitor: Visitor): void {
  for (const { body } of reachable(entry)) visit(body, visitor);
}

/** The whole that a place is a part of: a variable, an `element` or a `memory`. */
export function rootOf(place: Expression): Expression {
  let root = place;
  while (root.kind === "field" || root.kind === "index" || root.kind === "swizzle")
    root = root.base;
  return root;
}

export function rootVariable(place: Expression): Variable | undefined {
  const root = rootOf(place);
  return root.kind === "variable" ? root.variable : undefined;
}

/** The places that this expression itself, not its operands, may change. */
export function placesWrittenBy(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "call":
      return expression.args.filter((_, i) => expression.callee.parameters[i].direction !== "in");
    case "intrinsic":
      return expression.args.filter(
        (_, i) => (expression.parameters?.[i].passing ?? "in") !== "in",
      );
    case "builtin":
      if (expression.effect !== "writes") return [];
      return expression.args.flatMap((arg) => (arg.kind === "address" ? [arg.place] : []));
    case "store":
    case "update":
      return [expression.target];
    default:
      return NONE;
  }
}

/** Calls `found` with each place that the block may change, not counting what its callees do. */
export function visitWrites(block: Block, found: (place: Expression) => void): void {
  visit(block, {
    statement: (statement) => statement.kind === "assign" && found(statement.target),
    expression: (expression) => placesWrittenBy(expression).forEach(found),
  });
}

export function writtenVariables(block: Block): Set<Variable> {
  const written = new Set<Variable>();
  visitWrites(block, (place) => {
    const variable = rootVariable(place);
    if (variable) written.add(variable);
  });
  return written;
}

/** How often the block mentions each variable. */
export function countUses(block: Block): Map<Variable, number> {
  const uses = new Map<Variable, number>();
  visit(block, {
    expression: (each) =>
      each.kind === "variable" && uses.set(each.variable, (uses.get(each.variable) ?? 0) + 1),
  });
  return uses;
}
