// Structs and their fields.

import { type Field, innermost, type StructType, type Type, typeName } from "../../ir/types.ts";
import { type Reporter, SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { constFields, type QualifiedType, type StructInfo, structs } from "../context/entities.ts";
import { redefinition, type Scope } from "../context/scope.ts";
import { requireWithinLimits } from "../context/type-metrics.ts";
import { hasAttribute, hasModifier } from "../types/attributes.ts";
import { constantInteger } from "../types/constants.ts";
import { requireComplete, resolveType } from "../types/types.ts";
import { checkDeclaration } from "./declarations.ts";

const INTERPOLATION = new Set([
  "linear",
  "centroid",
  "nointerpolation",
  "noperspective",
  "sample",
  "center",
]);

export function declareStruct(node: ast.StructDeclaration, scope: Scope): void {
  const { name } = node;
  const earlier = scope.own("types", name.text);
  let type = earlier?.kind === "type" && earlier.type.kind === "struct" ? earlier.type : undefined;
  if (!type) {
    if (node.isMention && (earlier || scope.owner)) return;
    // `struct S value;` names the struct that is already visible.
    const mayNameOuter = node.isMention || (!node.members && !earlier && scope.enclosing);
    if (mayNameOuter && scope.find("types", name.text)) return;
    type = newStruct(node.isAnonymous ? "unnamed" : name.text, name, scope).type;
    scope.declare("types", name, { kind: "type", type, span: name.span });
  }
  if (!node.members) return;
  if (structs.get(type)?.isComplete) throw redefinition(name, type.span);
  defineStruct(type, node);
}

/** A struct that has no members yet. */
export function newStruct(
  name: string,
  written: ast.Identifier,
  scope: Scope,
): { type: StructType; info: StructInfo } {
  const type: StructType = {
    kind: "struct",
    name: scope.prefix + name,
    fields: [],
    span: written.span,
  };
  const members = scope.child(name);
  members.owner = type;
  members.enclosing = undefined;
  members.set("types", written.text, { kind: "type", type, span: written.span });
  const info = { members, isComplete: false, hasErrors: false };
  structs.set(type, info);
  return { type, info };
}

export function defineStruct(type: StructType, node: ast.StructDeclaration): void {
  const info = structs.get(type);
  if (!info) return;
  const { members: scope } = info;
  const { checker } = scope;
  const addToLayout = (work: () => Field): void => {
    const field = checker.attempt(work);
    if (field) type.fields.push(field);
    if (!field || structs.get(innermost(field.type))?.hasErrors) info.hasErrors = true;
  };
  type.span = node.name.span;
  if (hasAttribute(node, "nodetrackrwinputsharing")) type.tracksSharing = true;
  for (const base of node.bases)
    addToLayout(() => embed(resolveType(base, scope).type, "base", base, scope));
  checkBases(type, node, checker.reporter);
  const members = node.members ?? [];
  for (const [position, member] of members.entries()) {
    if (member.kind === "variable" && !hasModifier(member, "static")) {
      addToLayout(() =>
        scope.declaring("values", member.name, () => declareField(member, type, scope)),
      );
      continue;
    }
    checkDeclaration(member, scope);
    const inner =
      member.kind === "struct" &&
      member.isAnonymous &&
      !isNamedBy(members[position + 1], member.name);
    const entity = inner ? scope.own("types", member.name.text) : undefined;
    if (entity?.kind === "type") addToLayout(() => embed(entity.type, "inner", member, scope));
  }
  info.isComplete = true;
  info.isInterface = node.keyword === "interface";
  if (checker.attempt(() => requireWithinLimits(type, node.name.span) ?? true)) return;
  type.fields = [];
  info.hasErrors = true;
}

/** The bases are laid out in order, whatever their number, so these are only warnings. */
function checkBases(type: StructType, node: ast.StructDeclaration, reporter: Reporter): void {
  const [, second] = type.fields.filter((base) => !structs.get(base.type)?.isInterface);
  if (node.keyword === "interface" && node.bases.length > 0) {
    reporter.warning("invalid-base", "an interface cannot have a base", node.bases[0].span);
  } else if (second?.span) {
    const message = `'${type.name}' can have only one base that is not an interface`;
    reporter.warning("invalid-base", message, second.span, {
      hint: `make '${typeName(second.type)}' a field`,
    });
  }
}

/** Whether a declaration is the `s` of `struct {...} s;`. */
function isNamedBy(next: ast.Declaration | undefined, struct: ast.Identifier): boolean {
  if (next?.kind !== "variable" && next?.kind !== "typedef") return false;
  let { type } = next;
  while (type.kind === "array") type = type.element;
  return type.name.parts[0].text === struct.text;
}

function embed(
  type: Type,
  name: string,
  { span }: Pick<ast.Identifier, "span">,
  scope: Scope,
): Field {
  const info = structs.get(type);
  if (!info)
    throw new SourceError("invalid-base", `a base must be a struct, not '${typeName(type)}'`, span);
  requireComplete(type, span);
  scope.include(info.members);
  return { name, type, embedded: true, span };
}

function declareField(node: ast.VariableDeclaration, owner: StructType, scope: Scope): Field {
  const { name, initializer } = node;
  if (initializer) {
    throw new SourceError(
      "field-initializer",
      "a field cannot have an initialiser",
      initializer.span,
      {
        hint: "make it 'static const', or give the value where the struct is used",
      },
    );
  }
  const declared = resolveType(node.type, scope);
  const field = newField(node, declared, scope);
  if (declared.isConst) constFields.add(field);
  if (name.text !== "")
    scope.declare("values", name, {
      kind: "field",
      owner,
      position: owner.fields.length,
      span: name.span,
    });
  return field;
}

/** Creates a field of a struct or of a constant buffer. */
export function newField(
  node: ast.VariableDeclaration,
  { type, rowMajor }: QualifiedType,
  scope: Scope,
): Field {
  requireComplete(type, node.name.span);
  const field: Field = { name: node.name.text, type, span: node.name.span };
  const interpolation = node.modifiers
    .map(({ name }) => name)
    .filter((name) => INTERPOLATION.has(name));
  if (rowMajor) field.rowMajor = true;
  if (hasModifier(node, "precise")) field.precise = true;
  if (node.bitWidth) field.bits = bitWidth(node.bitWidth, type, node.name.text === "", scope);
  if (node.semantic) field.semantic = node.semantic.text;
  if (interpolation.length > 0) field.interpolation = interpolation;
  return field;
}

function bitWidth(node: ast.Expression, type: Type, isUnnamed: boolean, scope: Scope): number {
  if (type.kind !== "scalar" || type.family === "float") {
    throw new SourceError(
      "invalid-bit-field",
      `a bit field must be an integer, not '${typeName(type)}'`,
      node.span,
    );
  }
  const width = Number(constantInteger(node, scope, "a bit field's width"));
  if (width >= (isUnnamed ? 0 : 1) && width <= type.bits) return width;
  const message = `a bit field of '${type.name}' is from 1 to ${type.bits} bits wide, not ${width}`;
  throw new SourceError("invalid-bit-field", message, node.span);
}
