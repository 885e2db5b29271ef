// Builds declarations, and judges which items may stand where.

import { type Reporter, SourceError } from "../source/diagnostics.ts";
import { MAX_BRACKET_DEPTH } from "../source/limits.ts";
import type {
  Attribute,
  Declaration,
  EnumDeclaration,
  Identifier,
  NamedType,
  StaticAssert,
  StructDeclaration,
  TemplateParameter,
} from "./ast.ts";
import {
  buildDeclarator,
  buildFunction,
  buildHead,
  buildTemplateParameter,
} from "./declarators.ts";
import { buildAttributes, buildRegisters } from "./decorations.ts";
import { buildArguments, buildExpression } from "./expressions.ts";
import { buildBlock } from "./statements.ts";
import {
  child,
  childrenOf,
  listed,
  type SyntaxNode,
  spanOf,
  syntaxError,
  tooDeep,
} from "./tree.ts";
import {
  buildIdentifier,
  buildName,
  buildSpecifiedType,
  buildType,
  isTagged,
  isTypeName,
  namedType,
  splitName,
} from "./types.ts";

/** What building one file keeps track of. */
export class Builder {
  hasFailed = false;
  readonly #reporter: Reporter;
  #anonymousCount = 0;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  /** Builds every item, reporting those that are wrong. */
  each<T>(items: readonly SyntaxNode[], build: (item: SyntaxNode) => T[]): T[] {
    return items.flatMap((item) => {
      const built = this.#reporter.attempt(() => build(item));
      this.hasFailed ||= !built;
      return built ?? [];
    });
  }

  anonymousName({ first }: SyntaxNode): Identifier {
    return { text: `(unnamed ${first.text} ${++this.#anonymousCount})`, span: first.span };
  }
}

/** Where an item stands, and what was written in front of it. */
export interface Surroundings {
  /** A namespace and a `cbuffer` count as the file. */
  place: "file" | "struct" | "function";
  attributes: Attribute[];
  /** The parameters of each `template <...>`, outermost first. */
  templates: TemplateParameter[][];
}

/** The declarations of a file, or none if any is wrong. */
export function buildDeclarations(root: SyntaxNode, reporter: Reporter): Declaration[] {
  const builder = new Builder(reporter);
  const declarations = buildItems(root.children, builder, "file");
  return builder.hasFailed ? [] : declarations;
}

function buildItems(
  items: readonly SyntaxNode[],
  builder: Builder,
  place: Surroundings["place"],
): Declaration[] {
  return builder.each(items, (item) =>
    buildDeclaration(item, builder, { place, attributes: [], templates: [] }),
  );
}

/** Items that may stand only in some places, and what to call them elsewhere. */
const RESTRICTED = new Map([
  ["function_definition", { places: ["file", "struct"], what: "a function" }],
  ["template_declaration", { places: ["file", "struct"], what: "a template" }],
  ["conversion_definition", { places: ["struct"], what: "a conversion operator" }],
  ["access_specifier", { places: ["struct"], what: "an access label" }],
  ["namespace_definition", { places: ["file"], what: "a namespace" }],
  ["cbuffer_specifier", { places: ["file"], what: "a constant buffer" }],
]);

export function buildDeclaration(
  node: SyntaxNode,
  builder: Builder,
  surroundings: Surroundings,
): Declaration[] {
  const { children } = node;
  const { place, attributes, templates } = surroundings;
  const [span, last] = [spanOf(node), children[children.length - 1]];
  const restriction = RESTRICTED.get(node.type);
  if (restriction && !restriction.places.includes(place)) {
    const where = place === "file" ? "outside a struct" : `inside a ${place}`;
    throw new SourceError("syntax", `${restriction.what} is not allowed ${where}`, node.first.span);
  }
  switch (node.type) {
    case "attributed_item": {
      const all = [...attributes, ...buildAttributes(node)];
      return buildDeclaration(last, builder, { ...surroundings, attributes: all });
    }
    case "template_declaration": {
      // An explicit instantiation has no parameters. It is dropped, since each use makes its instance.
      if (children.length === 2) return [];
      const all = [...templates, listed(children[1]).map(buildTemplateParameter)];
      return buildDeclaration(last, builder, { ...surroundings, templates: all });
    }
    case "declaration":
    case "function_definition":
      return buildSpecified(node, builder, surroundings);
    case "conversion_definition": {
      const type = buildType(childrenOf(node, "type_descriptor")[0]);
      const body = last.type === ";" ? undefined : buildBlock(last, builder);
      return [{ ...buildFunction(node, type, buildHead(node, surroundings)), body }];
    }
    case "alias_declaration": {
      const [name, type] = [buildIdentifier(children[1]), buildType(children[3])];
      return [{ kind: "typedef", name, templateParameters: templates.at(-1), type, span }];
    }
    case "using_declaration": {
      const name = buildName(children[children.length - 2]);
      return [{ kind: child(node, "namespace") ? "using-namespace" : "using", name, span }];
    }
    case "namespace_definition":
      return buildNamespace(node, builder);
    case "namespace_alias_definition": {
      const target: Declaration = { kind: "using-namespace", name: buildName(children[3]), span };
      const name = buildIdentifier(children[1]);
      return [{ kind: "namespace", name, declarations: [target], span }];
    }
    case "cbuffer_specifier": {
      const keyword = children[0].type as "cbuffer" | "tbuffer";
      const [name, registers] = [buildIdentifier(children[1]), buildRegisters(node)];
      const declarations = buildItems(listed(last), builder, "file");
      return [{ kind: "buffer", keyword, name, attributes, registers, declarations, span }];
    }
    case "static_assert_declaration":
      return [buildStaticAssert(node)];
    case "access_specifier":
      return [];
    default:
      if (node.first.text === ";") return [];
      throw syntaxError("expected a declaration", node, "statements belong inside a function");
  }
}

