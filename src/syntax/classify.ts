// HLSL cannot be parsed without knowing what its names are: `(a)-b` is a cast if `a` is a type, and
// `a<b>(c)` is a call if `a` is a template. This pass skims the tokens, notes each declaration in
// its scope, and marks types and template brackets, so that the grammar never has to guess.
//
//   typedef int a; (a)-b;     M T x ; ( T ) - x ;
//   int a;         (a)-b;     T x ;   ( x ) - x ;
//
// It rejects nothing. An undeclared name is taken for whatever makes sense where it stands, so that
// a misspelling is reported by the checker, as a misspelling.

import type { Token } from "../preprocess/lexer.ts";
import { MAX_BRACKET_DEPTH, MAX_NESTING_DEPTH } from "../source/limits.ts";
import { BracketContext, type BracketKind } from "./bracket-context.ts";
import { isNumericType } from "./builtin-types.ts";
import { dropEffectSyntax } from "./fx-syntax.ts";
import { NameReader, type Path } from "./name-reader.ts";
import { Members, Scope } from "./scope.ts";
import { CLOSE_TEMPLATE, CONTEXTUAL_MODIFIERS, OPEN_TEMPLATE, type Terminal } from "./terminals.ts";
import { TokenCursor } from "./token-cursor.ts";
import { tooDeep } from "./tree.ts";
import { readTypeParameter, startsTypeParameter } from "./type-parameters.ts";

export function classify(tokens: Token[]): Terminal[] {
  return new Classifier(tokens).run();
}

class Classifier {
  readonly #input: TokenCursor;
  readonly #global = new Scope(undefined);
  readonly #names: NameReader;
  /** Inside a struct: the bodies of its methods, which may use members declared after them. */
  #postponed: { at: number; scope: Scope }[] | undefined;
  #depth = 0;

