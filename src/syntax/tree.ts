// Copies tree-sitter's tree out of wasm. Calls into wasm are the main cost of parsing, so one call
// fetches all inner nodes. The leaves need no call, because they are the terminals in order.

import type { Language, Tree } from "web-tree-sitter";
import type { Token } from "../preprocess/lexer.ts";
import { SourceError } from "../source/diagnostics.ts";
import { joinSpans, type Span } from "../source/file.ts";
import { MAX_NESTING_DEPTH } from "../source/limits.ts";
import { CLASS_SPELLINGS, type Terminal } from "./terminals.ts";

export interface SyntaxNode {
  /** A rule or a terminal of wasm/grammar.js. */
  type: string;
  /** Keywords and punctuators too. */
  children: readonly SyntaxNode[];
  first: Token;
  last: Token;
}

const NO_CHILDREN: readonly SyntaxNode[] = [];

export function copyTree(tree: Tree, terminals: Terminal[], indexAt: Uint32Array): SyntaxNode {
  const { types } = tree.language;
  const top: SyntaxNode[] = [];
  const open = [{ children: top, end: terminals.length }];
  let next = 0;
  const advanceTo = (index: number): void => {
    for (; next < index; next++) {
      const { symbol, token } = terminals[next];
      const leaf = { type: symbol, children: NO_CHILDREN, first: token, last: token };
      open[open.length - 1].children.push(leaf);
      while (open.length > 1 && open[open.length - 1].end === next + 1) open.pop();
    }
  };
  for (const node of tree.rootNode.descendantsOfType(innerTypes(tree.language))) {
    const [start, end] = [indexAt[node.startIndex], indexAt[node.endIndex] + 1];
    advanceTo(start);
    const [first, last] = [terminals[start].token, terminals[end - 1].token];
    const children: SyntaxNode[] = [];
    open[open.length - 1].children.push({ type: types[node.typeId], children, first, last });
    if (open.push({ children, end }) > MAX_NESTING_DEPTH) throw tooDeep(first, MAX_NESTING_DEPTH);
  }
  advanceTo(terminals.length);
  return top[0];
}

function innerTypes(language: Language): string[] {
  return language.types.filter(
    (type, id) => language.nodeTypeIsNamed(id) && !CLASS_SPELLINGS.has(type),
  );
}

export function tooDeep({ span }: { span: Span }, limit: number): SourceError {
  return new SourceError("limit-nesting", `this code is nested more than ${limit} deep`, span, {
    hint: "split it up; each operator of a long chain, and each 'else if', counts as a level",
  });
}

export function spanOf({ first, last }: SyntaxNode): Span {
  return joinSpans(first.span, last.span);
}

export function child(node: SyntaxNode, type: string): SyntaxNode | undefined {
  return node.children.find((each) => each.type === type);
}

export function childrenOf(node: SyntaxNode, type: string): SyntaxNode[] {
  return node.children.filter((each) => each.type === type);
}

/** The child that follows the terminal `symbol`. */
export function childAfter(node: SyntaxNode, symbol: string): SyntaxNode | undefined {
  const at = node.children.findIndex(({ type }) => type === symbol);
  return at < 0 ? undefined : node.children[at + 1];
}

/** What a bracketed list holds, without its brackets and commas. */
export function listed({ children }: SyntaxNode): SyntaxNode[] {
  return children.filter(({ type }, at) => at > 0 && at < children.length - 1 && type !== ",");
}

export function syntaxError(message: string, node: SyntaxNode, hint?: string): SourceError {
  return new SourceError("syntax", message, spanOf(node), { hint });
}
