// Rewrites what RPSL adds to HLSL's syntax into what the parser and the checker know:
//
//   compute node Blur(...);          [compute] node Blur(...);
//   async Blur(a);                   Blur(a);
//   [subgraph(atomic)] { ... }       { __subgraph(1); { ... } }

import { ATOMIC, SEQUENTIAL } from "../module/frame.ts";
import { makeToken, type Token } from "../preprocess/lexer.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type * as ast from "../syntax/ast.ts";
import { SUBGRAPH_FUNCTION } from "./prelude.ts";

export const QUEUES = ["graphics", "compute", "copy"] as const;

/** Each of these words is a keyword only in front of a name, where HLSL allows no other word. */
export function rewriteKeywords(tokens: Token[]): Token[] {
  return tokens.flatMap((token, at) => {
    const [next, afterNext] = [tokens[at + 1], tokens[at + 2]];
    if (token.text === "async" && next?.kind === "identifier") return [];
    const isQueue = QUEUES.some((queue) => queue === token.text);
    if (!isQueue || next?.text !== "node" || afterNext?.kind !== "identifier") return token;
    const bracket = (text: string) => makeToken("punctuator", text, token.span, token.gap);
    return [bracket("["), token, bracket("]")];
  });
}

/** The word that an attribute's argument is, or "" for any other expression. */
export function wordOf(argument: ast.Expression): string {
  return argument.kind === "name" ? argument.name.parts.map(({ text }) => text).join("::") : "";
}

/**
 * Changes the tree in place. It visits every object, so that no kind of syntax can hide a block.
 */
export function markSubgraphs(tree: unknown, reporter: Reporter): void {
  if (typeof tree !== "object" || !tree || "file" in tree) return;
  for (const part of Object.values(tree)) markSubgraphs(part, reporter);
  if (!("attributes" in tree && "kind" in tree)) return;
  const node = tree as ast.Statement | ast.Declaration;
  const attributes = (tree.attributes as ast.Attribute[]).filter(({ name }) => name === "subgraph");
  if (attributes.length === 0) return;
  const marker = subgraphCall(attributes, reporter);
  if (node.kind === "function" && node.body) node.body.statements.unshift(marker);
  else if (node.kind === "function") {
    const message = "'subgraph' has an effect only where a function is defined";
    reporter.warning("frame-subgraph", message, attributes[0].span);
  } else if (["block", "if", "switch", "for", "while", "do", "expression"].includes(node.kind)) {
    const statements = [marker, { ...node, attributes: [] }];
    Object.assign(node, { kind: "block", statements, attributes: [] });
  } else {
    const message = "'subgraph' applies to a function or a block";
    reporter.error("attribute-place", message, attributes[0].span);
  }
}

const SUBGRAPH_FLAGS = new Map([
  ["atomic", ATOMIC],
  ["sequential", SEQUENTIAL],
]);

function subgraphCall(attributes: ast.Attribute[], reporter: Reporter): ast.Statement {
  let flags = 0;
  for (const argument of attributes.flatMap((attribute) => attribute.arguments)) {
    const word = wordOf(argument);
    flags |= SUBGRAPH_FLAGS.get(word) ?? 0;
    if (SUBGRAPH_FLAGS.has(word)) continue;
    const message = `'subgraph' takes 'atomic' and 'sequential'${word && `, not '${word}'`}`;
    reporter.error("frame-subgraph", message, argument.span);
  }
  const [{ span }] = attributes;
  const name = { isGlobal: false, parts: [{ text: SUBGRAPH_FUNCTION, span }], span };
  const expression: ast.Expression = {
    kind: "call",
    callee: { kind: "name", name, span },
    arguments: [{ kind: "integer", value: BigInt(flags), suffix: "u", isDecimal: true, span }],
    span,
  };
  return { kind: "expression", expression, attributes: [], span };
}
