import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { getDevice } from "../support/gpu.ts";
import {
  BROADCASTING,
  moduleOf,
  open,
  PRELUDE,
  range,
  SPREAD,
  SUM,
  spy,
  THREAD,
  tallyOf,
} from "./support.ts";

const values = (records: object[]) => records.map(({ value }) => value).sort((a, b) => a - b);

describe("inspect", () => {
  /** Two producers of one depth share the queue of Sum. */
  const FAN_IN = `${SUM}
    ${THREAD} void Odd(ThreadNodeInputRecord<Item> input, [MaxRecords(1)] NodeOutput<Item> Sum) {
      ThreadNodeOutputRecords<Item> sent = Sum.GetThreadNodeOutputRecords(input.Get().value % 2);
      if (input.Get().value % 2) sent.Get().value = input.Get().value;
      sent.OutputComplete();
    }
    ${THREAD} void All(ThreadNodeInputRecord<Item> input, [MaxRecords(1)] NodeOutput<Item> Sum) {
      ThreadNodeOutputRecords<Item> sent = Sum.GetThreadNodeOutputRecords(1);
      sent.Get().value = 1000 + input.Get().value;
      sent.OutputComplete();
    }`;

  test("tells the producers of one queue apart, and keeps the records of the chosen edges", async () => {
    const { graph, take } = await open(FAN_IN);
    const input = ["Odd", "All"].map((node) => ({ node, records: range(6) }));
    const { edges } = await graph.dispatch(input, { inspect: { keep: [{ to: "Sum" }] } });
    expect(edges.map((edge) => [edge.from, edge.to, edge.records, values(edge.first)])).toEqual([
      ["Odd", "Sum", 3, [1, 3, 5]],
      ["All", "Sum", 6, [...range(6, 1000)]],
    ]);
    expect(await take()).toEqual(tallyOf([1, 3, 5, ...range(6, 1000)]));

    const few = await graph.dispatch(input, { inspect: { keep: [{ from: "All" }], limit: 2 } });
    expect(few.edges.map(({ first }) => first.length)).toEqual([0, 2]);
    await expect(graph.dispatch(input, { inspect: { keep: [{ to: "Sun" }] } })).rejects.toThrow(
      "no node 'Sun'",
    );
  });

  test.each([
    ["a queue each", 3, "uint value;"],
    ["index lists", 6, "uint value; uint3 padding;"],
    ["a sort", 34, "uint value;"],
  ])(
    "follows records to the members of an array with %s, over several sweeps",
    async (_, size, fields) => {
      const members = [...range(size)].map(
        (m) =>
          `${THREAD} [NodeID("Work", ${m})] void Work${m}(ThreadNodeInputRecord<Job> job) { Tally(0, 1); }`,
      );
      const source = `struct Job { ${fields} }; ${members.join("")}
      ${THREAD} void Route(ThreadNodeInputRecord<Item> input, [MaxRecords(1)] [NodeArraySize(${size})] NodeOutputArray<Job> Work) {
        ThreadNodeOutputRecords<Job> job = Work[input.Get().value % ${size}].GetThreadNodeOutputRecords(1);
        job.Get().value = input.Get().value;
        job.OutputComplete();
      }`;
      const { graph } = await open(source, { slack: 0 });
      const inspect = { keep: [{ to: "Work[1]" }, { to: "Work[2]" }], limit: 999 };
      const { edges, sweeps } = await graph.dispatch(
        { node: "Route", records: range(612) },
        { inspect },
      );
      expect(sweeps).toBeGreaterThan(1);
      expect(edges.map(({ records }) => records)).toEqual(new Array(size).fill(612 / size));
      for (const m of [1, 2])
        expect(values(edges[m].first)).toEqual(
          [...range(612)].filter((value) => value % size === m),
        );
    },
  );

  test("counts each level of recursion, and the records of a fused node", async () => {
    const { graph } = await open(
      `${SUM} ${THREAD} [NodeIsProgramEntry] [NodeMaxRecursionDepth(3)]
      void Split([MaxRecords(2)] EmptyNodeOutput Split, [MaxRecords(1)] NodeOutput<Item> Sum) {
        Split.ThreadIncrementOutputCount(GetRemainingRecursionLevels() > 0 ? 2 : 0);
        ThreadNodeOutputRecords<Item> sent = Sum.GetThreadNodeOutputRecords(1);
        sent.OutputComplete();
      }`,
      { fusion: true },
    );
    const { nodes, edges } = await graph.dispatch({ node: "Split", records: 3 }, { inspect: true });
    expect(nodes.map(({ levels }) => levels)).toEqual([[45], [3, 6, 12, 24]]);
    expect(edges.map(({ to, records }) => [to, records])).toEqual([
      ["Split", 42],
      ["Sum", 45],
    ]);
  });

  test("says what a node reserved and sent, and which memory takes one sweep", async () => {
    const lavish = SPREAD.replace("MaxRecords(64)", "MaxRecords(256)").replace(
      "thread < 64",
      "countbits(1u << thread)",
    );
    const module = await moduleOf(lavish);
    const input = { node: "Spread", records: range(100) };
    const tight = await open(module, { slack: 20_000 });
    const { nodes, sweeps, singleSweepSizeInBytes } = await tight.graph.dispatch(input, {
      inspect: true,
    });
    expect(nodes[1]).toMatchObject({ reservedBytes: 100 * 256 * 4, sentBytes: 100 * 64 * 4 });
    const roomy = await open(module, {
      slack: singleSweepSizeInBytes - module.schedule.memory.least,
    });
    expect([sweeps > 1, (await roomy.graph.dispatch(input)).sweeps]).toEqual([true, 1]);
  });
});

