// `cbuffer` and `tbuffer` blocks, and `$Globals`. Each is a resource that holds a struct of its members.

import { field, read } from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { objectType, type StructType } from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Checker } from "../context/checker.ts";
import type { QualifiedType } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { initialize } from "../expressions/aggregates.ts";
import { checkQueuedBodies } from "../statements/bodies.ts";
import { contentsOf } from "../values/conversions.ts";
import { checkDeclaration } from "./declarations.ts";
import { declareGlobal, registersOf, warnIgnoredInitializer } from "./globals.ts";
import { checkRegisters, ROW_BYTES } from "./placement.ts";
import { newField } from "./structs.ts";

export function declareBuffer(node: ast.BufferDeclaration, scope: Scope): void {
  const { name, keyword } = node;
  const buffer = newBuffer(
    keyword === "cbuffer" ? "ConstantBuffer" : "TextureBuffer",
    scope.prefix + name.text,
    name.span,
  );
  buffer.registers = registersOf(node.registers);
  checkRegisters(node.registers, buffer.type, scope.checker.reporter);
  scope.checker.program.globals.push(buffer);
  scope.checker.blockBuffers.push(buffer);
  for (const member of node.declarations) {
    if (member.kind === "variable" && !member.qualifier) {
      scope.checker.attempt(() =>
        scope.declaring("values", member.name, () => declareGlobal(member, scope, buffer)),
      );
    } else checkDeclaration(member, scope);
    checkQueuedBodies(scope.checker);
  }
}

/**
 * A cbuffer may have the name of another, or of a resource, but the host binds by name. So a second
 * `Frame` becomes `Frame#2`.
 */
export function numberBlockBuffers({ program, blockBuffers }: Checker): void {
  const blocks = new Set(blockBuffers);
  const others = program.globals.filter((each) => each.storage === "resource" && !blocks.has(each));
  const counts = new Map(others.map(({ name }) => [name, 1]));
  for (const buffer of blocks) {
    const count = (counts.get(buffer.name) ?? 0) + 1;
    counts.set(buffer.name, count);
    if (count === 1) continue;
    buffer.name += `#${count}`;
    const contents = buffer.type.kind === "object" ? buffer.type.element : null;
    if (contents?.kind === "struct") contents.name = buffer.name;
  }
}

function newBuffer(kind: "ConstantBuffer" | "TextureBuffer", name: string, span: Span): Variable {
  const contents: StructType = { kind: "struct", name, fields: [], span };
  return { name, type: objectType(kind, contents), storage: "resource", registers: [], span };
}

export function looseGlobals(span: Span, { checker }: Scope): Variable {
  if (!checker.looseGlobals) {
    checker.looseGlobals = newBuffer("ConstantBuffer", "$Globals", span);
    checker.program.globals.push(checker.looseGlobals);
  }
  return checker.looseGlobals;
}

export function bufferMember(
  node: ast.VariableDeclaration,
  declared: QualifiedType,
  buffer: Variable,
  scope: Scope,
): Expression {
  const { name, packOffset, initializer } = node;
  const type = initializer ? initialize(declared.type, initializer, scope).type : declared.type;
  warnIgnoredInitializer(
    node,
    "the host supplies a global that is not static",
    "declare it 'static const'",
    scope,
  );
  const member = newField(node, { ...declared, type }, scope);
  const row = node.registers.find(({ slot }) => slot?.letter === "c")?.slot?.index;
  if (packOffset) member.offset = packOffset.row * ROW_BYTES + packOffset.component * 4;
  else if (row !== undefined && buffer === scope.checker.looseGlobals)
    member.offset = row * ROW_BYTES;
  if (buffer === scope.checker.looseGlobals) member.name = scope.prefix + member.name;
  const contents = contentsOf(read(buffer), name.span);
  if (contents.type.kind !== "struct") throw new Error("a constant buffer holds a struct");
  return field(contents, contents.type.fields.push(member) - 1);
}
