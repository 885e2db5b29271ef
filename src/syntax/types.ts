// Builds names and type references.

import { joinSpans } from "../source/file.ts";
import { MAX_BRACKET_DEPTH } from "../source/limits.ts";
import type {
  Identifier,
  NamedType,
  NamePart,
  QualifiedName,
  TemplateArgument,
  TypeReference,
} from "./ast.ts";
import { buildExpression } from "./expressions.ts";
import { childrenOf, listed, type SyntaxNode, spanOf, syntaxError, tooDeep } from "./tree.ts";

export function buildIdentifier({ first }: SyntaxNode): Identifier {
  return { text: first.text, span: first.span };
}

export function buildName(node: SyntaxNode): QualifiedName {
  const span = spanOf(node);
  if (node.children.length === 0) return { isGlobal: false, parts: [buildIdentifier(node)], span };
  const parts: NamePart[] = [];
  node.children.forEach((part, at) => {
    if (part.type === "template_argument_list") {
      parts[parts.length - 1].templateArguments = listed(part).map(buildTemplateArgument);
    } else if (part.type === "operator_name") {
      parts.push({ text: part.children.map(({ type }) => type).join(""), span: spanOf(part) });
    } else if (part.type !== "::") {
      parts.push(buildIdentifier(part));
    } else if (node.children[at - 1]?.type === "::") {
      throw syntaxError("expected a name, but found '::'", part);
    }
  });
  return { isGlobal: node.children[0].type === "::", parts, span };
}

/** Parts `a::b::c<T>` into `a::b` and `c<T>`. */
export function splitName(node: SyntaxNode): { qualifier?: QualifiedName; last: NamePart } {
  const { isGlobal, parts } = buildName(node);
  const [last] = parts.splice(-1);
  if (parts.length === 0) return { last };
  const span = joinSpans(parts[0].span, parts[parts.length - 1].span);
  return { qualifier: { isGlobal, parts, span }, last };
}

export function buildTemplateArgument(node: SyntaxNode): TemplateArgument {
  const span = spanOf(node);
  return node.type === "type_descriptor"
    ? { kind: "type", type: buildType(node), span }
    : { kind: "value", value: buildExpression(node), span };
}

export function isTypeName({ type }: SyntaxNode): boolean {
  return type === "type_identifier" || type === "qualified_type";
}

export function isTagged({ type }: SyntaxNode): boolean {
  return type === "struct_specifier" || type === "enum_specifier";
}

/** The type of a node that holds specifiers and then array sizes, as a parameter does. */
export function buildType(node: SyntaxNode): TypeReference {
  return withArraySizes(buildSpecifiedType(node), node);
}

/** The type that the specifiers among `node`'s children name, where none may define a struct. */
export function buildSpecifiedType(node: SyntaxNode): NamedType {
  const specifier = node.children.find((each) => isTypeName(each) || isTagged(each)) ?? node;
  const name = isTagged(specifier) ? specifier.children[specifier.children.length - 1] : specifier;
  if (!isTypeName(name)) {
    const what = specifier.first.text === "enum" ? "an enum" : "a struct";
    const message = `${what} cannot be defined here`;
    throw syntaxError(message, specifier.children[0], "define it first, and use its name");
  }
  return namedType(buildName(name), name, childrenOf(node, "modifier"));
}

export function namedType(
  name: QualifiedName,
  node: SyntaxNode,
  modifiers: SyntaxNode[] = [],
): NamedType {
  const type: NamedType = { kind: "named", name, isConst: false, span: name.span };
  if (node.first.packMatrix) type.defaultMajority = node.first.packMatrix;
  const [head] = name.parts;
  if (head.text === "unsigned") head.text = "uint";
  if (head.text === "__decltype") head.text = "decltype";
  for (const modifier of modifiers) {
    const { text } = modifier.first;
    if (text === "const") type.isConst = true;
    if (text === "snorm" || text === "unorm") type.normalization = text;
    if (text === "unsigned") head.text = unsignedName(head.text, modifier);
    if (text !== "row_major" && text !== "column_major") continue;
    if (type.majority && type.majority !== text) {
      throw syntaxError("a matrix cannot be both 'row_major' and 'column_major'", modifier);
    }
    type.majority = text;
  }
  return type;
}

function unsignedName(name: string, modifier: SyntaxNode): string {
  if (/^((min16)?u?int|dword)/.test(name)) return name.replace(/u?int/, "uint");
  throw syntaxError(`'${name}' cannot be unsigned`, modifier);
}

/** Wraps `element` in the `[n]`s among `node`'s children. */
export function withArraySizes(element: TypeReference, node: SyntaxNode): TypeReference {
  const sizes = childrenOf(node, "array_declarator");
  if (sizes.length > MAX_BRACKET_DEPTH) throw tooDeep(node.first, MAX_BRACKET_DEPTH);
  return sizes.reduceRight((inner: TypeReference, size): TypeReference => {
    const [length] = listed(size).map(buildExpression);
    return { kind: "array", element: inner, length, span: joinSpans(inner.span, spanOf(size)) };
  }, element);
}
