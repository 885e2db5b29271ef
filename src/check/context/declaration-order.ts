// A template is checked when it is used, but its names are looked up where it was defined:
//
//   int F(int);
//   template <typename T> int G(T x) { return F(x); }
//   int F(float);                                        G(1.5) still calls F(int)
//
// So declarations at namespace scope are numbered, and a template's scope records the template's
// number as its `definitionPoint`. Lookup falls back to later declarations only if it finds no
// other.

import type * as ast from "../../syntax/ast.ts";
import type { Overload, TypeEntity, ValueEntity } from "./entities.ts";

/** A template is identified by its parameter list. */
type Declared = TypeEntity | ValueEntity | Overload | ast.TemplateParameter[];

export class DeclarationOrder {
  /** The number of the declaration being checked. */
  current = 0;
  readonly #numbers = new Map<Declared, number>();

  record(declared: Declared, number = this.current): void {
    if (!this.#numbers.has(declared)) this.#numbers.set(declared, number);
  }

  of(declared: Declared | undefined): number | undefined {
    return declared && this.#numbers.get(declared);
  }

  isDeclaredAfter(declared: Declared, definitionPoint: number | undefined): boolean {
    return definitionPoint !== undefined && (this.of(declared) ?? 0) > definitionPoint;
  }
}
