// Random sketches of graphs. Their parts know nothing of each other, so fast-check can shrink each
// by itself; `settle.ts` then makes them agree. In each choice the plainest option comes first.

import fc from "fast-check";
import { sometimes, type ValueOf, weighted } from "../choices.ts";
import type { Jump, Launch, Size, Step, Variable } from "./graph.ts";

/** A target is counted among the families that come later. */
export type StepSketch = Step<number | "self">;

const BARRIERS = [
  "GroupMemoryBarrierWithGroupSync()",
  "AllMemoryBarrierWithGroupSync()",
  "Barrier(GROUP_SHARED_MEMORY, GROUP_SCOPE | GROUP_SYNC)",
];

const between = (min: number, max: number) => fc.integer({ min, max });
const kind = <Kind extends string>(name: Kind) => fc.constant(name);

const variable = fc.constantFrom<Variable>("proven", "common", "own");
const pick = fc.record({ from: variable, shift: fc.nat(24) });
const jump = fc.record({
  kind: kind("jump"),
  to: fc.constantFrom<Jump>("break", "continue", "return"),
});
const stir = fc.record({ kind: kind("stir"), variable, salt: fc.nat(99) });
const barrier = fc.constantFrom(...BARRIERS);
const total = fc.record({ kind: kind("total"), barrier });
const exchange = fc.record({
  kind: kind("exchange"),
  distance: weighted([3, between(1, 5)], [1, between(1, 600)]),
  barrier,
});
const send = fc.record({
  kind: kind("send"),
  to: weighted<number | "self">([4, 0], [2, fc.nat(4)], [1, "self"]),
  slot: pick,
  by: weighted<number | "group">([3, 1], [1, between(2, 7)], [2, "group"]),
  most: weighted([3, 1], [3, between(2, 4)], [1, between(5, 40)]),
  count: sometimes(0.5, pick),
  isAllOrNone: fc.boolean(),
  writers: fc.constantFrom("all", "first"),
});

function steps(depth: number): fc.Arbitrary<StepSketch[]> {
  const simple = weighted<StepSketch>([2, stir], [2, exchange], [1, total], [3, send]);
  if (depth === 0) return fc.array(simple, { maxLength: 2 });
  const body = steps(depth - 1);
  const branch = fc
    .tuple(body, sometimes(0.5, jump))
    .map(([first, last]) => (last ? [...first, last] : first));
  const reject = weighted([1, []], [1, branch]);
  const cases = fc.array(branch, { minLength: 1, maxLength: 3 });
  const form = fc.constantFrom("for", "do");
  const step = weighted<StepSketch>(
    [8, simple],
    [4, fc.record({ kind: kind("if"), on: pick, accept: branch, reject })],
    [2, fc.record({ kind: kind("loop"), form, on: pick, most: between(1, 3), body })],
    [1, fc.record({ kind: kind("switch"), on: pick, cases })],
    [1, fc.record({ kind: kind("call"), body })],
  );
  return fc.array(step, { minLength: depth > 1 ? 1 : 0, maxLength: 3 });
}

const threads = weighted<Size>(
  [2, [1, 1, 1]],
  [8, fc.tuple(between(1, 5), between(1, 3), between(1, 2))],
  [1, fc.constantFrom<Size>([32, 1, 1], [8, 8, 1], [256, 1, 1])],
  [1, fc.constantFrom<Size>([257, 1, 1], [20, 5, 3], [32, 16, 1], [1024, 1, 1])],
);

/** Some of the threads end before they have done anything. */
const leave = fc.nat(24).map(
  (shift): StepSketch => ({
    kind: "if",
    on: { from: "own", shift },
    accept: [{ kind: "jump", to: "return" }],
    reject: [],
  }),
);

const body = fc
  .tuple(
    sometimes(0.15, leave),
    weighted([4, steps(0)], [3, steps(1)], [3, steps(2)], [1, steps(3)]),
  )
  .map(([first, rest]) => (first ? [first, ...rest] : rest));

const shader = fc.record({
  threads,
  batch: weighted([4, between(1, 5)], [1, between(6, 64)]),
  recursion: weighted([4, between(1, 2)], [1, between(3, 5)]),
  steps: body,
  /** Keeps most graphs in one piece. */
  firstSend: sometimes(0.8, send),
  stepsBeforeSend: fc.nat(2),
  /** Whether the next family gets nothing but that. */
  sendsToNextOnce: fc.boolean(),
  finale: steps(1),
  sharesBudget: fc.boolean(),
  usesStatic: weighted([4, false], [1, true]),
  fillsMemory: weighted([7, false], [1, true]),
});

