// A template is checked when it is used, but its names mean what they meant where it was written:
//
//   int F(int);
//   template <typename T> int G(T x) { return F(x); }
//   int F(float);                                        G(1.5) still calls F(int)
//
// So the declarations of namespaces are numbered, and a template's scope has the number of its own
// as a definitionPoint. What lies beyond is found only where nothing else is.

import type * as ast from "../../syntax/ast.ts";
import type { Overload, TypeEntity, ValueEntity } from "./entities.ts";

/** A template's list of parameters stands for the declaration that it heads. */
type Declared = TypeEntity | ValueEntity | Overload | ast.TemplateParameter[];

export class DeclarationOrder {
  /** The number of the declaration in hand. */
  now = 0;
  readonly #numbers = new Map<Declared, number>();

  record(declared: Declared, number = this.now): void {
    if (!this.#numbers.has(declared)) this.#numbers.set(declared, number);
  }

  of(declared: Declared | undefined): number | undefined {
    return declared && this.#numbers.get(declared);
  }

  isDeclaredAfter(declared: Declared, definitionPoint: number | undefined): boolean {
    return definitionPoint !== undefined && (this.of(declared) ?? 0) > definitionPoint;
  }
}
