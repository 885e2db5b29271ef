import type { Token } from "../preprocess/lexer.ts";
import { matchBraces } from "./braces.ts";
import { CLOSE_TEMPLATE, plainSymbol, type Terminal } from "./terminals.ts";

/** A cursor over the tokens that records which terminal each one is. */
export class TokenCursor {
  at = 0;
  readonly #tokens: Token[];
  /** Empty for a token that the grammar does not see. */
  readonly #symbols: string[];
  /** For a token that starts with `>`, how many of its characters close templates. */
  readonly #closings = new Map<number, number>();
  readonly #braces: Map<number, number>;

  constructor(tokens: Token[]) {
    this.#tokens = tokens;
    this.#braces = matchBraces(tokens);
    this.#symbols = tokens.map(plainSymbol);
  }

  token(ahead = 0): Token | undefined {
    return this.#tokens[this.at + ahead];
  }

  text(ahead = 0): string {
    return this.#tokens[this.at + ahead]?.text ?? "";
  }

  symbol(ahead = 0): string {
    return this.#symbols[this.at + ahead] ?? "";
  }

  /** A name, a keyword or a modifier. */
  isWord(ahead = 0): boolean {
    return this.token(ahead)?.kind === "identifier";
  }

  /** The index of the `}` for the `{` that is `ahead`. */
  closingBrace(ahead = 0): number {
    return this.#braces.get(this.at + ahead) ?? this.at + ahead;
  }

  /** Moves on to `symbol`, but not past the end of the statement. */
  skipTo(symbol: string): void {
    while (![symbol, "{", "}", ";", ""].includes(this.symbol())) this.at++;
  }

  accept(symbol: string): boolean {
    const isThere = this.symbol() === symbol;
    if (isThere) this.at++;
    return isThere;
  }

  /** Marks the present token and moves on. */
  take(symbol: string): void {
    this.#symbols[this.at++] = symbol;
  }

  mark(index: number, symbol: string): void {
    this.#symbols[index] = symbol;
  }

  /** Hides the tokens from here through `last`. */
  dropThrough(last: number): void {
    while (this.at <= last) this.take("");
  }

  /** Takes one `>` off the front of `>`, `>>`, `>=` or `>>=`. */
  closeTemplate(): void {
    const symbol = this.symbol();
    if (!symbol.startsWith(">")) return;
    this.#closings.set(this.at, (this.#closings.get(this.at) ?? 0) + 1);
    this.#symbols[this.at] = symbol.slice(1);
    if (symbol.length === 1) this.at++;
  }

  terminals(): Terminal[] {
    const terminals: Terminal[] = [];
    this.#tokens.forEach((token, index) => {
      const symbol = this.#symbols[index];
      if (symbol !== token.text && token.text[0] === ">") {
        const count = this.#closings.get(index) ?? 0;
        for (let n = 0; n < count; n++) terminals.push({ symbol: CLOSE_TEMPLATE, token });
      }
      if (symbol !== "") terminals.push({ symbol, token });
    });
    return terminals;
  }
}
