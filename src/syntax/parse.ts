import type { Token } from "../preprocess/lexer.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { joinSpans, SourceFile, topOf } from "../source/file.ts";
import type { Declaration, TranslationUnit } from "./ast.ts";
import { classify } from "./classify.ts";
import { buildDeclarations } from "./declarations.ts";
import { reportStrays } from "./errors.ts";
import { Grammar } from "./grammar.ts";
import { reportSyntaxErrors, warnOfUnknownAnnotations } from "./misspellings.ts";

export interface Parser {
  /** After a syntax error the unit is empty, so that the checker has nothing to misread. */
  parse(tokens: Token[], reporter: Reporter): TranslationUnit;
}

let loading: Promise<Parser> | undefined;

export function loadParser(): Promise<Parser> {
  loading ??= Grammar.load().then(
    (grammar) => ({ parse: (tokens, reporter) => parse(tokens, grammar, reporter) }),
    (error) => {
      // A download that failed may succeed next time.
      loading = undefined;
      throw error;
    },
  );
  return loading;
}

function parse(tokens: Token[], grammar: Grammar, reporter: Reporter): TranslationUnit {
  const declarations = reporter.attempt(() => parseDeclarations(tokens, grammar, reporter)) ?? [];
  const last = tokens.at(-1)?.span ?? topOf(new SourceFile("", ""));
  return { declarations, span: joinSpans(last, tokens[0]?.span ?? last) };
}

function parseDeclarations(tokens: Token[], grammar: Grammar, reporter: Reporter): Declaration[] {
  if (reportStrays(tokens, reporter)) return [];
  const terminals = classify(tokens);
  if (terminals.length === 0) return [];
  const root = grammar.parse(terminals);
  if (root) warnOfUnknownAnnotations(terminals, reporter);
  if (root) return buildDeclarations(root, reporter);
  reportSyntaxErrors(tokens, grammar, reporter);
  return [];
}
