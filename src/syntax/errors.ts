// Explains why a parse failed. Each body is parsed by itself, with the bodies inside it emptied,
// and after an error parsing starts afresh at the next statement: so one slip gives one message.

import type { Token } from "../preprocess/lexer.ts";
import type { Details, Reporter } from "../source/diagnostics.ts";
import { endOf, type Span } from "../source/file.ts";
import type { Failure, Grammar } from "./grammar.ts";
import { CLOSE_TEMPLATE, OPEN_TEMPLATE, type Terminal } from "./terminals.ts";

/** Each fresh start reads the rest of its body again, so they are counted. */
const MAX_ERRORS_IN_A_BODY = 20;

export function reportSyntaxErrors(
  terminals: Terminal[],
  grammar: Grammar,
  reporter: Reporter,
): void {
  let count = 0;
  for (const body of splitBodies(terminals)) {
    count += reportBody(body, grammar, reporter, MAX_ERRORS_IN_A_BODY);
  }
  if (count === 0) reportBody(terminals, grammar, reporter, 1);
}

function reportBody(body: Terminal[], grammar: Grammar, reporter: Reporter, most: number): number {
  let count = 0;
  for (let rest = body; rest.length > 0 && count < most; count++) {
    const failure = grammar.findFailure(rest);
    if (!failure) break;
    const { message, span, details, resume } = explain(rest, failure);
    reporter.error("syntax", message, span, details);
    rest = rest.slice(rest[resume]?.symbol === "else" ? resume + 1 : resume);
  }
  return count;
}

/** A body is a pair of braces with a `;` in it that is not an initialiser. */
function splitBodies(terminals: Terminal[]): Terminal[][] {
  const bodies: Terminal[][] = [];
  const kept: Terminal[] = [];
  const open: { start: number; hasStatement: boolean }[] = [];
  for (const terminal of terminals) {
    const inner = open.at(-1);
    if (terminal.symbol === ";" && inner) inner.hasStatement = true;
    if (terminal.symbol === "}" && inner) {
      open.pop();
      if (inner.hasStatement && kept[inner.start - 2]?.symbol !== "=") {
        bodies.push(kept.splice(inner.start));
      }
    }
    kept.push(terminal);
    if (terminal.symbol === "{") open.push({ start: kept.length, hasStatement: false });
  }
  return [...bodies, kept];
}

interface Explanation {
  message: string;
  span: Span;
  details: Details;
  /** The terminal at which to start afresh. */
  resume: number;
}

const CLOSERS = new Map([
  ["(", ")"],
  ["[", "]"],
  ["{", "}"],
  ["?", ":"],
  [OPEN_TEMPLATE, CLOSE_TEMPLATE],
]);

function explain(terminals: Terminal[], { index, acceptable }: Failure): Explanation {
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
  const details: Details = { hint: hintFor(previous, found, expected) };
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

/** The one thing that a person most likely left out, of all that the grammar could take. */
function expectation(
  terminals: Terminal[],
  index: number,
  open: number[],
  acceptable: Set<string>,
): string {
  const previous = terminals[index - 1]?.symbol;
  if (acceptable.has("if") && !acceptable.has("+=")) return "a declaration or a statement";
  if (acceptable.has("number_literal") && !acceptable.has("+=")) return "an expression";
  const isAfterType = previous !== "}" && acceptable.has("identifier");
  if (isAfterType && (open.length === 0 || !acceptable.has(")"))) return "a name";
  if (acceptable.has("type_identifier") && !acceptable.has("{")) return "a type";
  const closer = innermostCloser(terminals, index, open.at(-1));
  const isList = acceptable.has(",") && acceptable.has(closer) && closer !== ";" && closer !== ":";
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
  let isInFor = open.some((at) => terminals[at - 1]?.symbol === "for");
  let parentheses = open.filter((at) => terminals[at].symbol === "(").length;
  for (let at = index; at < terminals.length; at++) {
    const { symbol } = terminals[at];
    if (symbol === "for") isInFor = true;
    if (symbol === "(") parentheses++;
    if (symbol === ")" && --parentheses <= 0) isInFor = false;
    if (symbol === "{") braces++;
    if (symbol === "}" && --braces <= 0 && terminals[at + 1]?.symbol !== ",") return at + 1;
    if (symbol === ";" && braces === 0 && !isInFor) return at + 1;
  }
  return terminals.length;
}

function hintFor(previous: Terminal, found: Terminal | undefined, expected: string) {
  if (found?.symbol === "->" || (expected === "a name" && /^(\*|&&?)$/.test(found?.symbol ?? ""))) {
    return "HLSL has no pointers or references; use an 'inout' parameter, and '.' for members";
  }
  if (expected !== "a name") return undefined;
  const word = [previous, found].find(
    (each) => each?.token.kind === "identifier" && !each.symbol.endsWith("identifier"),
  );
  return word && `'${word.token.text}' is a reserved word`;
}

function quoted(symbol: string | undefined): string {
  return `'${symbol?.replace(OPEN_TEMPLATE, "<").replace(CLOSE_TEMPLATE, ">")}'`;
}

function describe({ kind, text }: Token): string {
  if (kind === "string") return "a string";
  return kind === "character" ? text : `'${text}'`;
}

/** Reports each run of characters that are no part of HLSL. */
export function reportStrays(tokens: Token[], reporter: Reporter): boolean {
  const strays = tokens.filter(
    ({ kind, gap }, at) => kind === "stray" && (gap !== "none" || tokens[at - 1]?.kind !== "stray"),
  );
  for (const { text, span } of strays) {
    const code = (text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    const shown = /^[!-~]/.test(text) ? `'${text}'` : `U+${code}`;
    const message = /^["']/.test(text)
      ? `expected a closing ${text[0]} on this line`
      : `the character ${shown} cannot stand here`;
    reporter.error("syntax", message, span);
  }
  return strays.length > 0;
}
