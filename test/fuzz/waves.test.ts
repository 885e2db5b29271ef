// Random wave programs, run on a device and by an evaluator that steps a whole wave at a time.

import fc from "fast-check";
import { expect, test } from "vitest";
import { upTo } from "../resources/support.ts";
import { getDevice, getPlainDevice } from "../support/gpu.ts";
import { runNode } from "../support/run.ts";
import { assertProperty } from "./property.ts";
import { count, seed, timeout } from "./settings.ts";
import { indented } from "./text.ts";

interface Lane {
  index: number;
  x: number;
  /** The jump that this lane has taken and that has not reached its target yet. */
  jump?: "break" | "continue" | "return";
}

/** `run` gets the active lanes of one wave, in order. */
interface Code {
  text: string;
  run(lanes: Lane[]): void;
}

const xs = (lanes: Lane[]) => lanes.map(({ x }) => x);
const sum = (values: number[]) => values.reduce((a, b) => (a + b) >>> 0, 0);
const odd = (lanes: Lane[]) => lanes.filter(({ x }) => x & 1);
const before = (own: Lane, lanes: Lane[]) => lanes.slice(0, lanes.indexOf(own));
const alike = (own: Lane, lanes: Lane[]) => lanes.filter(({ x }) => (x & 3) === (own.x & 3));
const maskSum = (lanes: Lane[]) => sum(lanes.map(({ index }) => 2 ** (index % 32)));

const OPERATIONS: [string, (own: Lane, lanes: Lane[]) => number | boolean][] = [
  ["1", () => 1],
  ["WaveGetLaneIndex()", (own) => own.index],
  ["WaveIsFirstLane()", (own, lanes) => own === lanes[0]],
  ["WaveActiveSum(x)", (_, lanes) => sum(xs(lanes))],
  ["WaveActiveMin(uint3(1, 2, x)).z", (_, lanes) => Math.min(...xs(lanes))],
  ["WaveActiveMax((int)x)", (_, lanes) => Math.max(...xs(lanes).map((x) => x | 0))],
  ["(uint)WaveActiveSum((float)(x & 255))", (_, lanes) => sum(xs(lanes).map((x) => x & 255))],
  ["WaveActiveProduct(x | 1)", (_, lanes) => xs(lanes).reduce((a, x) => Math.imul(a, x | 1), 1)],
  ["WaveActiveBitOr(x & 1024)", (_, lanes) => xs(lanes).reduce((a, x) => a | (x & 1024), 0)],
  ["WaveActiveAllTrue(x & 7)", (_, lanes) => xs(lanes).every((x) => x & 7)],
  ["WaveActiveAllEqual(x & 1)", (_, lanes) => odd(lanes).length % lanes.length === 0],
  ["dot(WaveActiveBallot(x & 1), 1)", (_, lanes) => maskSum(odd(lanes))],
  ["WavePrefixSum(x)", (own, lanes) => sum(xs(before(own, lanes)))],
  ["WavePrefixCountBits(x & 1)", (own, lanes) => odd(before(own, lanes)).length],
  ["WaveReadLaneFirst(x)", (_, lanes) => lanes[0].x],
  ["WaveReadLaneAt(x, WaveActiveMax(WaveGetLaneIndex()))", (_, lanes) => lanes[lanes.length - 1].x],
  ["dot(WaveMatch(x & 3), 1)", (own, lanes) => maskSum(alike(own, lanes))],
];

/** Mixes the result of an operation into each lane's `x`. */
function step([text, value]: (typeof OPERATIONS)[number]): Code {
  const run = (lanes: Lane[]) => {
    const results = lanes.map((own) => Number(value(own, lanes)));
    for (const [i, lane] of lanes.entries())
      lane.x = (Math.imul(lane.x ^ (lane.x >>> 15), 0x2c1b3c6d) + results[i]) >>> 0;
  };
  return { text: `x = (x ^ (x >> 15)) * 0x2c1b3c6du + ${text};`, run };
}

const running = (lanes: Lane[]) => lanes.filter(({ jump }) => !jump);

function land(lanes: Lane[], jump: Lane["jump"]): void {
  for (const lane of lanes) if (lane.jump === jump) lane.jump = undefined;
}

function sequence(parts: Code[]): Code {
  const run = (lanes: Lane[]) => {
    for (const part of parts) if (running(lanes).length > 0) part.run(running(lanes));
  };
  return { text: parts.map(({ text }) => text).join("\n"), run };
}

/** A condition, with its value in a lane. The last is the same throughout a wave. */
const CONDITIONS: [string, (own: Lane, lanes: Lane[]) => boolean][] = [
  ["x & 256", ({ x }) => (x & 256) > 0],
  ["x % 5 == 0", ({ x }) => x % 5 === 0],
  ["WaveActiveCountBits(x & 1) % 2", (_, lanes) => odd(lanes).length % 2 === 1],
];
type Condition = (typeof CONDITIONS)[number];

