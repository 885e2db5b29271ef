// Syntax left over from effect files, which DXC reads and ignores:
//
//   float gain < string label = "Gain"; >;     annotations
//   SamplerState s { Filter = POINT; };        state blocks, also after `= sampler_state`
//   technique11 Main { pass { ... } }          techniques

import type { BracketContext } from "./bracket-context.ts";
import type { TokenCursor } from "./token-cursor.ts";

const TECHNIQUES = new Set(["technique", "Technique", "technique10", "technique11"]);

/** Hides any of these from the grammar, if one starts here. */
export function dropEffectSyntax(
  input: TokenCursor,
  { position, isFunction }: BracketContext,
): boolean {
  let last: number | undefined;
  if (position === "declarator" && !isFunction) last = endOfDecoration(input);
  if (position === "start" && TECHNIQUES.has(input.text())) {
    const brace = input.isWord(1) ? 2 : 1;
    if (input.symbol(brace) === "{") last = input.closingBrace(brace);
  }
  if (last !== undefined) input.dropThrough(last);
  return last !== undefined;
}

function endOfDecoration(input: TokenCursor): number | undefined {
  const symbol = input.symbol();
  if (symbol === "{") return input.closingBrace();
  if (symbol === "=" && input.text(1) === "sampler_state" && input.symbol(2) === "{") {
    return input.closingBrace(2);
  }
  if (symbol !== "<") return undefined;
  let ahead = 1;
  while (!["<", ">", "{", "}", ""].includes(input.symbol(ahead))) ahead++;
  const isClosed = input.symbol(ahead) === ">" && input.symbol(ahead - 1) === ";";
  return isClosed ? input.at + ahead : undefined;
}
