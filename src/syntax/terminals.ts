// What the grammar reads. Each token becomes a terminal of wasm/grammar.js: a keyword or a
// punctuator stands for itself, and any other token for its class.

import type { Token } from "../preprocess/lexer.ts";

export interface Terminal {
  /** The name of a terminal in the grammar. */
  symbol: string;
  token: Token;
}

/** The text that stands for each class of tokens in the grammar. */
export const CLASS_SPELLINGS: ReadonlyMap<string, string> = new Map([
  ["identifier", "x"],
  ["type_identifier", "T"],
  ["namespace_identifier", "N"],
  ["semantic_identifier", "S"],
  ["modifier", "M"],
  ["number_literal", "0"],
  ["char_literal", "'"],
  ["string_literal", '"'],
]);

export const OPEN_TEMPLATE = "‹";
export const CLOSE_TEMPLATE = "›";

const words = (list: string): string[] => list.trim().split(/\s+/);

const KEYWORDS = words(`
  break case cbuffer class continue default discard do else enum false for if interface namespace
  operator packoffset private protected public register return sizeof static_assert static_cast
  struct switch tbuffer template this true typename using while`);

const MODIFIERS = words(`
  column_major const extern groupshared in inline inout nointerpolation noperspective out row_major
  snorm static typedef unorm unsigned volatile`);

/** Modifiers in front of another word, and names anywhere else. */
export const CONTEXTUAL_MODIFIERS: ReadonlySet<string> = new Set(
  words(`
    center centroid constexpr export globallycoherent indices line lineadj linear payload point
    precise primitives reordercoherent sample shared triangle triangleadj uniform vertices`),
);

/** What a misspelt word may have been meant as. */
export const KEYWORD_SPELLINGS: readonly string[] = [
  ...KEYWORDS,
  ...MODIFIERS,
  ...CONTEXTUAL_MODIFIERS,
];

const RESERVED_WORDS = new Map([
  ...KEYWORDS.map((word) => [word, word] as const),
  ...MODIFIERS.map((word) => [word, "modifier"] as const),
  ["_Static_assert", "static_assert"],
]);

/** A token's terminal, as far as its spelling alone tells. */
export function plainSymbol({ kind, text }: Token): string {
  switch (kind) {
    case "identifier":
      return RESERVED_WORDS.get(text) ?? "identifier";
    case "number":
      return "number_literal";
    case "character":
      return "char_literal";
    case "string":
      return "string_literal";
    case "punctuator":
    case "stray":
      return text;
  }
}

export interface PrintedTerminals {
  text: string;
  /** For each offset in `text`, the terminal there, or the one just ended. */
  indexAt: Uint32Array;
}

export function printTerminals(terminals: Terminal[]): PrintedTerminals {
  const spellings = terminals.map(({ symbol }) => CLASS_SPELLINGS.get(symbol) ?? symbol);
  const text = spellings.join(" ");
  const indexAt = new Uint32Array(text.length + 1);
  for (let index = 0, offset = 0; index < spellings.length; index++) {
    for (let left = spellings[index].length; left >= 0; left--) indexAt[offset++] = index;
  }
  return { text, indexAt };
}
