// Random accesses to small buffers, many of them out of range, compared with an evaluator.

import fc from "fast-check";
import { expect, test } from "vitest";
import { graphOf, upTo } from "../resources/support.ts";
import { runGraph } from "../support/run.ts";
import { DECLARATIONS, Generator, LENGTHS, type State } from "./accesses/random-accesses.ts";
import { assertProperty } from "./property.ts";
import { count, seed, timeout } from "./settings.ts";
import { indented } from "./text.ts";

/** Each program runs once for each row of inputs, on the memory that the last run left. */
const RUNS = 8;

const anyCase = fc
  .record({
    choices: fc.array(fc.nat(839), { maxLength: 1200, size: "max" }),
    inputs: fc.array(fc.nat(6), { minLength: 3 * RUNS, maxLength: 3 * RUNS }),
  })
  .map(({ choices, inputs }) => {
    const generator = new Generator(choices, "Step");
    const program = generator.block(3, Math.ceil(choices.length / 40));
    const declarations = `${DECLARATIONS}
      StructuredBuffer<uint3> In; RWStructuredBuffer<uint> Out;
      ${generator.functions.join("\n")}
      void Run(uint a, uint b, uint c) {
        ${program.text}
        total = total * 31 + a + 3 * b + 5 * c + tile[a & 3];
      }`;
    const body = `for (uint i = 0; i < 4; i++) tile[i] = i;
      for (uint i = 0; i < ${RUNS}; i++) { Run(In[i].x, In[i].y, In[i].z); Out[i] = total; }`;
    const source = indented(graphOf(declarations, body));
    return { program, inputs, source, [fc.toStringMethod]: () => `\n${source}\n// In: ${inputs}` };
  });

const property = fc.asyncProperty(anyCase, async ({ program, inputs, source }) => {
  const memory = {
    Words: upTo(LENGTHS.Words),
    Pairs: upTo(2 * LENGTHS.Pairs),
    Bytes: upTo(LENGTHS.Bytes),
  };
  const initial = Object.entries({ ...memory, In: inputs }).map(([name, words]) => [
    name,
    Uint32Array.from(words),
  ]);
  const state: State = { ...memory, tile: upTo(4), scalars: { total: 0 } };
  const Out = upTo(RUNS).map((i) => {
    const { scalars } = state;
    [scalars.a, scalars.b, scalars.c] = inputs.slice(3 * i);
    if (program.run(state) === "return") return scalars.total;
    const { a, b, c, total } = scalars;
    scalars.total = (total * 31 + a + 3 * b + 5 * c + state.tile[a & 3]) >>> 0;
    return scalars.total;
  });
  const { buffers } = await runGraph(source, {
    buffers: { ...Object.fromEntries(initial), Out: RUNS },
  });
  expect(buffers).toEqual({ ...memory, In: inputs, Out });
});

test(
  "random accesses give the evaluator's results",
  () =>
    assertProperty(property, {
      seed,
      numRuns: count("FUZZ_ACCESSES", { quick: 12, long: 3000 }),
    }),
  timeout,
);
