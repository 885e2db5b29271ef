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
import { BracketContext, type FrameKind } from "./bracket-context.ts";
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
    this.#names = new NameReader(this.#input, this.#global, (frame) =>
      this.#angles(new BracketContext("template-arguments", frame.scope)),
    );
  }

  run(): Terminal[] {
    this.#skim(new BracketContext("body", this.#global));
    return this.#input.terminals();
  }

  #skim(frame: BracketContext): void {
    const input = this.#input;
    this.#depth++;
    for (let token = input.token(); token; token = input.token()) {
      const symbol = input.symbol();
      if (frame.endsAt(symbol)) break;
      if (this.#depth > MAX_BRACKET_DEPTH || frame.scope.depth > MAX_NESTING_DEPTH) {
        throw tooDeep(
          token,
          this.#depth > MAX_BRACKET_DEPTH ? MAX_BRACKET_DEPTH : MAX_NESTING_DEPTH,
        );
      }
      if (frame.kind === "body" && dropEffectSyntax(input, frame)) continue;
      if (symbol === "identifier" || symbol === "::") this.#word(frame);
      else if (token.kind === "identifier") this.#keyword(frame, symbol);
      else this.#punctuator(frame, symbol);
    }
    this.#depth--;
  }

  #brackets(kind: FrameKind, scope: Scope): void {
    const closer = this.#input.symbol() === "(" ? ")" : "]";
    this.#input.at++;
    this.#skim(new BracketContext(kind, scope));
    this.#input.accept(closer);
  }

  #braces(kind: FrameKind, scope: Scope): void {
    const closer = this.#input.closingBrace();
    this.#input.at++;
    this.#skim(new BracketContext(kind, scope));
    this.#input.at = closer + 1;
  }

  #angles(frame: BracketContext): void {
    this.#input.take(OPEN_TEMPLATE);
    this.#skim(frame);
    this.#input.closeTemplate();
  }

  #punctuator(frame: BracketContext, symbol: string): void {
    const input = this.#input;
    if (symbol === "{") {
      this.#openBrace(frame);
    } else if (symbol === "[") {
      this.#brackets("operands", frame.scope);
    } else if (symbol === "(" && frame.position === "declarator") {
      frame.scope = new Scope(frame.scope);
      frame.isFunction = true;
      this.#brackets("parameters", frame.scope);
    } else if (symbol === "(") {
      this.#brackets(input.symbol(-1).endsWith("identifier") ? "operands" : "group", frame.scope);
      frame.position = "expression";
    } else {
      input.at++;
      this.#afterPunctuator(frame, symbol);
    }
  }

  #afterPunctuator(frame: BracketContext, symbol: string): void {
    const { position } = frame;
    if (symbol === "," && frame.isList && !frame.isCommaSeparated) {
      frame.position = "type";
      frame.isFunction = false;
    } else if (symbol === ";" || (symbol === "," && frame.isCommaSeparated)) {
      frame.startItem();
    } else if (symbol === ":" && position === "label") {
      frame.startItem();
    } else if (symbol === ":" && (position === "declarator" || position === "type")) {
      frame.position = "declarator";
      if (this.#input.symbol() === "identifier") this.#input.take("semantic_identifier");
    } else {
      if (symbol === ".") this.#names.read(frame, true);
      if (position !== "label") frame.position = "expression";
    }
  }

  #openBrace(frame: BracketContext): void {
    const input = this.#input;
    if (frame.kind === "initializer" || input.symbol(-1) === "=") {
      this.#braces("initializer", frame.scope);
    } else if (frame.isFunction && this.#postponed) {
      this.#postponed.push({ at: input.at, scope: frame.scope });
      input.at = input.closingBrace() + 1;
      frame.startItem();
    } else {
      this.#braces("body", new Scope(frame.scope));
      frame.startItem();
    }
  }

  #word(frame: BracketContext): void {
    const input = this.#input;
    const text = input.text();
    if (CONTEXTUAL_MODIFIERS.has(text) && input.isWord(1) && this.#isModifier(frame, text)) {
      input.take("modifier");
      frame.wantsType = frame.position === "start";
      return;
    }
    if ((text === "decltype" || text === "__decltype") && input.symbol(1) === "(") {
      this.#decltype(frame);
      return;
    }
    const path = this.#names.read(frame);
    // Wherever it is, this starts a declaration: if one is under way, its `;` or `)` is missing.
    if (path.meaning?.isType && input.symbol() === "identifier") frame.position = "start";
    if (frame.position === "type") {
      this.#declare(frame, path);
    } else if (path.index !== undefined && this.#isType(frame, path)) {
      input.mark(path.index, "type_identifier");
      this.#afterType(frame, path.members);
    } else if (frame.position !== "label") {
      frame.position = "expression";
    }
  }

  #decltype(frame: BracketContext): void {
    const input = this.#input;
    input.take("type_identifier");
    input.take(OPEN_TEMPLATE);
    this.#skim(new BracketContext("operands", frame.scope));
    if (input.symbol() === ")") input.take(CLOSE_TEMPLATE);
    this.#afterType(frame, undefined);
  }

  #isModifier(frame: BracketContext, text: string): boolean {
    if (frame.position === "type") return this.#input.token(1)?.gap !== "line";
    if (frame.position !== "start") return false;
    return !frame.scope.meaning(text)?.isType || this.#input.isWord(2);
  }

  #isType(frame: BracketContext, { meaning }: Path): boolean {
    const input = this.#input;
    if (frame.wantsType) return true;
    if (frame.position !== "start") return meaning?.isType === true && input.symbol() === "(";
    if (meaning?.isType) return true;
    if (input.isWord()) return !meaning || input.token()?.gap !== "line";
    const isBeforeOperand = input.symbol(1) === "identifier" || input.token(1)?.kind === "number";
    const isOnOneLine = input.token(1)?.gap !== "line";
    return frame.kind === "group" && input.symbol() === ")" && isBeforeOperand && isOnOneLine;
  }

  #afterType(frame: BracketContext, members: Members | undefined): void {
    frame.wantsType = false;
    if (frame.position !== "start") return;
    frame.position = "type";
    frame.typeMembers = members;
  }

  #declare(frame: BracketContext, { index, text, qualifiers }: Path): void {
    const { isTypedef, isTemplate, typeMembers, home } = frame;
    frame.position = "declarator";
    frame.isList = true;
    for (const members of qualifiers) frame.scope = new Scope(frame.scope, members);
    if (index === undefined || qualifiers.length > 0) return;
    home.members.declare(text, { isType: isTypedef, isTemplate });
    if (isTypedef && typeMembers) home.members.nested.set(text, typeMembers);
    if (isTemplate) this.#names.templateNames.add(text);
  }

  #keyword(frame: BracketContext, symbol: string): void {
    const input = this.#input;
    if (frame.kind === "template-parameters" && startsTypeParameter(input, frame)) {
      readTypeParameter(input, frame);
    } else if (symbol === "typename") {
      input.take("");
      frame.wantsType = true;
    } else if (input.text() === "unsigned" && !isNumericType(input.text(1))) {
      input.take("type_identifier");
      this.#afterType(frame, undefined);
    } else if (symbol === "operator" && !input.isWord(1)) {
      this.#word(frame);
    } else {
      input.at++;
      this.#afterKeyword(frame, symbol);
    }
  }

  #afterKeyword(frame: BracketContext, symbol: string): void {
    const input = this.#input;
    switch (symbol) {
      case "modifier":
        frame.isTypedef ||= input.text(-1) === "typedef";
        frame.wantsType = frame.position === "start";
        return;
      case "struct":
      case "class":
      case "interface":
      case "enum":
        this.#tagged(frame, symbol === "enum");
        return;
      case "template":
        if (input.symbol() !== "<") return;
        frame.scope = new Scope(frame.scope);
        frame.isTemplate = true;
        this.#angles(new BracketContext("template-parameters", frame.scope));
        return;
      case "namespace":
        this.#namespace(frame);
        return;
      case "using":
        this.#using(frame);
        return;
      case "cbuffer":
      case "tbuffer":
        input.skipTo("{");
        if (input.symbol() === "{") this.#braces("body", frame.home);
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
        if (input.symbol() === "(") this.#header(frame);
        return;
      case "else":
      case "do":
        frame.startItem();
        return;
      case "case":
      case "default":
      case "public":
      case "protected":
      case "private":
        frame.position = "label";
        return;
      case "operator":
        frame.wantsType = true;
        frame.position = "declarator";
        return;
      case "static_cast":
        if (input.symbol() === "<") this.#angles(typeFrame("template-arguments", frame.scope));
    }
    if (frame.position !== "label") frame.position = "expression";
  }

  #header(frame: BracketContext): void {
    frame.scope = new Scope(frame.scope);
    frame.position = "start";
    this.#brackets("header", frame.scope);
  }

  /** What follows `struct` or `enum`. */
  #tagged(frame: BracketContext, isEnum: boolean): void {
    const input = this.#input;
    const isScoped = !isEnum || input.accept("class") || input.accept("struct");
    while (input.symbol() === "[") this.#brackets("operands", frame.scope);
    frame.wantsType = true;
    const path = this.#names.read(frame);
    let members = path.members ?? new Members();
    if (path.index !== undefined) {
      input.mark(path.index, "type_identifier");
      if (path.qualifiers.length === 0 && (!path.meaning || /^[{:;]$/.test(input.symbol()))) {
        frame.home.members.declare(path.text, { isType: true, isTemplate: frame.isTemplate });
        members = frame.home.members.open(path.text);
      }
    }
    if (input.accept(":")) this.#bases(frame, members);
    const outer = path.qualifiers.reduce((scope, each) => new Scope(scope, each), frame.scope);
    if (input.symbol() === "{" && isEnum) {
      this.#braces("enumerators", isScoped ? new Scope(outer, members) : frame.home);
    } else if (input.symbol() === "{") {
      this.#structBody(new Scope(outer, members));
    }
    this.#afterType(frame, members);
  }

  #bases(frame: BracketContext, members: Members): void {
    const input = this.#input;
    do {
      if (/^(public|protected|private)$/.test(input.symbol())) input.take("");
      if (input.text() === "unsigned") input.take(input.isWord(1) ? "modifier" : "type_identifier");
      const base = this.#names.read(frame);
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

  #namespace(frame: BracketContext): void {
    const input = this.#input;
    let scope = frame.home;
    while (input.symbol() === "identifier") {
      scope = new Scope(scope, scope.members.open(input.text()));
      input.take(input.symbol(1) === "::" ? "namespace_identifier" : "identifier");
      if (!input.accept("::")) break;
    }
    if (input.symbol() === "{") this.#braces("body", scope);
    else if (input.accept("=")) scope.members.inherit(this.#names.read(frame).members);
  }

  #using(frame: BracketContext): void {
    const input = this.#input;
    const { members } = frame.home;
    if (input.accept("namespace")) {
      members.inherit(this.#names.read(frame).members);
    } else if (input.symbol() === "identifier" && input.symbol(1) === "=") {
      const name = input.text();
      input.take("type_identifier");
      input.at++;
      const aliased = typeFrame("group", frame.scope);
      this.#skim(aliased);
      members.declare(name, { isType: true, isTemplate: frame.isTemplate });
      if (aliased.typeMembers) members.nested.set(name, aliased.typeMembers);
    } else {
      const path = this.#names.read(frame);
      if (path.meaning) members.declare(path.text, path.meaning);
      if (path.members) members.nested.set(path.text, path.members);
    }
  }
}

function typeFrame(kind: FrameKind, scope: Scope): BracketContext {
  const frame = new BracketContext(kind, scope);
  frame.wantsType = true;
  return frame;
}
