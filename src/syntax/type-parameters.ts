// Reads a template's type parameter for the classifier. The grammar sees each form as `typename T`:
//
//   typename T        class T        template <typename, int> class T

import type { BracketContext } from "./bracket-context.ts";
import type { TokenCursor } from "./token-cursor.ts";

/** Not so `typename T::size n`, which is a value. */
export function startsTypeParameter(input: TokenCursor, { position }: BracketContext): boolean {
  if (position !== "start") return false;
  if (input.symbol() === "template") return input.symbol(1) === "<";
  return /^(typename|class)$/.test(input.symbol()) && !/^(::|<)$/.test(input.symbol(2));
}

export function readTypeParameter(input: TokenCursor, context: BracketContext): void {
  const isTemplate = input.symbol() === "template";
  input.take("typename");
  if (isTemplate) dropParameters(input);
  if (input.symbol() === "identifier") {
    context.home.members.declare(input.text(), { isType: true, isTemplate });
    context.home.members.open(input.text());
    input.take("type_identifier");
  }
  // A default is a type, whose own `typename` is not another parameter.
  context.position = "expression";
  context.wantsType = input.accept("=");
  while (input.symbol() === "modifier" && input.isWord(1)) input.at++;
}

/** Hides `<...> class`. */
function dropParameters(input: TokenCursor): void {
  let [ahead, depth] = [1, 1];
  for (; depth > 0 && !["", ";", "{", "}", "template"].includes(input.symbol(ahead)); ahead++) {
    const symbol = input.symbol(ahead);
    if (symbol === "<") depth++;
    if (symbol === ">" || symbol === ">>") depth -= symbol.length;
  }
  if (depth === 0 && /^(typename|class)$/.test(input.symbol(ahead)))
    input.dropThrough(input.at + ahead);
}
