// WGSL limits the nesting of statements and expressions to 127 levels, and each `else if` counts as one.
// So a deep expression is split into temporaries, and a long `else if` chain into short ones:
//
//     if a {…} else if b {…} else { unmatched = true; }
//     if unmatched { unmatched = false; if c {…} else if d {…} }

import { assign, bool, declare, local, read, when, zero } from "../ir/build.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { type Rewriter, rewriteFunction } from "../ir/rewrite.ts";
import { BOOL, isNumeric } from "../ir/types.ts";
import { blocksOf, operandsOf } from "../ir/walk.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

const MAX_EXPRESSION_DEPTH = 24;
const MAX_CHAIN_LENGTH = 16;

/** Tint's limit, less the function's own block. It counts a statement and its block separately. */
const MAX_STATEMENT_DEPTH = 125;

const PLACE_KINDS = new Set(["variable", "field", "index", "swizzle"]);

export function limitNesting(func: Func): void {
  const depths = new Map<Expression, number>();
  const depthOf = (expression: Expression): number => depths.get(expression) ?? 0;
  rewriteFunction(func, {
    expression: (expression, rewriter) => {
      const operands = operandsOf(expression);
      if (operands.length === 0) return undefined;
      const depth = 1 + operands.reduce((max, each) => Math.max(max, depthOf(each)), 0);
      if (depth > MAX_EXPRESSION_DEPTH && isValue(expression))
        return rewriter.capture(expression, "partial");
      // A place cannot move into a temporary, but its index can.
      if (expression.kind === "index" && depthOf(expression.index) >= MAX_EXPRESSION_DEPTH)
        return { ...expression, index: rewriter.capture(expression.index, "partial") };
      depths.set(expression, depth);
      return undefined;
    },
    enterStatement: (each, rewriter) =>
      each.kind === "if" ? splitChain(each, rewriter) : undefined,
  });
  checkDepth(func.body, 0, func.span);
}

function isValue({ kind, type }: Expression): boolean {
  return kind === "compose" || (isNumeric(type) && !PLACE_KINDS.has(kind));
}

/** Takes the chosen declarations out of a block, and leaves assignments in their place. */
export function hoistDeclarations(
  block: Block,
  isChosen: (variable: Variable) => boolean,
): { declarations: Block; rest: Block } {
  const declarations: Block = [];
  const rest = block.map((statement) => {
    if (statement.kind !== "declare" || !isChosen(statement.variable)) return statement;
    const { variable, value } = statement;
    declarations.push(declare(variable));
    return assign(read(variable), value ?? zero(variable.type));
  });
  return { declarations, rest };
}

/** One `if` of a chain, with the statements that precede it in the previous link's `else`. */
interface Link {
  before: Block;
  test: StatementOf<"if">;
}

function linksOf(first: StatementOf<"if">): Link[] {
  const links: Link[] = [{ before: [], test: first }];
  for (let { reject } = first, last = reject.at(-1); last?.kind === "if"; last = reject.at(-1)) {
    links.push({ before: reject.slice(0, -1), test: last });
    reject = last.reject;
  }
  return links;
}

function splitChain(first: StatementOf<"if">, rewriter: Rewriter): Block | undefined {
  const links = linksOf(first);
  if (links.length <= MAX_CHAIN_LENGTH) return undefined;
  const flag = local("unmatched", BOOL);
  const unmatched = read(flag);
  const declarations = [declare(flag)];
  const chains: Block = [];
  for (let start = 0; start < links.length; start += MAX_CHAIN_LENGTH) {
    const end = start + MAX_CHAIN_LENGTH;
    const otherwise =
      end < links.length ? [assign(unmatched, bool(true))] : links[links.length - 1].test.reject;
    const chain = links.slice(start, end).reduceRight((reject: Block, { before, test }) => {
      const hoisted = hoistDeclarations(before, () => true);
      declarations.push(...hoisted.declarations);
      return [...hoisted.rest, { ...test, reject }];
    }, otherwise);
    chains.push(
      ...(start === 0 ? chain : [when(unmatched, [assign(unmatched, bool(false)), ...chain])]),
    );
  }
  return rewriter.block([...declarations, ...chains]);
}

function checkDepth(block: Block, depth: number, outer: Span): void {
  for (const statement of block) {
    const span = statement.span ?? outer;
    if (depth >= MAX_STATEMENT_DEPTH) {
      throw new SourceError(
        "unsupported-nesting",
        "statements are nested too deeply for WGSL",
        span,
        {
          hint: "move the inner statements into a function",
        },
      );
    }
    for (const inner of blocksOf(statement))
      checkDepth(inner, depth + levels(statement, inner), span);
  }
}

function levels(statement: Statement, inner: Block): number {
  if (statement.kind === "if") {
    return inner === statement.reject && inner.length === 1 && inner[0].kind === "if" ? 1 : 2;
  }
  if (statement.kind === "loop") return inner === statement.step ? 3 : 2;
  return statement.kind === "switch" ? 3 : 1;
}