/** A type, perhaps defined on the spot, and then any number of declarators. */
function buildSpecified(
  node: SyntaxNode,
  builder: Builder,
  surroundings: Surroundings,
): Declaration[] {
  const declarators = childrenOf(node, "declarator");
  const tagged = node.children.find(isTagged);
  // In a template, the name might be a parameter.
  const declarations = surroundings.templates.length > 0 ? [] : mentionedStructs(node, builder);
  let type: NamedType;
  if (tagged && (declarators.length === 0 || tagged.last.text === "}")) {
    const build = tagged.type === "enum_specifier" ? buildEnum : buildStruct;
    const own = declarators.length === 0 ? surroundings : { ...surroundings, attributes: [] };
    const definition = build(tagged, builder, own);
    declarations.push(definition);
    const written = tagged.children.find(isTypeName);
    const made = { isGlobal: false, parts: [definition.name], span: definition.name.span };
    type = namedType(written ? buildName(written) : made, tagged, childrenOf(node, "modifier"));
  } else {
    type = buildSpecifiedType(node);
  }
  const [head, body] = [buildHead(node, surroundings), child(node, "compound_statement")];
  for (const declarator of declarators) {
    const declaration = buildDeclarator(declarator, type, head);
    if (body && declaration.kind === "function") declaration.body = buildBlock(body, builder);
    declarations.push(declaration);
  }
  return declarations;
}

/** The structs that a function's result and parameters, or a typedef, name with `struct`. */
function mentionedStructs(node: SyntaxNode, builder: Builder): Declaration[] {
  const lists = childrenOf(node, "declarator").flatMap((each) =>
    childrenOf(each, "parameter_list"),
  );
  const isTypedef = childrenOf(node, "modifier").some(({ first }) => first.text === "typedef");
  if (lists.length === 0 && !isTypedef) return [];
  return [node, ...lists.flatMap(listed)]
    .flatMap((each) => childrenOf(each, "struct_specifier"))
    .filter(({ children }) => children.length === 2 && children[1].children.length === 0)
    .map((each) => ({
      ...buildStruct(each, builder, { attributes: [], templates: [] }),
      isMention: true,
    }));
}

function buildStruct(
  node: SyntaxNode,
  builder: Builder,
  { attributes, templates }: Pick<Surroundings, "attributes" | "templates">,
): StructDeclaration {
  const written = node.children.find(isTypeName);
  const named = written && splitName(written);
  const bases = child(node, "base_class_clause")?.children.filter(isTypeName) ?? [];
  const body = child(node, "field_declaration_list");
  return {
    kind: "struct",
    keyword: node.children[0].type as StructDeclaration["keyword"],
    name: named ? { text: named.last.text, span: named.last.span } : builder.anonymousName(node),
    isAnonymous: !named,
    qualifier: named?.qualifier,
    attributes: [...attributes, ...buildAttributes(node)],
    templateParameters: templates.at(-1),
    specialization: named?.last.templateArguments,
    bases: bases.map((base) => namedType(buildName(base), base)),
    members: body && buildItems(listed(body), builder, "struct"),
    span: spanOf(node),
  };
}

function buildEnum(node: SyntaxNode, builder: Builder): EnumDeclaration {
  const written = node.children.find(isTypeName);
  const [base, list] = [child(node, "enum_base_clause"), child(node, "enumerator_list")];
  return {
    kind: "enum",
    name: written ? splitName(written).last : builder.anonymousName(node),
    isAnonymous: !written,
    isScoped: node.children[1].type === "class" || node.children[1].type === "struct",
    underlyingType: base && buildSpecifiedType(base),
    enumerators:
      list &&
      listed(list).map((enumerator) => {
        const [name, , value] = enumerator.children;
        const span = spanOf(enumerator);
        return { name: buildIdentifier(name), value: value && buildExpression(value), span };
      }),
    span: spanOf(node),
  };
}

function buildNamespace(node: SyntaxNode, builder: Builder): Declaration[] {
  const { children } = node;
  const span = spanOf(node);
  const names = children.length === 2 ? [undefined] : buildName(children[1]).parts;
  if (names.length > MAX_BRACKET_DEPTH) throw tooDeep(node.first, MAX_BRACKET_DEPTH);
  let declarations = buildItems(listed(children[children.length - 1]), builder, "file");
  for (const name of names.toReversed()) {
    declarations = [{ kind: "namespace", name, declarations, span }];
  }
  return declarations;
}

function buildStaticAssert(node: SyntaxNode): StaticAssert {
  const [condition, message, extra] = buildArguments(node.children[1]);
  if (!condition || extra || (message && message.kind !== "string")) {
    throw syntaxError("expected a condition and an optional message string", node.children[1]);
  }
  return { kind: "static-assert", condition, message: message?.value, span: spanOf(node) };
}
