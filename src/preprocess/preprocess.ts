import { type Reporter, SourceError } from "../source/diagnostics.ts";
import { joinSpans, SourceFile, type Span, topOf } from "../source/file.ts";
import {
  MAX_INCLUDE_DEPTH,
  MAX_INCLUDES,
  MAX_SOURCE_LENGTH,
  MAX_TOKENS,
} from "../source/limits.ts";
import { nearestName } from "../source/suggest.ts";
import { evaluateCondition, isConditionOperator } from "./condition.ts";
import { Expander, type MacroState } from "./expander.ts";
import {
  type Header,
  type HeaderName,
  Headers,
  type IncludeOptions,
  readHeaderName,
} from "./includes.ts";
import { printTokens, type Token, tokenize, tooManyTokens } from "./lexer.ts";
import { stringValue } from "./literals.ts";
import {
  initialMacros,
  isSameDefinition,
  type Macro,
  type MacroOptions,
  parseDefinition,
} from "./macros.ts";

export type { Token };
export type PreprocessOptions = IncludeOptions &
  MacroOptions & { matrixPacking?: "column" | "row" };

export interface Preprocessed {
  /** Empty after an error, since what is left would only cause more. */
  tokens: Token[];
  /** The main file and each file included. */
  files: string[];
}

export function preprocess(
  file: SourceFile,
  options: PreprocessOptions,
  reporter: Reporter,
): Preprocessed {
  const files = new Set([file.path]);
  const tokens = reporter.attempt(() => new Preprocessor(file, options, reporter, files).run());
  return { tokens: tokens ?? [], files: [...files] };
}

interface Conditional {
  directive: Token;
  /** The present branch is kept. */
  isActive: boolean;
  /** No later branch can be. */
  isSettled: boolean;
  hasElse: boolean;
}

interface OpenFile {
  file: SourceFile;
  header: Header;
  tokens: Token[];
  at: number;
  conditionals: Conditional[];
}

const CONDITIONALS = ["if", "ifdef", "ifndef", "elif", "else", "endif"];
const DIRECTIVES = ["define", "undef", "include", "line", "error", "warning", "pragma"];

class Preprocessor {
  readonly #reporter: Reporter;
  readonly #headers: Headers;
  readonly #paths: Set<string>;
  readonly #state: MacroState;
  readonly #pushedMacros = new Map<string, (Macro | undefined)[]>();
  /** The file being read, then its includers. */
  readonly #open: OpenFile[] = [];
  #packMatrix: Token["packMatrix"];
  #length = 0;
  #expandedLength = 0;
  #includeCount = 0;
  #hasFailed = false;

  constructor(
    file: SourceFile,
    options: PreprocessOptions,
    reporter: Reporter,
    paths: Set<string>,
  ) {
    this.#reporter = reporter;
    this.#paths = paths;
    if (options.matrixPacking === "row") this.#packMatrix = "row_major";
    this.#headers = new Headers(file, options);
    this.#state = { macros: initialMacros(options), active: new Set(), argumentDepth: 0, work: 0 };
    this.#enter(file, this.#headers.main);
  }

