// Macro expansion. A macro's replacement is pushed in front of the input and read again; the macro
// is switched off until the replacement is used up, which is what stops recursion.

import { SourceError } from "../source/diagnostics.ts";
import { joinSpans, type Span } from "../source/file.ts";
import { MAX_MACRO_DEPTH, MAX_MACRO_WORK } from "../source/limits.ts";
import { plural } from "../source/plural.ts";
import { makeToken, printTokens, scanToken, type Token } from "./lexer.ts";
import { type Macro, quote } from "./macros.ts";

/** What all the expanders of one compile share. */
export interface MacroState {
  macros: Map<string, Macro>;
  /** Those being expanded. */
  active: Set<Macro>;
  /** How many arguments are being expanded, one inside another. */
  argumentDepth: number;
  work: number;
}

interface Replacement {
  tokens: Token[];
  at: number;
  macro?: Macro;
}

export class Expander {
  readonly #state: MacroState;
  readonly #source: () => Token | undefined;
  readonly #pending: Replacement[] = [];

  constructor(state: MacroState, source: () => Token | undefined) {
    this.#state = state;
    this.#source = source;
  }

  static over(state: MacroState, tokens: Token[]): Expander {
    let at = 0;
    return new Expander(state, () => tokens[at++]);
  }

  /** All remaining tokens, expanded. */
  rest(): Token[] {
    const tokens = [];
    for (let token = this.next(); token; token = this.next()) tokens.push(token);
    return tokens;
  }

  next(): Token | undefined {
    for (;;) {
      const token = this.nextUnexpanded();
      if (token?.kind !== "identifier" || token.isFrozen) return token;
      const macro = this.#state.macros.get(token.text);
      if (!macro || !this.#expand(macro, token)) return token;
    }
  }

  nextUnexpanded(): Token | undefined {
    const token = this.#take();
    const { active, macros } = this.#state;
    if (token?.kind !== "identifier" || active.size === 0) return token;
    const macro = macros.get(token.text);
    return macro && active.has(macro) ? { ...token, isFrozen: true } : token;
  }

  /** Abandons the expansions under way, after an error. */
  clear(): void {
    for (const { macro } of this.#pending.splice(0)) if (macro) this.#state.active.delete(macro);
  }

  #take(): Token | undefined {
    const pending = this.#pending;
    while (pending.length > 0) {
      const top = pending[pending.length - 1];
      if (top.at < top.tokens.length) return top.tokens[top.at++];
      if (top.macro) this.#state.active.delete(top.macro);
      pending.pop();
    }
    return this.#source();
  }

  /** False for the name of a function-like macro that is not called. */
  #expand(macro: Macro, name: Token): boolean {
    if (typeof macro.body === "function") {
      this.#pending.push({ tokens: [macro.body(name)], at: 0 });
      return true;
    }
    let call = { arguments: [] as Token[][], span: name.span };
    if (macro.parameters) {
      const following = this.#take();
      if (following?.text !== "(") {
        if (following) this.#pending.push({ tokens: [following], at: 0 });
        return false;
      }
      call = this.#readCall(macro, macro.parameters.size, name);
    }
    const { active, argumentDepth } = this.#state;
    if (active.size + argumentDepth >= MAX_MACRO_DEPTH) {
      const message = `macros are nested more than ${MAX_MACRO_DEPTH} deep`;
      throw new SourceError("limit-macro-depth", message, name.span);
    }
    const tokens = this.#substitute(macro, macro.body, call.arguments, call.span);
    if (tokens.length > 0) tokens[0] = { ...tokens[0], gap: name.gap };
    this.#pending.push({ tokens, at: 0, macro });
    active.add(macro);
    return true;
  }

