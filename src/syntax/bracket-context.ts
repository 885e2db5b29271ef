import type { Members, Scope } from "./scope.ts";

export type BracketKind =
  | "body"
  /** The parentheses of `for`, `if`, `while` and `switch`. */
  | "header"
  | "parameters"
  | "template-parameters"
  | "template-arguments"
  | "enumerators"
  | "initializer"
  /** Parentheses that may be a cast. */
  | "group"
  | "operands";

/** What the classifier knows inside one pair of brackets, about the item it is reading. */
export class BracketContext {
  readonly kind: BracketKind;
  /** Where names are declared. */
  readonly home: Scope;
  /** `home`, and inside it the item's template parameters, parameters or loop variables. */
  scope: Scope;
  /** What has just been read: nothing or modifiers, a whole type, a declared name, or more. */
  position: "start" | "type" | "declarator" | "label" | "expression" = "start";
  /** The next name can only be a type. */
  wantsType = false;
  /** The members of the item's type. */
  typeMembers: Members | undefined;
  /** A comma is followed by another declared name. */
  isList = false;
  isTypedef = false;
  isTemplate = false;
  isFunction = false;

  constructor(kind: BracketKind, home: Scope) {
    this.kind = kind;
    this.home = home;
    this.scope = home;
    this.startItem();
  }

  startItem(): void {
    const { kind } = this;
    this.scope = this.home;
    this.position = kind === "operands" || kind === "initializer" ? "expression" : "start";
    if (kind === "enumerators") this.position = "type";
    this.wantsType = kind === "parameters" || kind === "template-parameters";
    this.typeMembers = undefined;
    this.isList = this.isTypedef = this.isTemplate = this.isFunction = false;
  }

  /** A comma parts items here, rather than declared names or operands. */
  get isCommaSeparated(): boolean {
    return this.kind !== "body" && this.kind !== "header" && this.kind !== "group";
  }

  /** Whether `symbol` is this context's closer, or shows that the closer is missing. */
  endsAt(symbol: string): boolean {
    const { kind } = this;
    switch (symbol) {
      case "}":
      case "":
        return true;
      case ";":
        return kind !== "body" && kind !== "header";
      case ")":
      case "]":
        return kind !== "body";
      default:
        return symbol[0] === ">" && kind.startsWith("template");
    }
  }
}
