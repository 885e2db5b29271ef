// Dispatches on the kind of a declaration, and handles typedefs, namespaces and `using`.

import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Scope } from "../context/scope.ts";
import { withDepthLimit } from "../context/work-limiter.ts";
import { checkQueuedBodies } from "../statements/bodies.ts";
import { checkStaticAssert } from "../types/constants.ts";
import {
  findType,
  findValue,
  isTopLevel,
  lastPart,
  scopeNamed,
  undeclared,
} from "../types/names.ts";
import { resolveType } from "../types/types.ts";
import { declareBuffer } from "./constant-buffers.ts";
import { declareEnum } from "./enums.ts";
import { declareFunction } from "./functions.ts";
import { declareGlobal, defineStaticMember } from "./globals.ts";
import { addOutOfLineMember, declareStructTemplate } from "./struct-templates.ts";
import { declareStruct } from "./structs.ts";

/** Checks the declarations of a namespace or of the whole file. */
export function checkDeclarations(declarations: ast.Declaration[], scope: Scope): void {
  for (const declaration of declarations) {
    scope.checker.declarationOrder.current++;
    checkDeclaration(declaration, scope);
    checkQueuedBodies(scope.checker);
  }
}

/** Checks any declaration except a local variable or a field, and reports its errors. */
export function checkDeclaration(node: ast.Declaration, scope: Scope): void {
  scope.checker.attempt(() => withDepthLimit(declare, node, scope));
}

function declare(node: ast.Declaration, scope: Scope): void {
  const { declarationOrder } = scope.checker;
  if ("templateParameters" in node && node.templateParameters)
    declarationOrder.record(node.templateParameters, scope.definitionPoint);
  if (node.kind === "function" && node.qualifierTemplateParameters)
    declarationOrder.record(node.qualifierTemplateParameters);
  switch (node.kind) {
    case "variable":
    case "function":
      if (node.qualifier) declareQualified(node, node.qualifier, scope);
      else if (node.kind === "variable")
        scope.declaring("values", node.name, () => declareGlobal(node, scope));
      else declareFunction(node, scope.enclosing ? scope.global : scope, scope);
      return;
    case "struct": {
      const home = node.qualifier ? scopeNamed(node.qualifier, scope) : scope;
      if (node.templateParameters) declareStructTemplate(node, node.templateParameters, home);
      else declareStruct(node, home);
      return;
    }
    case "enum":
      declareEnum(node, scope);
      return;
    case "typedef":
      scope.declaring("types", node.name, () => declareTypedef(node, scope));
      return;
    case "namespace":
      checkDeclarations(node.declarations, openNamespace(node, scope));
      return;
    case "using-namespace":
      scope.include(scopeNamed(node.name, scope));
      return;
    case "using":
      declareUsing(node.name, scope);
      return;
    case "buffer":
      declareBuffer(node, scope);
      return;
    case "static-assert":
      checkStaticAssert(node, scope);
      return;
    case "subobject":
      return;
  }
}

/** `void S::f() {}` or `const int S::count = 3;`. */
function declareQualified(
  node: ast.FunctionDeclaration | ast.VariableDeclaration,
  qualifier: ast.QualifiedName,
  scope: Scope,
): void {
  const parameters =
    node.kind === "function" ? node.qualifierTemplateParameters : node.templateParameters;
  const template = parameters?.length ? findType(qualifier, scope) : undefined;
  if (template?.kind === "struct-template") {
    addOutOfLineMember(template, node);
    return;
  }
  const home = scopeNamed(qualifier, scope);
  // An explicit member of an instance sees the names declared after the template.
  const here = home.definitionPoint === undefined ? home : home.child();
  here.definitionPoint = undefined;
  if (node.kind === "function") declareFunction(node, home, here);
  else defineStaticMember(node, home, here);
}

function declareTypedef(node: ast.TypedefDeclaration, scope: Scope): void {
  const { name } = node;
  if (node.templateParameters) {
    scope.declare("types", name, {
      kind: "alias-template",
      declaration: node,
      scope,
      span: name.span,
    });
    return;
  }
  const { type, isConst, rowMajor } = resolveType(node.type, scope);
  const earlier = scope.own("types", name.text);
  if (earlier?.kind === "type" && earlier.type === type) return;
  if (type.kind === "struct" && type.name === `${scope.prefix}unnamed`)
    type.name = scope.prefix + name.text;
  scope.declare("types", name, { kind: "type", type, isConst, rowMajor, span: name.span });
}

function openNamespace({ name }: ast.NamespaceDeclaration, scope: Scope): Scope {
  if (!name) return scope;
  const earlier = scope.own("types", name.text);
  if (earlier?.kind === "namespace") return earlier.scope;
  const inner = scope.child(name.text);
  scope.declare("types", name, { kind: "namespace", scope: inner, span: name.span });
  return inner;
}

function declareUsing(qualified: ast.QualifiedName, scope: Scope): void {
  const name = lastPart(qualified);
  const [type, value] = [findType(qualified, scope), findValue(qualified, scope)];
  if (!type && !value && !isTopLevel(qualified)) throw undeclared("values", qualified, scope);
  if (type?.kind === "namespace") {
    throw new SourceError("not-a-type", `'${name.text}' is a namespace`, name.span, {
      hint: `write 'using namespace ${name.text};'`,
    });
  }
  if (type && scope.own("types", name.text) !== type) scope.declare("types", name, type);
  const earlier = scope.own("values", name.text);
  if (value?.kind === "functions" && (!earlier || earlier.kind === "functions")) {
    const overloads = [...new Set([...(earlier?.overloads ?? []), ...value.overloads])];
    scope.set("values", name.text, { ...value, overloads });
  } else if (value && earlier !== value) scope.declare("values", name, value);
}
