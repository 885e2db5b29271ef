// Misspelt keywords. To the grammar `retrun 0;` is a name and then a stray number, which is a poor
// explanation. So a word before a syntax error that resembles a keyword is replaced, and if the
// source then has fewer errors, the word is reported in their place.

import type { Token } from "../preprocess/lexer.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { nearestName } from "../source/suggest.ts";
import { isNumericType } from "./builtin-types.ts";
import { classify } from "./classify.ts";
import { findSyntaxErrors, type SyntaxFailure } from "./errors.ts";
import type { Grammar } from "./grammar.ts";
import { CLOSE_TEMPLATE, KEYWORD_SPELLINGS, type Terminal } from "./terminals.ts";

/** Each attempt parses the whole source again. */
const MAX_ATTEMPTS = 6;

/** How many terminals before an error may hold its cause. */
const MAX_LOOKBACK = 80;

/** Reports the errors of a source that does not parse. */
export function reportSyntaxErrors(source: Token[], grammar: Grammar, reporter: Reporter): void {
  let tokens = source;
  const terminals = classify(tokens);
  const declared = declaredNames(terminals);
  let errors = findSyntaxErrors(terminals, grammar);
  const tried = new Set<Token>();
  while (tried.size < MAX_ATTEMPTS) {
    const suspect = errors
      .flatMap(suspectsOf)
      .find(({ token }) => !tried.has(token) && !declared.has(token.text));
    if (!suspect) break;
    const { token, keyword } = suspect;
    tried.add(token);
    const corrected = tokens.map((each) => (each === token ? { ...each, text: keyword } : each));
    const remaining = findSyntaxErrors(classify(corrected), grammar);
    if (remaining.length >= errors.length) continue;
    reporter.error("syntax", `unknown keyword '${token.text}'`, token.span, {
      hint: `did you mean '${keyword}'?`,
    });
    [tokens, errors] = [corrected, remaining];
  }
  for (const { message, span, details } of errors) reporter.error("syntax", message, span, details);
}

/** Each word that follows a type or `struct` somewhere, and so is a name of the user's. */
function declaredNames(terminals: Terminal[]): Set<string> {
  const declarers = new Set(["type_identifier", CLOSE_TEMPLATE, "struct", "class", "enum"]);
  const names = terminals.filter((_, at) => declarers.has(terminals[at - 1]?.symbol));
  return new Set(names.map(({ token }) => token.text));
}

function suspectsOf({ terminals, index }: SyntaxFailure): { token: Token; keyword: string }[] {
  const before = terminals.slice(Math.max(0, index - MAX_LOOKBACK), index);
  const statement = before.slice(before.findLastIndex(({ symbol }) => symbol === ";") + 1);
  return [...statement, ...terminals.slice(index, index + 1)].flatMap(({ symbol, token }) => {
    const keyword = symbol.endsWith("identifier") && nearestKeyword(token.text);
    return keyword ? [{ token, keyword }] : [];
  });
}

function nearestKeyword(word: string): string | undefined {
  if (isNumericType(word)) return undefined;
  return word === "fi" ? "if" : nearestName(word, KEYWORD_SPELLINGS);
}

/** `: regsiter(t0)` parses, as a ray payload's `: read(caller)` does, and means nothing. */
export function warnOfUnknownAnnotations(terminals: Terminal[], reporter: Reporter): void {
  terminals.forEach(({ symbol, token: { text, span } }, at) => {
    if (symbol !== "semantic_identifier" || terminals[at + 1]?.symbol !== "(") return;
    if (text === "read" || text === "write") return;
    const nearest = nearestName(text, ["register", "packoffset"]);
    reporter.warning("unknown-annotation", `unknown annotation '${text}' is ignored`, span, {
      hint: nearest && `did you mean '${nearest}'?`,
    });
  });
}