describe("timing", () => {
  const SLOW = `${THREAD} void Idle() { Tally(0, 1); }
    ${THREAD} void Busy() { uint x = 1; for (uint i = 0; i < 999; i++) x = x * x + i; Tally(1, x); }`;
  const BOTH = [{ node: "Idle" }, { node: "Busy", records: 999 }];

  test("gives a time for each node, batched or not, in a dispatch and in a frame", async () => {
    const device = await getDevice();
    const { graph, module, frame, take } = await open(SLOW, { device, outWords: 4 });
    const dispatched = await graph.dispatch(BOTH, { timing: true });
    frame((encoder) => graph.encode(encoder, BOTH, { timing: true }));
    const isTimed = device.features.has("timestamp-query");
    for (const { nodes, schedulerMilliseconds } of [dispatched, await graph.finish()]) {
      const times = [...nodes.map(({ milliseconds }) => milliseconds), schedulerMilliseconds];
      expect(times.map((time) => time >= 0)).toEqual([isTimed, isTimed, isTimed]);
    }
    expect([module.batches.length, (await take())[2]]).toEqual([1, 2 * 999]);
  });

  test("is left out on a device without timestamps", async () => {
    const { graph } = await open(SLOW, { outWords: 4 });
    expect((await graph.dispatch(BOTH, { timing: true })).nodes[0]).not.toHaveProperty(
      "milliseconds",
    );
  });
});

test("a module for debugging names each dispatch in a debug group", async () => {
  const both = [await open(SPREAD), await open(SPREAD, { debug: true })];
  const groups = spy(GPUComputePassEncoder.prototype, "pushDebugGroup");
  for (const { graph } of both) await graph.dispatch({ node: "Spread", records: range(1) });
  expect(groups.mock.calls.flat().filter((label) => !label.startsWith("scheduler"))).toEqual([
    "Spread",
    "Sum",
  ]);
});

test("explain says what is not fused or batched, and what is predicated", async () => {
  const source = `${PRELUDE} groupshared uint tile[64]; ${SUM}
    ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]
    void Tile(uint i : SV_GroupIndex) {
      if (Out[0] == i) return;
      tile[i] = i;
      GroupMemoryBarrierWithGroupSync();
      Tally(0, tile[63 - i]);
    }
    ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)] void Many([MaxRecords(9)] NodeOutput<Item> Sum) {
      ThreadNodeOutputRecords<Item> sent = Sum.GetThreadNodeOutputRecords(9);
      sent.OutputComplete();
    }`;
  const { warnings } = await compile(source, { explain: true });
  expect(
    warnings.map(({ code, lineText, message }) => [code, lineText.trim().slice(0, 9), message]),
  ).toEqual([
    ["not-fused", "} groupsh", expect.stringMatching(/'Sum' is not fused.*more than 8 records/)],
    ["not-batched", "void Tile", "node 'Tile' is not batched, because its threads cooperate"],
    ["predicated", "if (Out[0", expect.stringContaining("barriers")],
    ["not-batched", '[Shader("', expect.stringMatching(/'Many'.*no sibling/)],
  ]);
  expect((await compile(source)).warnings).toEqual([]);
});
