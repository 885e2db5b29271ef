// Each kernel has its own copy of all that it calls, so a short source can make any amount of code.

import type { Func } from "../ir/ir.ts";
import { checkGraphSize, sizeOf } from "../ir/size.ts";
import { reachable } from "../ir/walk.ts";

export class CodeSizeLimit {
  readonly #sizes = new Map<Func, number>();
  #total = 0;

  /** Counts a kernel as it now stands, in place of any earlier count of it. */
  measure(entry: Func): void {
    const size = reachable(entry).reduce((sum, { body }) => sum + sizeOf(body), 0);
    this.#total += size - (this.#sizes.get(entry) ?? 0);
    this.#sizes.set(entry, size);
    checkGraphSize(this.#total, entry);
  }
}
