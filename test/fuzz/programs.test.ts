// Random integer programs, run on a device and compared with an evaluator that shares no code with
// the compiler. Each runs with the optimiser and without.
// Several go in one shader, and only one that fails is run alone, to shrink it.

import fc from "fast-check";
import { expect, test } from "vitest";
import { runGraph } from "../support/run.ts";
import { anyProgram, BUFFER_FIELDS, type Program, THREADS } from "./programs/random-programs.ts";
import { NOTE } from "./programs/statements.ts";
import { assertProperty } from "./property.ts";
import { count, progress, seed, timeout } from "./settings.ts";
import { indented } from "./text.ts";

/** The time to build a pipeline grows faster than its size. */
const PROGRAMS_IN_SHADER = 4;
/** More than enough for BUFFER_FIELDS. */
const SLOT_WORDS = 64;

function sourceOf(programs: Program[]): string {
  const runs = programs.map((_, i) => {
    const at = `${i * THREADS} + thread`;
    return `trace = 0; P${i}::Run(In[${at}]); Out[${at}] = trace;`;
  });
  return indented(`
    struct Slot { ${BUFFER_FIELDS.map(({ name }) => `${name} the_${name};`).join(" ")} };
    StructuredBuffer<uint4> In;
    RWStructuredBuffer<uint> Out;
    RWStructuredBuffer<Slot> Memory;
    static uint thread;
    ${NOTE}
    ${programs.map(({ text }, i) => `namespace P${i} {\n${text}\n}`).join("\n")}
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(${THREADS}, 1, 1)]
    void Programs(uint index : SV_GroupIndex) {
      thread = index;
      ${runs.join("\n")}
    }`);
}

async function check(programs: Program[]): Promise<void> {
  const expected = programs.flatMap((each) => each.expected);
  const In = Uint32Array.from(
    programs.flatMap(({ inputs }) => inputs.flat()),
    Number,
  );
  for (const optimize of [true, false]) {
    const { buffers } = await runGraph(sourceOf(programs), {
      buffers: { In, Out: expected.length, Memory: THREADS * SLOT_WORDS },
      options: { enable16BitTypes: true, optimize },
    });
    const traces = buffers.Out.map((trace, i) => (expected[i] === null ? null : trace));
    expect(traces, `optimize: ${optimize}`).toEqual(expected);
  }
}

const property = fc.asyncProperty(
  anyProgram.map((each) => ({
    ...each,
    [fc.toStringMethod]: () => `\n${sourceOf([each])}\n// In: ${each.inputs.join("; ")}\n`,
  })),
  (program) => check([program]),
);

test(
  "random programs give the evaluator's results",
  async () => {
    const total = count("FUZZ_PROGRAMS", { quick: 16, long: 5000 });
    for (let done = 0; done < total; ) {
      const numRuns = Math.min(PROGRAMS_IN_SHADER, total - done);
      const draw = { seed: seed + done, numRuns };
      await check(fc.sample(property, { ...draw, unbiased: true }).flat()).catch(async (error) => {
        await assertProperty(property, draw);
        throw error;
      });
      done += numRuns;
      if (done % 100 === 0) progress(`${done} programs`);
    }
  },
  timeout,
);
