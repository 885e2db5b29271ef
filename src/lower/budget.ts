// Each kernel has its own copy of all that it calls, so a short source can make any amount of code.

import type { Func } from "../ir/ir.ts";
import { sizeOf } from "../ir/size.ts";
import { reachable } from "../ir/walk.ts";
import { SourceError } from "../source/diagnostics.ts";
import { MAX_GRAPH_SIZE } from "../source/limits.ts";

export class CodeBudget {
  readonly #sizes = new Map<Func, number>();
  #total = 0;

  /** Counts a kernel as it now stands, in place of any earlier count of it. */
  measure(entry: Func): void {
    const size = reachable(entry).reduce((sum, { body }) => sum + sizeOf(body), 0);
    this.#total += size - (this.#sizes.get(entry) ?? 0);
    this.#sizes.set(entry, size);
    if (this.#total <= MAX_GRAPH_SIZE) return;
    const message = `with '${entry.name}', the graph has more than ${MAX_GRAPH_SIZE} operations`;
    throw new SourceError("limit-graph-size", message, entry.span, {
      hint: "each node has its own copy of the functions that it calls",
    });
  }
}
