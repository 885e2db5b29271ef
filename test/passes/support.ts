// Tests of single passes: HLSL goes in, and the IR before and after the pass comes out as a diff.

import { diffLines } from "diff";
import { type CompileOptions, compile, compileShader } from "../../src/index.ts";
import type { Func } from "../../src/ir/ir.ts";
import { setPassHooks } from "../../src/ir/passes.ts";
import { functionText } from "../../src/ir/text.ts";
import { reachable } from "../../src/ir/walk.ts";
import { graphOf } from "../resources/support.ts";

export const UNCHANGED = "unchanged";

export interface PassOptions extends CompileOptions {
  /** The threads in the group that calls `F`; 4 by default. */
  threads?: number;
  /** The source is a plain shader of this stage, whose entry point is `Main`. */
  stage?: "compute" | "vertex" | "pixel";
  /** Leaves out the entry point, whose prologue the optimiser changes too. */
  ignoresEntry?: boolean;
}

/**
 * What `pass` does to the functions in `source`, the first time that it runs on each.
 *
 * Unless the source has an entry point, it must define `void F(uint t)`, which a node then calls with the
 * thread's index. `Out` is an `RWStructuredBuffer<uint>`. Of the optimiser, only `pass` runs.
 * A changed function is shown whole, but a node's entry point shows only its changed lines.
 */
export async function changesOf(
  pass: string,
  source: string,
  { threads = 4, stage, ignoresEntry, ...options }: PassOptions = {},
): Promise<string> {
  const changes = new Map<string, string>();
  let before = new Map<string, string>();
  const outer = setPassHooks({
    skips: (name) => name !== pass,
    before(name, entry) {
      if (name === pass) before = textsOf(entry);
    },
    after(name, entry) {
      outer.after?.(name, entry);
      if (name !== pass) return;
      const after = textsOf(entry);
      for (const func of new Set([...before.keys(), ...after.keys()])) {
        if (changes.has(func) || (func === "Main" && ignoresEntry)) continue;
        changes.set(func, diff(before.get(func), after.get(func), func !== "Main"));
      }
    },
  });
  const declared = `RWStructuredBuffer<uint> Out;\n${source}`;
  const hasNode = source.includes('[Shader("node")]');
  try {
    if (stage) await compileShader(declared, { ...options, stage, entryPoint: "Main" });
    else await compile(hasNode ? declared : graphOf(declared, "F(tid);", threads), options);
  } finally {
    setPassHooks(outer);
  }
  const text = [...changes.values()].join("");
  return text === "" ? UNCHANGED : `\n${text}`;
}

function textsOf(entry: Func): Map<string, string> {
  const texts = new Map<string, string>();
  for (const func of reachable(entry))
    texts.set(func.name, `${texts.get(func.name) ?? ""}${functionText(func)}\n`);
  return texts;
}

function diff(before = "", after = "", showsContext: boolean): string {
  if (before === after) return "";
  return diffLines(before, after)
    .filter(({ added, removed }) => showsContext || added || removed)
    .map(({ added, removed, value }) =>
      value.replace(/^(?=.)/gm, added ? "+ " : removed ? "- " : "  "),
    )
    .join("");
}