const record = fc.record({
  grid: weighted<number[]>(
    [3, []],
    [4, fc.array(between(1, 3), { minLength: 1, maxLength: 3 })],
    [1, fc.tuple(between(4, 70))],
  ),
  gridScalar: fc.constantFrom("uint", "uint16_t"),
  padding: weighted([4, 0], [2, between(1, 4)], [1, between(5, 300)]),
  isTracked: weighted([2, false], [1, true]),
  isWritable: weighted([3, false], [1, true]),
});

const array = fc.record({
  slots: weighted([8, between(1, 5)], [1, between(6, 60)], [0.2, between(100, 300)]),
  stride: weighted([4, 1], [1, between(2, 5000)]),
  isUnbounded: weighted([3, false], [1, true]),
  /** Every slot but the first is vacant where this has its bit, counted round. */
  gaps: weighted([1, 0], [1, fc.nat(255)]),
  secondShader: sometimes(0.4, shader),
});

const mesh = fc.record({
  hasAdjacentVertices: weighted([3, false], [1, true]),
  resultIn: fc.constantFrom("vertex", "vertex", "primitive"),
  count: sometimes(0.5, fc.record({ from: kind("common"), shift: fc.nat(24) })),
  culls: fc.boolean(),
});

const family = fc.record({
  launch: weighted<Launch>([3, "thread"], [4, "broadcasting"], [2, "coalescing"]),
  record: sometimes(0.85, record),
  grid: fc.tuple(between(1, 3), between(1, 2), between(1, 2)),
  mesh: sometimes(0.2, mesh),
  prefersFixedGrid: weighted([4, false], [1, true]),
  array: sometimes(0.25, array),
  shader,
  isEntry: weighted([3, false], [1, true]),
  /** With the first node of the family before it. */
  sharesInput: weighted([7, false], [1, true]),
});

/** A family that sends the next a few records from each thread, and nothing else. */
const link = fc.tuple(family, send).map(
  ([each, first]): FamilySketch => ({
    ...each,
    record: each.record && { ...each.record, padding: each.record.padding % 3 },
    array: null,
    mesh: null,
    isEntry: false,
    sharesInput: false,
    shader: {
      ...each.shader,
      recursion: 0,
      firstSend: {
        ...first,
        to: 0,
        by: first.by === "group" ? 1 : first.by,
        most: Math.min(first.most, 2),
      },
      sendsToNextOnce: true,
    },
  }),
);

/** Few graphs would be fit for fusion by chance. */
const chain = fc
  .tuple(link, fc.array(link, { minLength: 1, maxLength: 3 }), fc.array(family, { maxLength: 1 }))
  .map(([head, links, rest]): FamilySketch[] => [
    head,
    ...links.map((each) => ({ ...each, launch: "thread" as const })),
    ...rest,
  ]);

/** One launch has more groups than an axis of a WebGPU dispatch may. Few of them send a record. */
const wide = fc
  .tuple(link, steps(0), between(257, 290), sometimes(0.3, mesh), link)
  .map(([head, work, side, mesh, tail]): FamilySketch[] => {
    const { firstSend } = head.shader;
    const rarely = (shift: number, inner: StepSketch[]): StepSketch[] =>
      shift > 20
        ? inner
        : [
            {
              kind: "if",
              on: { from: "common", shift },
              accept: rarely(shift + 3, inner),
              reject: [],
            },
          ];
    const steps = [
      ...work.filter(({ kind }) => kind !== "send"),
      ...rarely(0, firstSend ? [firstSend] : []),
    ];
    const threads: Size = [1 + (side % 2), 1, 1];
    const shader = {
      ...head.shader,
      threads,
      steps,
      firstSend: null,
      sendsToNextOnce: false,
      fillsMemory: false,
    };
    const grid: Size = [side, 256, 1];
    return [
      { ...head, launch: "broadcasting", mesh, grid, prefersFixedGrid: true, shader },
      { ...tail, launch: "thread" },
    ];
  });

export const graphSketch = weighted(
  [5, fc.array(family, { minLength: 1, maxLength: 3 })],
  [5, fc.array(family, { minLength: 2, maxLength: 4 })],
  [1, fc.array(family, { minLength: 5, maxLength: 7 })],
  [3, chain],
  [0.5, wide],
);

export type FamilySketch = ValueOf<typeof family>;
export type ShaderSketch = ValueOf<typeof shader>;
