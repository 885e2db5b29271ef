// Builds what decorates a declaration: attributes, modifiers, semantics, registers and offsets.

import type { Span } from "../source/file.ts";
import type { Attribute, Identifier, Modifier, ModifierName, PackOffset, Register } from "./ast.ts";
import { buildArguments } from "./expressions.ts";
import { childrenOf, type SyntaxNode, spanOf, syntaxError } from "./tree.ts";
import { buildIdentifier, splitName } from "./types.ts";

/** The attributes in all the attribute lists among `node`'s children. */
export function buildAttributes(node: SyntaxNode): Attribute[] {
  const lists = childrenOf(node, "attribute_list");
  return lists.flatMap((list) => childrenOf(list, "attribute").map(buildAttribute));
}

function buildAttribute(node: SyntaxNode): Attribute {
  const [name, list] = node.children;
  const { qualifier, last } = splitName(name);
  return {
    name: last.text,
    namespace: qualifier?.parts.map(({ text }) => text).join("::"),
    arguments: list ? buildArguments(list) : [],
    span: spanOf(node),
  };
}

/** Words that the grammar treats as modifiers, but that the syntax tree records in other ways. */
const RECORDED_ELSEWHERE = new Set([
  "const",
  "row_major",
  "column_major",
  "snorm",
  "unorm",
  "unsigned",
  "typedef",
]);

export function buildSemantic(declarator: SyntaxNode): Identifier | undefined {
  const semantic = childrenOf(declarator, "semantics").find(({ children }) => !children[2]);
  return semantic && buildIdentifier(semantic.children[1]);
}

export function buildModifiers(node: SyntaxNode): Modifier[] {
  const modifiers = childrenOf(node, "modifier")
    .filter(({ first }) => !RECORDED_ELSEWHERE.has(first.text))
    .map(({ first }) => ({ name: first.text as ModifierName, span: first.span }));
  const out = modifiers.find(({ name }) => name === "out");
  if (!out || !modifiers.some(({ name }) => name === "in")) return modifiers;
  const others = modifiers.filter(({ name }) => name !== "in" && name !== "out");
  return [{ name: "inout", span: out.span }, ...others];
}

const REGISTER =
  /^(?:(?<profile>[a-z]{2,3}(?:_\w+)?),)??(?:(?<letter>[a-z])(?<number>\d+)?(?:\[(?<offset>\d+(?:\+\d+)*)\])?(?:,|$))?(?:space(?<space>\d+))?$/i;

export function buildRegisters(declarator: SyntaxNode): Register[] {
  return childrenOf(declarator, "register_specifier").map((node) => {
    const {
      profile,
      letter,
      number,
      offset = "0",
      space,
    } = REGISTER.exec(operandText(node))?.groups ?? {};
    if (!letter && !space) {
      const hint = "write it as 'register(t0)' or 'register(u1, space2)'";
      throw syntaxError("expected a register", node.children[2], hint);
    }
    const index = offset.split("+").reduce((sum, term) => sum + Number(term), Number(number ?? 0));
    if (index >= 2 ** 32 || Number(space) >= 2 ** 32) {
      throw syntaxError("the numbers of a register must fit in 32 bits", node.children[2]);
    }
    return {
      slot: letter ? { letter: letter.toLowerCase(), index } : undefined,
      space: space ? Number(space) : undefined,
      profile,
      span: keywordSpan(node),
    };
  });
}

export function buildPackOffset(declarator: SyntaxNode): PackOffset | undefined {
  const [node] = childrenOf(declarator, "packoffset_specifier");
  if (!node) return undefined;
  const match = /^[cC](\d{1,9})(?:\.([xyzwrgba]))?$/.exec(operandText(node));
  if (!match) {
    const hint = "write it as 'packoffset(c1)' or 'packoffset(c1.y)'";
    throw syntaxError("expected a constant register", node.children[2], hint);
  }
  const component = "xyzwrgba".indexOf(match[2] ?? "x") % 4;
  return { row: Number(match[1]), component, span: keywordSpan(node) };
}

/** What is between the parentheses of `: register(...)`, without spaces. */
function operandText({ children }: SyntaxNode): string {
  const print = (node: SyntaxNode): string =>
    node.children.length === 0 ? node.first.text : node.children.map(print).join("");
  return print(children[2]).slice(1, -1);
}

function keywordSpan(node: SyntaxNode): Span {
  return spanOf({ ...node, first: node.children[1].first });
}
