import { SourceError } from "../source/diagnostics.ts";
import type { SourceFile, Span } from "../source/file.ts";
import { MAX_TOKENS } from "../source/limits.ts";

/** Keywords are identifiers here. A stray character is an error only if it reaches the parser. */
export type TokenKind = "identifier" | "number" | "string" | "character" | "punctuator" | "stray";

export interface Token {
  kind: TokenKind;
  text: string;
  span: Span;
  /** What parts it from the token before. */
  gap: "none" | "space" | "line";
  /** Names a macro, but was met inside that macro's own expansion and so never expands. */
  isFrozen: boolean;
  /** As set by the `#pragma pack_matrix` in force. */
  packMatrix: "row_major" | "column_major" | undefined;
}

export function makeToken(kind: TokenKind, text: string, span: Span, gap: Token["gap"]): Token {
  return { kind, text, span, gap, isFrozen: false, packMatrix: undefined };
}

const LINE_SPLICE = /\\[ \t]*\n/g;
const IDENTIFIER = /[\p{ID_Start}_$][\p{ID_Continue}$]*/uy;
const ASCII_IDENTIFIER = /[A-Za-z_$][\w$]*/y;
const HEX_NUMBER = /0[xX](?:[\da-fA-F.]*[pP][+-]?)?\w*/y;
// A point before `x` or `r` starts a swizzle, as in `1.xxx`.
const NUMBER = /(?:\d+\.(?![xr])(?:#INF)?|\.?\d)(?:[eE][+-]|\w)*/y;
const PUNCTUATOR = /<<=?|>>=?|\.\.\.|\+\+|--|&&|\|\||::|##|->|[-+*/%&|^<>=!]=?|[~?:;,.#()[\]{}]/y;
const SPACE = /[^\S\n]+/y;

/** Splits a file into preprocessing tokens. */
export function tokenize(file: SourceFile): Token[] {
  const { text, originalOffset } = spliceLines(file.text);
  const spanOf = (start: number, end: number): Span => ({
    file,
    start: originalOffset(start),
    end: originalOffset(end - 1) + 1,
  });
  const tokens: Token[] = [];
  let gap: Token["gap"] = "line";
  for (let at = 0; at < text.length; ) {
    if (text[at] === "\n") {
      gap = "line";
      at++;
      continue;
    }
    const blankEnd = skipBlank(text, at);
    if (blankEnd < 0) {
      throw new SourceError("unterminated-comment", "this comment has no '*/'", spanOf(at, at + 2));
    }
    if (blankEnd > at) {
      if (gap === "none") gap = "space";
      at = blankEnd;
      continue;
    }
    const { kind, end } = scanToken(text, at);
    tokens.push(makeToken(kind, text.slice(at, end), spanOf(at, end), gap));
    if (tokens.length > MAX_TOKENS) throw tooManyTokens(tokens[MAX_TOKENS].span);
    gap = "none";
    at = end;
  }
  return tokens;
}

export function tooManyTokens(span: Span): SourceError {
  return new SourceError("limit-tokens", `the program has more than ${MAX_TOKENS} tokens`, span);
}

/** The token that starts at `at`. */
export function scanToken(text: string, at: number): { kind: TokenKind; end: number } {
  const first = text[at];
  if (first === '"' || first === "'") return scanQuoted(text, at);
  let end = matchEnd(ASCII_IDENTIFIER, text, at);
  // Unicode classes are slow to compile, and most files never need them.
  if (text.charCodeAt(end) > 127) end = matchEnd(IDENTIFIER, text, at);
  if (end > at) return { kind: "identifier", end };
  if (first === "0") end = matchEnd(HEX_NUMBER, text, at);
  if (end === at && first >= "." && first <= "9") end = matchEnd(NUMBER, text, at);
  if (end > at) return { kind: "number", end };
  end = matchEnd(PUNCTUATOR, text, at);
  if (end > at) return { kind: "punctuator", end };
  return { kind: "stray", end: at + ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) };
}

/** A quote that is never closed makes the rest of its line one stray token. */
function scanQuoted(text: string, at: number): { kind: TokenKind; end: number } {
  let end = at + 1;
  for (; end < text.length && text[end] !== "\n"; end++) {
    if (text[end] === text[at]) {
      return { kind: text[at] === '"' ? "string" : "character", end: end + 1 };
    }
    if (text[end] === "\\" && end + 1 < text.length) end++;
  }
  return { kind: "stray", end };
}

/** The end of the spaces or the comment at `at`, or -1 for a comment that has no end. */
function skipBlank(text: string, at: number): number {
  const code = text.charCodeAt(at);
  if (code <= 32 || code > 127) return matchEnd(SPACE, text, at);
  if (text[at] !== "/") return at;
  if (text[at + 1] === "/") {
    const end = text.indexOf("\n", at);
    return end < 0 ? text.length : end;
  }
  if (text[at + 1] !== "*") return at;
  const end = text.indexOf("*/", at + 2);
  return end < 0 ? -1 : end + 2;
}

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

/** Joins lines that end in a backslash. `originalOffset` must be asked in ascending order. */
function spliceLines(original: string): { text: string; originalOffset(at: number): number } {
  const splices = original.matchAll(LINE_SPLICE);
  let next = splices.next().value;
  let removed = 0;
  return {
    text: original.replace(LINE_SPLICE, ""),
    originalOffset(at) {
      for (; next && next.index <= at + removed; next = splices.next().value) {
        removed += next[0].length;
      }
      return at + removed;
    },
  };
}

/** The tokens as text, with one space wherever the source had any. */
export function printTokens(tokens: Token[]): string {
  return tokens.map(({ text, gap }, at) => (at > 0 && gap !== "none" ? ` ${text}` : text)).join("");
}