  run(): Token[] {
    const input = new Expander(this.#state, () => this.#nextInFile());
    const tokens: Token[] = [];
    while (this.#open.length > 0) {
      this.#attempt(() => this.#drain(input, tokens));
      input.clear();
    }
    return this.#hasFailed ? [] : tokens;
  }

  #drain(input: Expander, tokens: Token[]): void {
    for (let token = input.next(); token; token = input.next()) {
      if (token.text === "_Pragma") {
        this.#pragmaOperator(token, input);
        continue;
      }
      token.packMatrix = this.#packMatrix;
      if (tokens.push(token) > MAX_TOKENS) throw tooManyTokens(token.span);
      this.#expandedLength += token.text.length;
      if (this.#expandedLength > MAX_SOURCE_LENGTH) throw tooLong(token.span);
    }
  }

  /** Reports an error and goes on, unless all that follows would be in doubt. */
  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      if (/^(limit-|include-|unterminated-comment)/.test(error.code)) throw error;
      this.#hasFailed = true;
      this.#reporter.error(error.code, error.message, error.span, error.details);
    }
  }

  /** The next token of program text, obeying the directives on the way to it. */
  #nextInFile(): Token | undefined {
    while (this.#open.length > 0) {
      const open = this.#open[0];
      const { tokens, conditionals } = open;
      if (open.at === tokens.length) {
        this.#leave(open);
        continue;
      }
      const token = tokens[open.at++];
      const isActive = conditionals.length === 0 || conditionals[conditionals.length - 1].isActive;
      if (token.gap === "line" && token.text === "#") this.#readDirective(open, isActive);
      else if (isActive) return token;
    }
    return undefined;
  }

  #enter(file: SourceFile, header: Header): void {
    this.#length += file.text.length;
    if (this.#length > MAX_SOURCE_LENGTH) {
      throw tooLong(file.includedFrom ?? topOf(new SourceFile(file.path, "")));
    }
    this.#open.unshift({ file, header, tokens: tokenize(file), at: 0, conditionals: [] });
  }

  #leave({ conditionals }: OpenFile): void {
    this.#open.shift();
    const directive = conditionals.at(-1)?.directive;
    if (directive) throw invalid(`this #${directive.text} has no #endif`, directive.span);
  }

  #readDirective(open: OpenFile, isActive: boolean): void {
    const start = open.at;
    while (open.at < open.tokens.length && open.tokens[open.at].gap !== "line") open.at++;
    if (open.at === start) return;
    const [name, operands] = [open.tokens[start], open.tokens.slice(start + 1, open.at)];
    this.#attempt(() => {
      if (CONDITIONALS.includes(name.text)) this.#conditional(open, name, operands, isActive);
      else if (isActive) this.#directive(open, name, operands);
    });
  }

  #conditional(open: OpenFile, directive: Token, operands: Token[], isActive: boolean): void {
    const { conditionals, tokens } = open;
    const { text, span } = directive;
    if (text.startsWith("if")) {
      conditionals.push({ directive, isActive: false, isSettled: !isActive, hasElse: false });
    }
    const current = conditionals.at(-1);
    if (!current) throw invalid(`this #${text} has no #if`, span);
    if (text === "endif") {
      conditionals.pop();
      const enclosesFile = current.directive === tokens[1] && open.at === tokens.length;
      if (enclosesFile && tokens[1].text === "ifndef") open.header.guard = tokens[2].text;
      return;
    }
    if (current.hasElse) throw invalid(`this #${text} follows an #else`, span);
    current.directive = directive;
    current.hasElse = text === "else";
    current.isActive = false;
    if (current.isSettled) return;
    // Set first, so that no branch is kept when the condition has an error.
    current.isSettled = true;
    current.isActive = this.#holds(directive, operands);
    current.isSettled = current.isActive;
  }

  #holds(directive: Token, operands: Token[]): boolean {
    const isDefined = (name: string) => this.#state.macros.has(name) || isConditionOperator(name);
    switch (directive.text) {
      case "else":
        return true;
      case "ifdef":
        return isDefined(macroName(directive, operands).text);
      case "ifndef":
        return !isDefined(macroName(directive, operands).text);
      default:
        return evaluateCondition(directive, Expander.over(this.#state, operands), {
          isDefined,
          hasInclude: (operand, at) =>
            this.#headers.find(this.#headerName(at, operand), this.#includers()) !== undefined,
        });
    }
  }

  #directive(open: OpenFile, directive: Token, operands: Token[]): void {
    const whole = joinSpans(directive.span, (operands.at(-1) ?? directive).span);
    switch (directive.text) {
      case "define":
        this.#define(parseDefinition(macroName(directive, operands), operands.slice(1)));
        return;
      case "undef":
        this.#state.macros.delete(macroName(directive, operands).text);
        return;
      case "include":
        this.#include(this.#headerName(directive, operands));
        return;
      case "line":
        renumber(open.file, this.#expand(operands), whole);
        return;
      case "error":
        throw new SourceError("error-directive", `#error ${printTokens(operands)}`.trim(), whole);
      case "warning":
        this.#reporter.warning(
          "warning-directive",
          `#warning ${printTokens(operands)}`.trim(),
          whole,
        );
        return;
      case "pragma":
        this.#pragma(operands, whole);
        return;
    }
    // `# 12 "file"` is how other preprocessors write #line.
    if (directive.kind !== "number") throw unknownDirective(directive);
    renumber(open.file, [directive, ...operands], whole);
  }

  #define(macro: Macro): void {
    const { text, span } = macro.name;
    const earlier = this.#state.macros.get(text);
    if (earlier && !isSameDefinition(earlier, macro)) {
      this.#reporter.warning("macro-redefined", `macro '${text}' is redefined`, span, {
        notes: [{ message: "the earlier definition is here", span: earlier.name.span }],
      });
    }
    this.#state.macros.set(text, macro);
  }

  #expand(tokens: Token[]): Token[] {
    const expander = Expander.over(this.#state, tokens);
    try {
      return expander.rest();
    } finally {
      expander.clear();
    }
  }

  #headerName(keyword: Token, operands: Token[]): HeaderName {
    const name = readHeaderName(operands) ?? readHeaderName(this.#expand(operands));
    if (name?.path) return name;
    throw invalid('expected "file" or <file>', (operands[0] ?? keyword).span);
  }

  #includers(): string[] {
    return this.#open.map(({ file }) => file.path);
  }

  #include(name: HeaderName): void {
    if (++this.#includeCount > MAX_INCLUDES) {
      const message = `files are included more than ${MAX_INCLUDES} times`;
      throw new SourceError("limit-includes", message, name.span);
    }
    const header = this.#headers.find(name, this.#includers());
    if (!header) throw this.#headers.notFound(name, this.#includers());
    if (header.isOnce || (header.guard && this.#state.macros.has(header.guard))) return;
    // A file may include itself and stop by a condition, so only the depth shows that it does not.
    if (this.#open.length >= MAX_INCLUDE_DEPTH) {
      const isCycle = this.#open.some((open) => open.header === header);
      const message = isCycle
        ? `'${header.path}' includes itself recursively`
        : `includes are nested more than ${MAX_INCLUDE_DEPTH} deep`;
      throw new SourceError("limit-include-depth", message, name.span, {
        hint: isCycle ? "start the file with '#pragma once'" : undefined,
      });
    }
    this.#paths.add(header.path);
    this.#enter(new SourceFile(header.path, header.text, name.span), header);
  }

  #pragmaOperator(keyword: Token, input: Expander): void {
    const [open, text, close] = [input.next(), input.next(), input.next()];
    if (open?.text !== "(" || text?.kind !== "string" || close?.text !== ")") {
      throw invalid("expected a string in parentheses after '_Pragma'", keyword.span);
    }
    this.#pragma(tokenize(new SourceFile("<_Pragma>", stringValue(text), text.span)), text.span);
  }

  /** Other pragmas speak to DXC's own warnings and optimiser, and are ignored. */
  #pragma([name, , operand]: Token[], span: Span): void {
    const { macros } = this.#state;
    if (name?.text === "once" && this.#open.length > 0) this.#open[0].header.isOnce = true;
    if (name?.text === "pack_matrix") {
      const majority = operand?.text;
      if (majority === "row_major" || majority === "column_major") this.#packMatrix = majority;
      else this.#reporter.warning("ignored-pragma", "expected (row_major) or (column_major)", span);
    }
    if (operand?.kind !== "string") return;
    const key = operand.text.slice(1, -1);
    const pushed = this.#pushedMacros.get(key) ?? [];
    if (name.text === "push_macro") {
      pushed.push(macros.get(key));
      this.#pushedMacros.set(key, pushed);
    } else if (name.text === "pop_macro" && pushed.length > 0) {
      const macro = pushed.pop();
      if (macro) macros.set(key, macro);
      else macros.delete(key);
    }
  }
}

function macroName(directive: Token, [name]: Token[]): Token {
  if (name?.kind === "identifier" && name.text !== "defined") return name;
  throw invalid(`expected a macro name after #${directive.text}`, (name ?? directive).span);
}

function renumber(file: SourceFile, [line, path]: Token[], span: Span): void {
  if (!/^\d{1,10}$/.test(line?.text ?? "") || (path && path.kind !== "string")) {
    throw invalid("expected a line number and an optional file name in quotes", span);
  }
  file.renumber(span.end, Number(line.text), path?.text.slice(1, -1).replaceAll("\\\\", "\\"));
}

function unknownDirective({ text, span }: Token): SourceError {
  const nearest = nearestName(text, [...CONDITIONALS, ...DIRECTIVES]);
  return new SourceError("invalid-directive", `unknown directive '#${text}'`, span, {
    hint: nearest && `did you mean '#${nearest}'?`,
  });
}

function tooLong(span: Span): SourceError {
  const message = `the source is longer than ${MAX_SOURCE_LENGTH} characters`;
  return new SourceError("limit-source-size", message, span);
}

function invalid(message: string, span: Span): SourceError {
  return new SourceError("invalid-directive", message, span);
}
