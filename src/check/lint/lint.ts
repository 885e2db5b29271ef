// Warnings that need only the syntax tree, so they cover templates that are never instantiated too.
// DXC rejects most of this code, but it has an obvious meaning and compiles here.

import type { Reporter } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { lintAttributes, lintSemantic } from "./attributes.ts";
import { lintFunction, lintModifiers, lintVariable, type Place } from "./declarations.ts";

export function lint({ declarations }: ast.TranslationUnit, reporter: Reporter): void {
  for (const declaration of declarations) visitDeclaration(declaration, "global", reporter);
}

function visitDeclaration(node: ast.Declaration, place: Place, reporter: Reporter): void {
  const visitAll = (members: ast.Declaration[], inner: Place) => {
    for (const member of members) visitDeclaration(member, inner, reporter);
  };
  switch (node.kind) {
    case "variable":
      lintDecorations(node, place, reporter);
      lintVariable(node, place, reporter);
      return;
    case "function":
      lintDecorations(node, "function", reporter);
      lintFunction(node, place, reporter);
      for (const parameter of node.parameters) lintDecorations(parameter, "parameter", reporter);
      if (node.body) visitStatement(node.body, reporter);
      return;
    case "struct":
      lintAttributes(node.attributes, "struct", reporter);
      visitAll(node.members ?? [], "field");
      return;
    case "buffer":
      lintAttributes(node.attributes, "global", reporter);
      visitAll(node.declarations, "constant buffer member");
      return;
    case "namespace":
      visitAll(node.declarations, "global");
  }
}

function lintDecorations(node: ast.Decorated, place: Place, reporter: Reporter): void {
  lintAttributes(node.attributes, place, reporter);
  lintModifiers(node.modifiers, place, reporter);
  if (node.semantic) lintSemantic(node.semantic, reporter);
}

function visitStatement(node: ast.Statement, reporter: Reporter): void {
  lintAttributes(node.attributes, node.kind, reporter);
  if (node.kind === "declaration") {
    for (const each of node.declarations) visitDeclaration(each, "local variable", reporter);
  }
  for (const inner of statementsIn(node)) if (inner) visitStatement(inner, reporter);
}

function statementsIn(node: ast.Statement): (ast.Statement | undefined)[] {
  switch (node.kind) {
    case "block":
    case "switch":
      return node.statements;
    case "if":
      return [node.consequent, node.alternate];
    case "for":
      return [node.initializer, node.body];
    case "while":
    case "do":
      return [node.body];
    default:
      return [];
  }
}
