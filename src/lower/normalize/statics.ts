// An HLSL static may start from any expression, and starts afresh in each thread. WGSL allows only
// constants, and one invocation may run several threads. So a shader begins by assigning the
// statics that it uses, and those whose initialisers change one of them.

import { assign, read, zero } from "../../ir/build.ts";
import type { Block, Expression, Func, Variable } from "../../ir/ir.ts";
import { visit, writtenVariables } from "../../ir/walk.ts";

export class Statics {
  /** The assignment that initialises each static, with its position in source order. */
  readonly #initializers = new Map<Block, number>();
  /** For each static, the initialisers that may write it. */
  readonly #writers = new Map<Variable, Set<Block>>();

  constructor(globals: Variable[]) {
    const statics = globals.filter(({ storage }) => storage === "static");
    for (const variable of statics) this.#writers.set(variable, new Set());
    for (const variable of statics) {
      const { initializer = zero(variable.type), span } = variable;
      const start = [{ ...assign(read(variable), initializer), span }];
      this.#initializers.set(start, this.#initializers.size);
      for (const block of withDependencies(start, () => [])) {
        for (const written of writtenVariables(block)) this.#writers.get(written)?.add(start);
      }
    }
  }

  /** A function like `entry` that first sets the statics it needs. */
  initialising(entry: Func): Func {
    const needed = withDependencies(entry.body, (used) => this.#writers.get(used) ?? []);
    const positionOf = (start: Block) => this.#initializers.get(start) ?? -1;
    const initializers = [...needed]
      .filter((block) => positionOf(block) >= 0)
      .sort((a, b) => positionOf(a) - positionOf(b));
    return { ...entry, body: [...initializers.flat(), ...entry.body] };
  }
}

/** The transitive closure of a block over the functions it calls and the blocks its variables need. */
function withDependencies(first: Block, needs: (used: Variable) => Iterable<Block>): Set<Block> {
  const blocks = new Set([first]);
  const expression = (each: Expression): void => {
    if (each.kind === "call") blocks.add(each.callee.body);
    if (each.kind === "variable") for (const block of needs(each.variable)) blocks.add(block);
  };
  for (const block of blocks) visit(block, { expression });
  return blocks;
}
