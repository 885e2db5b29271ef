// Reads one name for the classifier, such as `ns::S<T>::f`, and decides whether each `<` in it
// opens template arguments or is a less-than.

import type { BracketContext } from "./bracket-context.ts";
import { type Meaning, Members, type Scope } from "./scope.ts";
import type { TokenCursor } from "./token-cursor.ts";

export interface Path {
  /** The token of the last part; absent for an operator, or when the name is broken. */
  index: number | undefined;
  text: string;
  meaning: Meaning | undefined;
  members: Members | undefined;
  /** The namespaces and structs named before the last part. */
  qualifiers: Members[];
}

const NO_MEMBERS = new Members();

/** How far to look for the `>` of a name that nothing declares. */
const LOOKAHEAD = 64;
const NOT_IN_TEMPLATE_ARGUMENTS = new Set(["", ";", "{", "}", "&&", "||", "?", "="]);

export class NameReader {
  /** Every name declared as a template, since the type of what precedes a `.` is not known. */
  readonly templateNames = new Set(["Load", "Store"]);
  readonly #input: TokenCursor;
  readonly #global: Scope;
  readonly #readArguments: (context: BracketContext) => void;

  constructor(input: TokenCursor, global: Scope, readArguments: (context: BracketContext) => void) {
    this.#input = input;
    this.#global = global;
    this.#readArguments = readArguments;
  }

  /** Marks the qualifiers, and leaves the last part for the caller to mark. */
  read(context: BracketContext, isMember = false): Path {
    const input = this.#input;
    const qualifiers = input.accept("::") ? [this.#global.members] : [];
    for (;;) {
      const within = qualifiers.at(-1);
      let isTemplate = (isMember || within !== undefined) && input.symbol() === "template";
      if (isTemplate) input.take("");
      const [index, text] = [input.at, input.text()];
      if (!input.accept("identifier")) {
        if (input.accept("operator")) this.#operator(context);
        return { index: undefined, text, meaning: undefined, members: undefined, qualifiers };
      }
      let meaning: Meaning | undefined;
      if (within) meaning = within.search(({ names }) => names.get(text));
      else if (!isMember) meaning = context.scope.meaning(text);
      if (input.symbol() === "<") {
        isTemplate ||=
          meaning?.isTemplate || this.#looksLikeTemplate(context, text, meaning, isMember);
        if (isTemplate) this.#readArguments(context);
      }
      const isQualifier = input.symbol() === "::" && input.isWord(1);
      let members: Members | undefined;
      if (within) members = within.search(({ nested }) => nested.get(text));
      else if (isQualifier || meaning?.isType !== false) members = context.scope.nested(text);
      if (!isQualifier) return { index, text, meaning, members, qualifiers };
      input.mark(index, "namespace_identifier");
      input.at++;
      qualifiers.push(members ?? NO_MEMBERS);
    }
  }

  #operator(context: BracketContext): void {
    const input = this.#input;
    const symbol = input.symbol();
    if (input.token()?.kind !== "punctuator" || symbol === "{" || symbol === "}") return;
    input.at++;
    if (symbol === "(" || symbol === "[") input.accept(symbol === "(" ? ")" : "]");
    if (input.symbol() === "<") this.#readArguments(context);
  }

  /** For a member, a built-in function or a misspelling, only the tokens ahead can tell. */
  #looksLikeTemplate(
    context: BracketContext,
    name: string,
    meaning: Meaning | undefined,
    isMember: boolean,
  ) {
    const input = this.#input;
    const startsWithType = input.isWord(1) && context.scope.meaning(input.text(1))?.isType;
    if (startsWithType && /^[>,]/.test(input.symbol(2))) return true;
    if (meaning ? !meaning.isType : isMember && !this.templateNames.has(name)) return false;
    const after = this.#afterClosingAngle();
    if (after === undefined) return false;
    const symbol = input.symbol(after);
    const mayStartDeclaration = context.position === "start" && context.kind === "body";
    if (symbol === "(" || symbol === "::" || meaning) return true;
    if (isMember) return false;
    if (context.kind === "template-arguments")
      return startsWithType === true || input.symbol(2) === "::";
    return context.wantsType || (mayStartDeclaration && input.isWord(after));
  }

  #afterClosingAngle(): number | undefined {
    let [angles, brackets] = [0, 0];
    for (let ahead = 0; ahead < LOOKAHEAD; ahead++) {
      const symbol = this.#input.symbol(ahead);
      if (symbol === "(" || symbol === "[") brackets++;
      if ((symbol === ")" || symbol === "]") && --brackets < 0) break;
      if (brackets > 0) continue;
      if (NOT_IN_TEMPLATE_ARGUMENTS.has(symbol)) break;
      if (symbol === "<") angles++;
      if (symbol === ">" || symbol === ">>") angles -= symbol.length;
      if (angles <= 0) return ahead + 1;
    }
    return undefined;
  }
}