  constructor(tokens: Token[]) {
    this.#input = new TokenCursor(tokens);
    this.#names = new NameReader(this.#input, this.#global, (context) =>
      this.#angles(new BracketContext("template-arguments", context.scope)),
    );
  }

  run(): Terminal[] {
    this.#skim(new BracketContext("body", this.#global));
    return this.#input.terminals();
  }

  #skim(context: BracketContext): void {
    const input = this.#input;
    this.#depth++;
    for (let token = input.token(); token; token = input.token()) {
      const symbol = input.symbol();
      if (context.endsAt(symbol)) break;
      if (this.#depth > MAX_BRACKET_DEPTH || context.scope.depth > MAX_NESTING_DEPTH) {
        throw tooDeep(
          token,
          this.#depth > MAX_BRACKET_DEPTH ? MAX_BRACKET_DEPTH : MAX_NESTING_DEPTH,
        );
      }
      if (context.kind === "body" && dropEffectSyntax(input, context)) continue;
      if (symbol === "identifier" || symbol === "::") this.#word(context);
      else if (token.kind === "identifier") this.#keyword(context, symbol);
      else this.#punctuator(context, symbol);
    }
    this.#depth--;
  }

  #brackets(kind: BracketKind, scope: Scope): void {
    const closer = this.#input.symbol() === "(" ? ")" : "]";
    this.#input.at++;
    this.#skim(new BracketContext(kind, scope));
    this.#input.accept(closer);
  }

  #braces(kind: BracketKind, scope: Scope): void {
    const closer = this.#input.closingBrace();
    this.#input.at++;
    this.#skim(new BracketContext(kind, scope));
    this.#input.at = closer + 1;
  }

  #angles(context: BracketContext): void {
    this.#input.take(OPEN_TEMPLATE);
    this.#skim(context);
    this.#input.closeTemplate();
  }

  #punctuator(context: BracketContext, symbol: string): void {
    const input = this.#input;
    if (symbol === "{") {
      this.#openBrace(context);
    } else if (symbol === "[") {
      this.#brackets("operands", context.scope);
    } else if (symbol === "(" && context.position === "declarator") {
      context.scope = new Scope(context.scope);
      context.isFunction = true;
      this.#brackets("parameters", context.scope);
    } else if (symbol === "(") {
      this.#brackets(input.symbol(-1).endsWith("identifier") ? "operands" : "group", context.scope);
      context.position = "expression";
    } else {
      input.at++;
      this.#afterPunctuator(context, symbol);
    }
  }

  #afterPunctuator(context: BracketContext, symbol: string): void {
    const { position } = context;
    if (symbol === "," && context.isList && !context.isCommaSeparated) {
      context.position = "type";
      context.isFunction = false;
    } else if (symbol === ";" || (symbol === "," && context.isCommaSeparated)) {
      context.startItem();
    } else if (symbol === ":" && position === "label") {
      context.startItem();
    } else if (symbol === ":" && (position === "declarator" || position === "type")) {
      context.position = "declarator";
      if (this.#input.symbol() === "identifier") this.#input.take("semantic_identifier");
    } else {
      if (symbol === ".") this.#names.read(context, true);
      if (position !== "label") context.position = "expression";
    }
  }

  #openBrace(context: BracketContext): void {
    const input = this.#input;
    if (context.kind === "initializer" || input.symbol(-1) === "=") {
      this.#braces("initializer", context.scope);
    } else if (context.isFunction && this.#postponed) {
      this.#postponed.push({ at: input.at, scope: context.scope });
      input.at = input.closingBrace() + 1;
      context.startItem();
    } else {
      this.#braces("body", new Scope(context.scope));
      context.startItem();
    }
  }

  #word(context: BracketContext): void {
    const input = this.#input;
    const text = input.text();
    if (CONTEXTUAL_MODIFIERS.has(text) && input.isWord(1) && this.#isModifier(context, text)) {
      input.take("modifier");
      context.wantsType = context.position === "start";
      return;
    }
    if ((text === "decltype" || text === "__decltype") && input.symbol(1) === "(") {
      this.#decltype(context);
      return;
    }
    const path = this.#names.read(context);
    // Wherever it is, this starts a declaration: if one is under way, its `;` or `)` is missing.
    if (path.meaning?.isType && input.symbol() === "identifier") context.position = "start";
    if (context.position === "type") {
      this.#declare(context, path);
    } else if (path.index !== undefined && this.#isType(context, path)) {
      input.mark(path.index, "type_identifier");
      this.#afterType(context, path.members);
    } else if (context.position !== "label") {
      context.position = "expression";
    }
  }

  #decltype(context: BracketContext): void {
    const input = this.#input;
    input.take("type_identifier");
    input.take(OPEN_TEMPLATE);
    this.#skim(new BracketContext("operands", context.scope));
    if (input.symbol() === ")") input.take(CLOSE_TEMPLATE);
    this.#afterType(context, undefined);
  }

  #isModifier(context: BracketContext, text: string): boolean {
    if (context.position === "type") return this.#input.token(1)?.gap !== "line";
    if (context.position !== "start") return false;
    return !context.scope.meaning(text)?.isType || this.#input.isWord(2);
  }

  #isType(context: BracketContext, { meaning }: Path): boolean {
    const input = this.#input;
    if (context.wantsType) return true;
    if (context.position !== "start") return meaning?.isType === true && input.symbol() === "(";
    if (meaning?.isType) return true;
    if (input.isWord()) return !meaning || input.token()?.gap !== "line";
    const isBeforeOperand = input.symbol(1) === "identifier" || input.token(1)?.kind === "number";
    const isOnOneLine = input.token(1)?.gap !== "line";
    return context.kind === "group" && input.symbol() === ")" && isBeforeOperand && isOnOneLine;
  }

  #afterType(context: BracketContext, members: Members | undefined): void {
    context.wantsType = false;
    if (context.position !== "start") return;
    context.position = "type";
    context.typeMembers = members;
  }

  #declare(context: BracketContext, { index, text, qualifiers }: Path): void {
    const { isTypedef, isTemplate, typeMembers, home } = context;
    context.position = "declarator";
    context.isList = true;
    for (const members of qualifiers) context.scope = new Scope(context.scope, members);
    if (index === undefined || qualifiers.length > 0) return;
    home.members.declare(text, { isType: isTypedef, isTemplate });
    if (isTypedef && typeMembers) home.members.nested.set(text, typeMembers);
    if (isTemplate) this.#names.templateNames.add(text);
  }

  #keyword(context: BracketContext, symbol: string): void {
    const input = this.#input;
    if (context.kind === "template-parameters" && startsTypeParameter(input, context)) {
      readTypeParameter(input, context);
    } else if (symbol === "typename") {
      input.take("");
      context.wantsType = true;
    } else if (input.text() === "unsigned" && !isNumericType(input.text(1))) {
      input.take("type_identifier");
      this.#afterType(context, undefined);
    } else if (symbol === "operator" && !input.isWord(1)) {
      this.#word(context);
    } else {
      input.at++;
      this.#afterKeyword(context, symbol);
    }
  }

  #afterKeyword(context: BracketContext, symbol: string): void {
    const input = this.#input;
    switch (symbol) {
      case "modifier":
        context.isTypedef ||= input.text(-1) === "typedef";
        context.wantsType = context.position === "start";
        return;
      case "struct":
      case "class":
      case "interface":
      case "enum":
        this.#tagged(context, symbol === "enum");
        return;
      case "template":
        if (input.symbol() !== "<") return;
        context.scope = new Scope(context.scope);
        context.isTemplate = true;
        this.#angles(new BracketContext("template-parameters", context.scope));
        return;
      case "namespace":
        this.#namespace(context);
        return;
      case "using":
        this.#using(context);
        return;
      case "cbuffer":
      case "tbuffer":
        input.skipTo("{");
        if (input.symbol() === "{") this.#braces("body", context.home);
        return;
      case "register":
      case "packoffset":
        input.skipTo(")");
        input.accept(")");
        return;
      case "for":
      case "if":
      case "while":
      case "switch":
        if (input.symbol() === "(") this.#header(context);
        return;
      case "else":
      case "do":
        context.startItem();
        return;
      case "case":
      case "default":
      case "public":
      case "protected":
      case "private":
        context.position = "label";
        return;
      case "operator":
        context.wantsType = true;
        context.position = "declarator";
        return;
      case "static_cast":
        if (input.symbol() === "<") this.#angles(typeContext("template-arguments", context.scope));
    }
    if (context.position !== "label") context.position = "expression";
  }

  #header(context: BracketContext): void {
    context.scope = new Scope(context.scope);
    context.position = "start";
    this.#brackets("header", context.scope);
  }

  /** What follows `struct` or `enum`. */
  #tagged(context: BracketContext, isEnum: boolean): void {
    const input = this.#input;
    const isScoped = !isEnum || input.accept("class") || input.accept("struct");
    while (input.symbol() === "[") this.#brackets("operands", context.scope);
    context.wantsType = true;
    const path = this.#names.read(context);
    let members = path.members ?? new Members();
    if (path.index !== undefined) {
      input.mark(path.index, "type_identifier");
      if (path.qualifiers.length === 0 && (!path.meaning || /^[{:;]$/.test(input.symbol()))) {
        context.home.members.declare(path.text, { isType: true, isTemplate: context.isTemplate });
        members = context.home.members.open(path.text);
      }
    }
    if (input.accept(":")) this.#bases(context, members);
    const outer = path.qualifiers.reduce((scope, each) => new Scope(scope, each), context.scope);
    if (input.symbol() === "{" && isEnum) {
      this.#braces("enumerators", isScoped ? new Scope(outer, members) : context.home);
    } else if (input.symbol() === "{") {
      this.#structBody(new Scope(outer, members));
    }
    this.#afterType(context, members);
  }

  #bases(context: BracketContext, members: Members): void {
    const input = this.#input;
    do {
      if (/^(public|protected|private)$/.test(input.symbol())) input.take("");
      if (input.text() === "unsigned") input.take(input.isWord(1) ? "modifier" : "type_identifier");
      const base = this.#names.read(context);
      if (base.index !== undefined) input.mark(base.index, "type_identifier");
      members.inherit(base.members);
    } while (input.accept(","));
  }

  #structBody(scope: Scope): void {
    const outer = this.#postponed;
    const postponed = outer ?? [];
    this.#postponed = postponed;
    this.#braces("body", scope);
    this.#postponed = outer;
    if (outer) return;
    const end = this.#input.at;
    for (const method of postponed) {
      this.#input.at = method.at;
      this.#braces("body", new Scope(method.scope));
    }
    this.#input.at = end;
  }

  #namespace(context: BracketContext): void {
    const input = this.#input;
    let scope = context.home;
    while (input.symbol() === "identifier") {
      scope = new Scope(scope, scope.members.open(input.text()));
      input.take(input.symbol(1) === "::" ? "namespace_identifier" : "identifier");
      if (!input.accept("::")) break;
    }
    if (input.symbol() === "{") this.#braces("body", scope);
    else if (input.accept("=")) scope.members.inherit(this.#names.read(context).members);
  }

  #using(context: BracketContext): void {
    const input = this.#input;
    const { members } = context.home;
    if (input.accept("namespace")) {
      members.inherit(this.#names.read(context).members);
    } else if (input.symbol() === "identifier" && input.symbol(1) === "=") {
      const name = input.text();
      input.take("type_identifier");
      input.at++;
      const aliased = typeContext("group", context.scope);
      this.#skim(aliased);
      members.declare(name, { isType: true, isTemplate: context.isTemplate });
      if (aliased.typeMembers) members.nested.set(name, aliased.typeMembers);
    } else {
      const path = this.#names.read(context);
      if (path.meaning) members.declare(path.text, path.meaning);
      if (path.members) members.nested.set(path.text, path.members);
    }
  }
}

function typeContext(kind: BracketKind, scope: Scope): BracketContext {
  const context = new BracketContext(kind, scope);
  context.wantsType = true;
  return context;
}