  #readCall(macro: Macro, count: number, name: Token): { arguments: Token[][]; span: Span } {
    const found: Token[][] = [[]];
    const notes = [{ message: `'${name.text}' is defined here`, span: macro.name.span }];
    let token = this.nextUnexpanded();
    for (let depth = 0; token && (depth > 0 || token.text !== ")"); token = this.nextUnexpanded()) {
      this.#spend(1, name.span);
      if (token.text === "(") depth++;
      if (token.text === ")") depth--;
      const takesCommas = depth > 0 || (macro.isVariadic && found.length === count);
      if (token.text === "," && !takesCommas) found.push([]);
      else found[found.length - 1].push(token);
    }
    if (!token) {
      const message = `expected ')' to end the arguments of macro '${name.text}'`;
      throw new SourceError("macro-arguments", message, name.span, { notes });
    }
    const span = joinSpans(name.span, token.span);
    if (count === 0 && found.length === 1 && found[0].length === 0) found.pop();
    if (macro.isVariadic && found.length === count - 1) found.push([]);
    if (found.length === count) return { arguments: found, span };
    const required = macro.isVariadic ? count - 1 : count;
    const counted = plural(required, "argument");
    const wanted = macro.isVariadic ? `at least ${counted}` : counted;
    const message = `macro '${name.text}' takes ${wanted}, but is given ${found.length}`;
    throw new SourceError("macro-arguments", message, span, { notes });
  }

  #substitute(macro: Macro, body: Token[], written: Token[][], use: Span): Token[] {
    const { file, start, end, expansion: outer } = use;
    const place = (spelling: Span): Span => {
      return { file, start, end, expansion: { macro: macro.name.text, spelling, outer } };
    };
    const expanded: Token[][] = [];
    const result: Token[] = [];
    // Whether the operand to the left of a `##` gave any token.
    let hasLeft = false;
    for (let at = 0; at < body.length; at++) {
      const isPasted = body[at].text === "##" && at + 1 < body.length;
      const token = body[isPasted ? ++at : at];
      const position = macro.parameters?.get(token.text);
      let piece: Token[];
      if (token.text === "#" && macro.parameters) {
        const text = quote(printTokens(written[macro.parameters.get(body[++at].text) ?? 0]));
        this.#spend(text.length, use);
        piece = [makeToken("string", text, place(token.span), token.gap)];
      } else if (position === undefined) {
        piece = [makeToken(token.kind, token.text, place(token.span), token.gap)];
      } else if (isPasted || body[at + 1]?.text === "##") {
        piece = written[position];
      } else {
        expanded[position] ??= this.#expandArgument(written[position]);
        piece = expanded[position];
      }
      this.#spend(piece.length + 1, use);
      const isRest = macro.isVariadic && position === written.length - 1;
      const last = result.length - 1;
      let from = 0;
      if (isPasted && isRest && body[at - 2].text === ",") {
        if (piece.length === 0) result.pop();
      } else if (isPasted && hasLeft && piece.length > 0) {
        result[last] = this.#paste(result[last], piece[from++], place(body[at - 1].span));
      }
      for (let index = from; index < piece.length; index++) {
        const keepsGap = index > 0 || piece[0].gap === token.gap;
        result.push(keepsGap ? piece[index] : { ...piece[0], gap: token.gap });
      }
      hasLeft = piece.length > 0 || (isPasted && hasLeft && result.length > last);
    }
    return result;
  }

  #expandArgument(tokens: Token[]): Token[] {
    const expander = Expander.over(this.#state, tokens);
    this.#state.argumentDepth++;
    try {
      return expander.rest();
    } finally {
      expander.clear();
      this.#state.argumentDepth--;
    }
  }

  #paste(left: Token, right: Token, span: Span): Token {
    const text = left.text + right.text;
    this.#spend(text.length, span);
    const { kind, end } = scanToken(text, 0);
    if (end === text.length) return makeToken(kind, text, span, left.gap);
    const message = `pasting '${left.text}' and '${right.text}' does not make one token`;
    throw new SourceError("invalid-paste", message, span, {
      hint: "remove the '##'; it is only needed to join two tokens into one",
    });
  }

  #spend(work: number, span: Span): void {
    this.#state.work += work;
    if (this.#state.work <= MAX_MACRO_WORK) return;
    const message = `macros expand to more than ${MAX_MACRO_WORK} tokens`;
    throw new SourceError("limit-macro-size", message, span);
  }
}
