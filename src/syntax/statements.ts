// Builds statements.

import type {
  Attribute,
  Block,
  Condition,
  DeclarationStatement,
  ExpressionStatement,
  Statement,
} from "./ast.ts";
import { type Builder, buildDeclaration } from "./declarations.ts";
import { buildHead, buildVariable } from "./declarators.ts";
import { buildAttributes } from "./decorations.ts";
import { buildExpression } from "./expressions.ts";
import { listed, type SyntaxNode, spanOf } from "./tree.ts";
import { buildSpecifiedType } from "./types.ts";

export function buildBlock(node: SyntaxNode, builder: Builder): Block {
  const statements = builder.each(listed(node), (item) => [buildStatement(item, builder, [])]);
  return { kind: "block", statements, attributes: [], span: spanOf(node) };
}

function buildStatement(node: SyntaxNode, builder: Builder, attributes: Attribute[]): Statement {
  const { children } = node;
  const span = spanOf(node);
  const last = children[children.length - 1];
  switch (node.type) {
    case "attributed_item":
      return buildStatement(last, builder, buildAttributes(node));
    case "compound_statement":
      return { ...buildBlock(node, builder), attributes };
    case "expression_statement":
      if (children.length === 1) return { kind: "empty", attributes, span };
      return { kind: "expression", expression: buildExpression(children[0]), attributes, span };
    case "if_statement":
      return {
        kind: "if",
        condition: buildCondition(children[2]),
        consequent: buildStatement(children[4], builder, []),
        alternate: children[6] && buildStatement(children[6], builder, []),
        attributes,
        span,
      };
    case "switch_statement": {
      const condition = buildCondition(children[2]);
      const { statements } = buildBlock(last, builder);
      return { kind: "switch", condition, statements, attributes, span };
    }
    case "case_statement": {
      const value = children.length === 3 ? buildExpression(children[1]) : undefined;
      return { kind: "case", value, attributes, span };
    }
    case "for_statement":
      return { ...buildFor(node, builder), attributes };
    case "while_statement": {
      const condition = buildCondition(children[2]);
      return {
        kind: "while",
        condition,
        body: buildStatement(last, builder, []),
        attributes,
        span,
      };
    }
    case "do_statement": {
      const body = buildStatement(children[1], builder, []);
      return { kind: "do", body, condition: buildExpression(children[4]), attributes, span };
    }
    case "return_statement": {
      const value = children.length === 3 ? buildExpression(children[1]) : undefined;
      return { kind: "return", value, attributes, span };
    }
    case "jump_statement":
      return { kind: children[0].type as "break" | "continue" | "discard", attributes, span };
    default: {
      const declarations = buildDeclaration(node, builder, {
        place: "function",
        attributes,
        templates: [],
      });
      return { kind: "declaration", declarations, attributes: [], span };
    }
  }
}

function buildFor(node: SyntaxNode, builder: Builder): Statement {
  const [, , first, second] = node.children;
  const [third, , body] = node.children.slice(-3);
  const initializer = buildStatement(first, builder, []);
  return {
    kind: "for",
    initializer:
      initializer.kind === "empty"
        ? undefined
        : (initializer as DeclarationStatement | ExpressionStatement),
    condition: second.type === ";" ? undefined : buildCondition(second),
    update: third.type === ";" ? undefined : buildExpression(third),
    body: buildStatement(body, builder, []),
    attributes: [],
    span: spanOf(node),
  };
}

function buildCondition(node: SyntaxNode): Condition {
  if (node.type !== "condition_declaration") return buildExpression(node);
  const head = buildHead(node, { place: "function", attributes: [], templates: [] });
  return buildVariable(node, buildSpecifiedType(node), head);
}