function branch([text, holds]: Condition, accept: Code, reject: Code): Code {
  const run = (lanes: Lane[]) => {
    const taken = lanes.filter((own) => holds(own, lanes));
    const others = lanes.filter((own) => !taken.includes(own));
    accept.run(taken);
    reject.run(others);
  };
  return { text: `if (${text}) {\n${accept.text}\n} else {\n${reject.text}\n}`, run };
}

function jumpIf(condition: Condition, first: Code, jump: NonNullable<Lane["jump"]>): Code {
  const leave = {
    text: `${jump};`,
    run(lanes: Lane[]) {
      for (const lane of lanes) lane.jump = jump;
    },
  };
  return branch(condition, sequence([first, leave]), sequence([]));
}

function loop(isDivergent: boolean, body: Code): Code {
  const run = (lanes: Lane[]) => {
    const counts = new Map(lanes.map((lane) => [lane, isDivergent ? lane.x & 3 : 2]));
    for (let i = 0; i < 3; i++) {
      body.run(lanes.filter((lane) => i < Number(counts.get(lane))));
      land(lanes, "continue");
    }
    land(lanes, "break");
  };
  return {
    text: `for (uint n = ${isDivergent ? "x & 3" : 2}; n > 0; n--) {\n${body.text}\n}`,
    run,
  };
}

function choice(cases: Code[]): Code {
  const run = (lanes: Lane[]) => {
    const chosen = cases.map((_, i) => lanes.filter(({ x }) => (x >>> 9) % 4 === i));
    for (const [i, each] of cases.entries()) each.run(chosen[i]);
    land(lanes, "break");
  };
  const texts = cases.map(({ text }, i) => `case ${i}: {\n${text}\nbreak;\n}`);
  return { text: `switch ((x >> 9) % 4) {\n${texts.join("\n")}\n}`, run };
}

const anyCondition = fc.constantFrom(...CONDITIONS);
const anyStep = fc.constantFrom(...OPERATIONS).map(step);

function anyBlock(depth: number, jumps: NonNullable<Lane["jump"]>[]): fc.Arbitrary<Code> {
  const inner = (...more: typeof jumps) => anyBlock(depth - 1, [...jumps, ...more]);
  const kinds = [
    anyStep,
    fc.tuple(anyCondition, anyStep, fc.constantFrom(...jumps)).map((parts) => jumpIf(...parts)),
  ];
  if (depth > 0) {
    kinds.push(
      fc.tuple(anyCondition, inner(), inner()).map((parts) => branch(...parts)),
      fc.tuple(fc.boolean(), inner("break", "continue")).map((parts) => loop(...parts)),
      fc.array(inner("break"), { minLength: 1, maxLength: 2 }).map(choice),
    );
  }
  return fc.array(fc.oneof(...kinds), { minLength: 1, maxLength: 2 }).map(sequence);
}

const anyProgram = fc
  .record({
    functions: fc.array(anyBlock(2, ["return"]), { minLength: 2, maxLength: 2 }),
    size: fc.constantFrom(4, 8, 32, 128),
    threads: fc.constantFrom(8, 3, 45, 64, 300),
    sharedWords: fc.constantFrom(512, 4096),
    checked: fc.boolean(),
    hasFeatures: fc.boolean(),
  })
  .map((program) => {
    const definitions = program.functions.map(
      ({ text }, i) => `void F${i}(inout uint x) {\n${text}\n}`,
    );
    const prelude = indented(`groupshared uint Shared[${program.sharedWords}];
      ${definitions.join("\n")}
      [WaveSize(${program.size})]`);
    const { functions, ...settings } = program;
    return {
      ...program,
      prelude,
      [fc.toStringMethod]: () => `\n${prelude}\n${JSON.stringify(settings)}\n`,
    };
  });

// Between the two functions, the threads trade values across waves, in memory that must survive the second.
const bodyFor = (threads: number) => `uint x = tid * 2654435761u;
  F0(x);
  Shared[tid] = x;
  GroupMemoryBarrierWithGroupSync();
  x = Shared[${threads - 1} - tid];
  F1(x);
  Out[tid] = x + Shared[tid];`;

function valuesAfter(code: Code, values: number[], size: number): number[] {
  const lanes: Lane[] = values.map((x, thread) => ({ x, index: thread % size }));
  for (let first = 0; first < lanes.length; first += size)
    code.run(lanes.slice(first, first + size));
  return xs(lanes);
}

test("random wave programs give the evaluator's results", { timeout }, async () => {
  const property = fc.asyncProperty(anyProgram, async (program) => {
    const { functions, size, threads, checked, prelude } = program;
    const start = upTo(threads).map((tid) => Math.imul(tid, 2654435761) >>> 0);
    const shared = valuesAfter(functions[0], start, size);
    const last = valuesAfter(functions[1], shared.toReversed(), size);
    const device = await (program.hasFeatures ? getDevice() : getPlainDevice());
    const node = { prelude, threads, outputs: threads, options: { checked }, device };
    expect(await runNode(bodyFor(threads), node)).toEqual(
      last.map((x, tid) => (x + shared[tid]) >>> 0),
    );
  });
  await assertProperty(property, { seed, numRuns: count("FUZZ_WAVES", { quick: 5, long: 1000 }) });
});
