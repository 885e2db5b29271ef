// Builds expressions.

import { characterValue, numberValue, stringValue } from "../preprocess/literals.ts";
import type {
  ArithmeticOperator,
  BinaryOperator,
  Expression,
  Initializer,
  UnaryOperator,
} from "./ast.ts";
import { listed, type SyntaxNode, spanOf } from "./tree.ts";
import { buildName, buildTemplateArgument, buildType, namedType, splitName } from "./types.ts";

export function buildInitializer(node: SyntaxNode): Initializer {
  if (node.type !== "initializer_list") return buildExpression(node);
  const elements = listed(node).map(buildInitializer);
  return { kind: "initializer-list", elements, span: spanOf(node) };
}

export function buildArguments(list: SyntaxNode): Expression[] {
  return listed(list).map(buildExpression);
}

export function buildExpression(node: SyntaxNode): Expression {
  const { children } = node;
  const span = spanOf(node);
  switch (node.type) {
    case "identifier":
    case "qualified_identifier":
      return { kind: "name", name: buildName(node), span };
    case "number_literal":
      return { ...numberValue(node.first), span };
    case "char_literal":
      return { kind: "character", value: characterValue(node.first), span };
    case "concatenated_string":
      return {
        kind: "string",
        value: children.map(({ first }) => stringValue(first)).join(""),
        span,
      };
    case "true":
    case "false":
      return { kind: "bool", value: node.type === "true", span };
    case "this":
      return { kind: "this", span };
    case "parenthesized_expression": {
      const inner = buildExpression(children[1]);
      inner.span = span;
      return inner;
    }
    case "unary_expression": {
      const operator = children[0].type as UnaryOperator;
      return { kind: "unary", operator, operand: buildExpression(children[1]), span };
    }
    case "update_expression": {
      const isPrefix = children[0].type === "++" || children[0].type === "--";
      const operator = children[isPrefix ? 0 : 1].type as "++" | "--";
      const operand = buildExpression(children[isPrefix ? 1 : 0]);
      return { kind: "update", operator, isPrefix, operand, span };
    }
    case "binary_expression":
      return {
        kind: "binary",
        operator: children[1].type as BinaryOperator,
        left: buildExpression(children[0]),
        right: buildExpression(children[2]),
        operatorSpan: children[1].first.span,
        span,
      };
    case "assignment_expression":
      return {
        kind: "assignment",
        operator: (children[1].type.slice(0, -1) || undefined) as ArithmeticOperator | undefined,
        target: buildExpression(children[0]),
        value: buildExpression(children[2]),
        operatorSpan: children[1].first.span,
        span,
      };
    case "conditional_expression":
      return {
        kind: "conditional",
        condition: buildExpression(children[0]),
        whenTrue: buildExpression(children[2]),
        whenFalse: buildExpression(children[4]),
        span,
      };
    case "comma_expression": {
      const left = buildExpression(children[0]);
      return { kind: "comma", left, right: buildExpression(children[2]), span };
    }
    case "call_expression": {
      const callee = buildExpression(children[0]);
      return { kind: "call", callee, arguments: buildArguments(children[1]), span };
    }
    case "construct_expression": {
      const type = namedType(buildName(children[0]), children[0]);
      return { kind: "construct", type, arguments: buildArguments(children[1]), span };
    }
    case "cast_expression": {
      const type = buildType(children[children[0].type === "(" ? 1 : 2]);
      return { kind: "cast", type, operand: buildExpression(children[children.length - 1]), span };
    }
    case "field_expression": {
      const { qualifier, last: member } = splitName(children[2]);
      return { kind: "member", object: buildExpression(children[0]), qualifier, member, span };
    }
    case "subscript_expression": {
      const object = buildExpression(children[0]);
      return { kind: "index", object, index: buildExpression(children[2]), span };
    }
    case "sizeof_expression": {
      const operand = buildTemplateArgument(children[children.length === 2 ? 1 : 2]);
      return { kind: "sizeof", operand, span };
    }
    default:
      throw new Error(`the grammar's ${node.type} is not an expression`);
  }
}
