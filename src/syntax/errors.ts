// Finds the errors of a failed parse. Each body is parsed by itself, with the bodies inside it
// emptied, and after an error parsing resumes at the next statement, so that a typo gets one message.

import type { Token } from "../preprocess/lexer.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { MAX_DIAGNOSTICS } from "../source/limits.ts";
import { type Explanation, explain, NO_POINTERS } from "./explain.ts";
import type { Grammar } from "./grammar.ts";
import type { Terminal } from "./terminals.ts";

/** Each restart parses the rest of the body again, so their number is limited. */
const MAX_ERRORS_IN_A_BODY = 20;

/** An error, and the terminals that it was found in. */
export interface SyntaxFailure extends Explanation {
  terminals: Terminal[];
  index: number;
}

export function findSyntaxErrors(terminals: Terminal[], grammar: Grammar): SyntaxFailure[] {
  const errors: SyntaxFailure[] = [];
  for (const body of splitBodies(terminals)) {
    if (errors.length > MAX_DIAGNOSTICS) break;
    errors.push(...errorsIn(body, grammar, MAX_ERRORS_IN_A_BODY));
  }
  return errors.length > 0 ? errors : errorsIn(terminals, grammar, 1);
}

function errorsIn(body: Terminal[], grammar: Grammar, max: number): SyntaxFailure[] {
  const errors: SyntaxFailure[] = [];
  for (let rest = body; rest.length > 0 && errors.length < max; ) {
    const failure = grammar.findFailure(rest);
    if (!failure) break;
    const explanation = explain(rest, failure);
    errors.push({ ...explanation, terminals: rest, index: failure.index });
    const { resume } = explanation;
    rest = rest.slice(rest[resume]?.symbol === "else" ? resume + 1 : resume);
  }
  return errors;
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

/** Punctuators that the preprocessor knows and the grammar does not. */
const FOREIGN_PUNCTUATORS = new Map([
  ["->", NO_POINTERS],
  ["...", "only a macro can take a variable number of arguments"],
  ["#", "a directive must start its line"],
  ["##", "tokens can be pasted only in a macro's definition"],
]);

/** Reports the tokens that are no part of HLSL, each run of them once. */
export function reportStrays(tokens: Token[], reporter: Reporter): boolean {
  const strays = tokens.filter(({ kind, gap, text }, at) =>
    kind === "stray"
      ? gap !== "none" || tokens[at - 1]?.kind !== "stray"
      : kind === "punctuator" && FOREIGN_PUNCTUATORS.has(text),
  );
  for (const { text, span } of strays) {
    const code = (text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    const shown = /^[!-~]/.test(text) ? `'${text}'` : `character U+${code}`;
    const isQuote = text[0] === '"' || text[0] === "'";
    const message = isQuote ? `expected a closing ${text[0]} on this line` : `unexpected ${shown}`;
    reporter.error("syntax", message, span, { hint: FOREIGN_PUNCTUATORS.get(text) });
  }
  return strays.length > 0;
}
