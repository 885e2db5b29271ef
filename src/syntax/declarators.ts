// Builds what one declarator declares: a variable, a typedef or a function.

import type { Span } from "../source/file.ts";
import type {
  Declaration,
  FunctionDeclaration,
  Modifier,
  NamedType,
  Parameter,
  TemplateParameter,
  TypeReference,
  VariableDeclaration,
} from "./ast.ts";
import { SUBOBJECT_TYPES } from "./builtin-types.ts";
import type { Surroundings } from "./declarations.ts";
import {
  buildAttributes,
  buildModifiers,
  buildPackOffset,
  buildRegisters,
  buildSemantic,
} from "./decorations.ts";
import { buildExpression, buildInitializer } from "./expressions.ts";
import {
  child,
  childAfter,
  childrenOf,
  listed,
  type SyntaxNode,
  spanOf,
  syntaxError,
} from "./tree.ts";
import { buildIdentifier, buildType, splitName, withArraySizes } from "./types.ts";

/** All that stands before the declarators of one declaration, and that they share. */
export interface Head extends Surroundings {
  modifiers: Modifier[];
  isTypedef: boolean;
  span: Span;
}

export function buildHead(node: SyntaxNode, surroundings: Surroundings): Head {
  return {
    place: surroundings.place,
    templates: surroundings.templates,
    attributes: [...surroundings.attributes, ...buildAttributes(node)],
    modifiers: buildModifiers(node),
    isTypedef: hasModifier(node, "typedef"),
    span: spanOf(node),
  };
}

export function buildDeclarator(declarator: SyntaxNode, base: NamedType, head: Head): Declaration {
  const { isTypedef, place } = head;
  if (child(declarator, "parameter_list") && !isTypedef) {
    return buildFunction(declarator, base, head);
  }
  const variable = buildVariable(declarator, base, head);
  const { name, type, initializer, span } = variable;
  if (isTypedef) {
    const extra = declarator.children.find(
      (each, at) => each.type !== (at === 0 ? "identifier" : "array_declarator"),
    );
    if (extra) throw syntaxError("a typedef takes only a name and array sizes", extra);
    return { kind: "typedef", name, type, span };
  }
  const typeName = base.name.parts[0].text;
  if (!SUBOBJECT_TYPES.has(typeName) || place !== "file") return variable;
  return { kind: "subobject", typeName, name, initializer, span };
}

export function buildVariable(
  declarator: SyntaxNode,
  base: NamedType,
  { attributes, modifiers, templates, span }: Head,
): VariableDeclaration {
  const written = child(declarator, "identifier") ?? child(declarator, "qualified_identifier");
  const named = written && splitName(written);
  const specialization = named?.last.templateArguments;
  if (written && ((specialization && templates.length === 0) || child(written, "operator_name"))) {
    throw syntaxError("expected parameters in parentheses after this name", written);
  }
  const initializer = childAfter(declarator, "=");
  const bitField = child(declarator, "bitfield_clause");
  return {
    kind: "variable",
    attributes,
    modifiers,
    semantic: buildSemantic(declarator),
    name: named?.last ?? { text: "", span: spanOf(declarator) },
    qualifier: named?.qualifier,
    templateParameters: templates.at(-1),
    specialization,
    type: withArraySizes(base, declarator),
    initializer: initializer && buildInitializer(initializer),
    bitWidth: bitField && buildExpression(bitField.children[1]),
    registers: buildRegisters(declarator),
    packOffset: buildPackOffset(declarator),
    span,
  };
}

/** All but the body. A conversion operator is its own declarator. */
export function buildFunction(
  declarator: SyntaxNode,
  returnType: TypeReference,
  { attributes, modifiers, templates, span }: Head,
): FunctionDeclaration {
  const { qualifier, last } = splitName(child(declarator, "operator") ?? declarator.children[0]);
  const isOfTemplate = qualifier?.parts.some(({ templateArguments }) => templateArguments);
  const parameters = childrenOf(declarator, "parameter_list").flatMap(listed);
  const isVoid = parameters.length === 1 && parameters[0].last.text === "void";
  return {
    kind: "function",
    attributes,
    modifiers,
    semantic: buildSemantic(declarator),
    name: { text: last.text, span: last.span },
    qualifier,
    templateParameters: templates[isOfTemplate ? 1 : 0],
    qualifierTemplateParameters: isOfTemplate ? templates[0] : undefined,
    specialization: last.templateArguments,
    returnType: withArraySizes(returnType, declarator),
    parameters: isVoid ? [] : parameters.map(buildParameter),
    isConst: hasModifier(declarator, "const"),
    span,
  };
}

function buildParameter(node: SyntaxNode): Parameter {
  const [name, defaultValue] = [child(node, "identifier"), childAfter(node, "=")];
  return {
    attributes: buildAttributes(node),
    modifiers: buildModifiers(node),
    semantic: buildSemantic(node),
    name: name && buildIdentifier(name),
    type: buildType(node),
    defaultValue: defaultValue && buildInitializer(defaultValue),
    span: spanOf(node),
  };
}

export function buildTemplateParameter(node: SyntaxNode): TemplateParameter {
  const isType = node.type === "type_parameter_declaration";
  const written = child(node, isType ? "type_identifier" : "identifier");
  const name = written && buildIdentifier(written);
  const [fallback, span] = [childAfter(node, "="), spanOf(node)];
  if (isType) {
    const isTemplate = node.first.text === "template";
    return { kind: "type", name, isTemplate, defaultType: fallback && buildType(fallback), span };
  }
  if (fallback?.type === "initializer_list") throw syntaxError("expected an expression", fallback);
  const defaultValue = fallback && buildExpression(fallback);
  return { kind: "value", name, type: buildType(node), defaultValue, span };
}

function hasModifier({ children }: SyntaxNode, text: string): boolean {
  return children.some(({ type, first }) => type === "modifier" && first.text === text);
}
