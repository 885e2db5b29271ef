// The types `texture`, `buffer` and `node`. To the checker they are structs of the prelude.

import { containsType, innermost, type Type } from "../ir/types.ts";
import type { SourceFile } from "../source/file.ts";
import { HANDLE_KINDS, NULL_TYPE } from "./prelude.ts";

export class HandleTypes {
  readonly #prelude: SourceFile;

  constructor(prelude: SourceFile) {
    this.#prelude = prelude;
  }

  /** The name of a predefined struct. A struct of the user's may have the same name. */
  builtInName(type: Type): string | undefined {
    return type.kind === "struct" && type.span?.file === this.#prelude ? type.name : undefined;
  }

  kindOf(type: Type): (typeof HANDLE_KINDS)[number] | undefined {
    return HANDLE_KINDS.find((kind) => kind === this.builtInName(type));
  }

  /** Whether the type is a texture or a buffer, or an array of them. */
  isView(type: Type): boolean {
    const kind = this.kindOf(innermost(type));
    return kind === "texture" || kind === "buffer";
  }

  isWithin(type: Type): boolean {
    return containsType(type, (part) => this.kindOf(part) !== undefined);
  }

  /** RPSL's own implicit conversions: `null` to a handle, and an array to an unsized one. */
  readonly converts = (from: Type, to: Type): boolean =>
    to.kind === "array"
      ? to.length === null && from.kind === "array" && from.element === to.element
      : this.builtInName(from) === NULL_TYPE && this.kindOf(to) !== undefined;
}
