// Explains one syntax error: what was expected, where to point, and where to resume parsing.

import type { Token } from "../preprocess/lexer.ts";
import type { Details } from "../source/diagnostics.ts";
import { endOf, type Span } from "../source/file.ts";
import type { Failure } from "./grammar.ts";
import { CLOSE_TEMPLATE, OPEN_TEMPLATE, type Terminal } from "./terminals.ts";

export interface Explanation {
  message: string;
  span: Span;
  details: Details;
  /** The terminal at which to resume parsing. */
  resume: number;
}

export const NO_POINTERS = "HLSL has no pointers or references; use 'inout', and '.' for members";

const NO_CONSTRUCTORS = "a function needs a return type, and HLSL has no constructors";

/** Hints for C++ idioms, matched on the terminals up to and including the one that fails. */
const CPP_HINTS: [RegExp, string][] = [
  [/^type_identifier \( type_identifier identifier$/, NO_CONSTRUCTORS],
  [/(return|=|\(|,) \{$/, "a list in braces may only initialise a variable where it is declared"],
  [/^type_identifier identifier \( number_literal$/, "initialise a variable with '='"],
  [
    /^identifier : semantic_identifier \)$/,
    "HLSL has no range-based 'for'; loop over an index instead",
  ],
];

const CLOSERS = new Map([
  ["(", ")"],
  ["[", "]"],
  ["{", "}"],
  ["?", ":"],
  [OPEN_TEMPLATE, CLOSE_TEMPLATE],
]);

export function explain(terminals: Terminal[], { index, acceptable }: Failure): Explanation {
  // Modifiers on a new line start the next declaration, though the grammar lets them end a type.
  let start = index;
  while (terminals[start - 1]?.symbol === "modifier") start--;
  if (terminals[start - 1]?.symbol === "}" && acceptable.has(";")) index = start;

  const found = terminals.at(index);
  const previous = terminals[Math.max(index - 1, 0)];
  const open = openBrackets(terminals, index);
  const opener = open.at(-1);
  const expected = expectation(terminals, index, open, acceptable);
  const isLineEnd = !found || found.token.gap === "line";
  const isMissing = expected.startsWith("'");
  const resume =
    expected === "';'" && isLineEnd && open.length === 0
      ? index
      : nextStatement(terminals, index, open);
  const details: Details = { hint: hintFor(terminals, index, expected) };
  if (opener !== undefined && expected === quoted(CLOSERS.get(terminals[opener].symbol))) {
    const { text, span } = terminals[opener].token;
    details.notes = [{ message: `to match this '${text}'`, span }];
  }
  if (!found || (index > 0 && isLineEnd && (isMissing || !acceptable.has("if")))) {
    const message = `expected ${expected} after ${describe(previous.token)}`;
    return { message, span: endOf(previous.token.span), details, resume };
  }
  const message = `expected ${expected}, but found ${describe(found.token)}`;
  return { message, span: found.token.span, details, resume };
}

/** The indices of the brackets, and of each `?`, still open at `end`. */
function openBrackets(terminals: Terminal[], end: number): number[] {
  const open: number[] = [];
  for (let at = 0; at < end; at++) {
    const { symbol } = terminals[at];
    if (CLOSERS.has(symbol)) open.push(at);
    else if (open.length > 0 && CLOSERS.get(terminals[open[open.length - 1]].symbol) === symbol) {
      open.pop();
    }
  }
  return open;
}

/** Of the terminals that the grammar accepts here, the one most likely to be missing. */
function expectation(
  terminals: Terminal[],
  index: number,
  open: number[],
  acceptable: Set<string>,
): string {
  const previous = terminals[index - 1]?.symbol;
  if (acceptable.has("if") && !acceptable.has("+=")) {
    // A statement has ended, and only a `do` could reject another.
    const found = terminals[index]?.symbol ?? ";";
    return acceptable.has(found) && found !== "else" ? "'while'" : "a declaration or a statement";
  }
  if (acceptable.has("semantic_identifier")) return "a semantic or a register";
  if (acceptable.has("number_literal") && !acceptable.has("+=")) return "an expression";
  const isAfterType = previous !== "}" && acceptable.has("identifier");
  if (isAfterType && (open.length === 0 || !acceptable.has(")"))) return "a name";
  if (acceptable.has("type_identifier") && !acceptable.has("{")) return "a type";
  const closer = innermostCloser(terminals, index, open.at(-1));
  const isGroup = closer === ")" && !/identifier|›/.test(terminals[(open.at(-1) ?? 0) - 1]?.symbol);
  const isList = acceptable.has(",") && acceptable.has(closer) && !/[;:]/.test(closer) && !isGroup;
  if (isList && /_(literal|identifier)$|^identifier$/.test(terminals[index]?.symbol ?? "")) {
    const isOnOneLine = terminals[index].token.gap !== "line";
    if (isOnOneLine || closer !== ")") return `',' or ${quoted(closer)}`;
  }
  const likely = [closer, ";", "{", ":", "(", "=", "while", OPEN_TEMPLATE, ...acceptable];
  return quoted(likely.find((symbol) => acceptable.has(symbol)));
}

function innermostCloser(terminals: Terminal[], index: number, opener: number | undefined): string {
  const since = terminals.slice((opener ?? -1) + 1, index).map(({ symbol }) => symbol);
  if (since.lastIndexOf("case") > Math.max(since.lastIndexOf(":"), since.lastIndexOf(";"))) {
    return ":";
  }
  if (opener === undefined) return ";";
  const [symbol, before] = [terminals[opener].symbol, terminals[opener - 1]?.symbol];
  if (before === "for" && since.filter((each) => each === ";").length < 2) return ";";
  if (symbol !== "{") return CLOSERS.get(symbol) ?? ";";
  const head = terminals.slice(Math.max(0, opener - 6), opener).map((each) => each.symbol);
  const isEnum = head.lastIndexOf("enum") > head.lastIndexOf(";");
  return isEnum || before === "=" || before === "," || before === "{" ? "}" : ";";
}

/** Past the `;` or the body that ends the statement in which `index` lies. */
function nextStatement(terminals: Terminal[], index: number, open: number[]): number {
  let braces = open.filter((at) => terminals[at].symbol === "{").length;
  const start = afterLastCloser(terminals, index);
  let forSemicolons = 0;
  for (let at = start; at < terminals.length; at++) {
    const { symbol } = terminals[at];
    if (symbol === "for") forSemicolons = 2;
    if (symbol === "{") braces++;
    if (symbol === "}" && --braces <= 0 && terminals[at + 1]?.symbol !== ",") return at + 1;
    if (symbol === ";" && forSemicolons-- <= 0 && braces === 0) return at + 1;
  }
  return terminals.length;
}

/** Past each `)` or `]` that closes what is open at `index`, so that a `;` inside ends nothing. */
function afterLastCloser(terminals: Terminal[], index: number): number {
  let [end, depth] = [index, 0];
  for (let at = index; at < terminals.length; at++) {
    const { symbol } = terminals[at];
    if (symbol === "{" || symbol === "}") break;
    if (symbol === "(" || symbol === "[") depth++;
    if ((symbol === ")" || symbol === "]") && --depth < 0) [end, depth] = [at + 1, 0];
  }
  return end;
}

function hintFor(terminals: Terminal[], index: number, expected: string): string | undefined {
  const [previous, found] = [terminals[Math.max(index - 1, 0)], terminals.at(index)];
  const recent = terminals.slice(Math.max(index - 3, 0), index + 1).map(({ symbol }) => symbol);
  const match = CPP_HINTS.find(([pattern]) => pattern.test(recent.join(" ")));
  if (match) return match[1];
  const isAfterType = previous.symbol === "type_identifier" || previous.symbol === CLOSE_TEMPLATE;
  if (isAfterType && /^(\*|&&?)$/.test(found?.symbol ?? "")) return NO_POINTERS;
  if (previous.symbol === ")" && found?.symbol === "{" && expected === "';'")
    return NO_CONSTRUCTORS;
  if (expected !== "a name") return undefined;
  const word = previous.symbol === "modifier" ? previous : found;
  const isReserved = word?.token.kind === "identifier" && !word.symbol.endsWith("identifier");
  return isReserved ? `'${word.token.text}' is a reserved word` : undefined;
}

function quoted(symbol: string | undefined): string {
  return `'${symbol?.replace(OPEN_TEMPLATE, "<").replace(CLOSE_TEMPLATE, ">")}'`;
}

function describe({ kind, text }: Token): string {
  if (kind === "string") return "a string";
  return kind === "character" ? text : `'${text}'`;
}
