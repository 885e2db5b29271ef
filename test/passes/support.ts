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
  /** For a pass that changes no code: the lines to compare instead, from the pass's first argument. */
  describe?: (subject: never) => string[];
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
  { threads = 4, stage, ignoresEntry, describe, ...options }: PassOptions = {},
): Promise<string> {
  const callsF = !stage && !source.includes('[Shader("node")]');
  const changes = new Map<string, string>();
  let before = new Map<string, string>();
  const snapshot = (entry: Func, subject: object) =>
    describe
      ? new Map([[entry.name, `${describe(subject as never).join("\n")}\n`]])
      : textsOf(entry);
  const outer = setPassHooks({
    skips: (name) => name !== pass,
    before(name, entry, subject) {
      // A call without effects is dropped early, and would leave every later pass nothing to change.
      if (name === "inlineNodeFunctions" && callsF && !textsOf(entry).has("F"))
        throw new Error("F has no effect");
      if (name === pass) before = snapshot(entry, subject);
    },
    after(name, entry, subject) {
      outer.after?.(name, entry, subject);
      if (name !== pass) return;
      const after = snapshot(entry, subject);
      for (const func of new Set([...before.keys(), ...after.keys()])) {
        if (changes.has(func) || (func === "Main" && ignoresEntry)) continue;
        changes.set(func, diff(before.get(func), after.get(func), func !== "Main"));
      }
    },
  });
  const declared = `RWStructuredBuffer<uint> Out;\n${source}`;
  try {
    if (stage) await compileShader(declared, { ...options, stage, entryPoint: "Main" });
    else await compile(callsF ? graphOf(declared, "F(tid);", threads) : declared, options);
  } finally {
    setPassHooks(outer);
  }
  const text = [...changes.values()].join("");
  return text === "" ? UNCHANGED : `\n${text}`;
}

/** A mesh node of three vertices, whose pixel shader takes a `Corner`. */
export function meshNode(statements: string): string {
  return `struct Corner { float4 position : SV_Position; nointerpolation float tint : TINT; };
    [Shader("node")] [NodeLaunch("mesh")] [NodeIsProgramEntry] [NodeDispatchGrid(1, 1, 1)]
    [NumThreads(1, 1, 1)] [OutputTopology("triangle")]
    void Main(out vertices Corner corners[3], out indices uint3 triangles[1]) { ${statements} }`;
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
