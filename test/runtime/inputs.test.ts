import { describe, expect, test } from "vitest";
import type { GraphInput } from "../../src/runtime/index.ts";
import { createBuffer, createDevice } from "../support/gpu.ts";
import { open, range, SPREAD, SUM, THREAD, tallyOf } from "./support.ts";

const ENTRIES = `${SUM}
${THREAD} void Ping() { Tally(0, 100); }
${THREAD} [NodeID("Ping", 3)] void Ping3() { Tally(0, 300); }`;

test("records come as objects, bytes, numbers and buffers", async () => {
  const { graph, device, take } = await open(ENTRIES);
  const buffer = createBuffer(device, range(8, 10));
  const counts = createBuffer(device, Uint32Array.of(3, 99, 0));
  const bytes = range(8, 10);
  // biome-ignore format: one case to a line
  const cases: [GraphInput | GraphInput[], number[]][] = [
    [{ node: "Sum", records: [{ value: 4 }, {}] }, [4, 0]],
    [{ node: "Sum", records: [] }, []],
    [{ node: "Sum", records: bytes.subarray(1, 3) }, [11, 12]],
    [{ node: "Sum", records: new DataView(bytes.buffer, 4, 4) }, [11]],
    [{ node: "Sum", records: bytes, stride: 12 }, [10, 13, 16]],
    [{ node: "Sum", records: bytes, stride: 0, count: 3 }, [10, 10, 10]],
    [{ node: "Sum", records: { buffer, count: 2 } }, [10, 11]],
    [{ node: "Sum", records: { buffer, offset: 4, stride: 8, count: 4 } }, [11, 13, 15, 17]],
    [{ node: "Sum", records: { buffer, count: { buffer: counts } } }, [10, 11, 12]],
    [{ node: "Sum", records: { buffer, stride: 0, count: { buffer: counts } } }, [10, 10, 10]],
    [{ node: "Sum", records: { buffer, offset: 24, count: { buffer: counts, offset: 4 } } }, [16, 17]],
    [{ node: "Sum", records: { buffer, count: { buffer: counts, offset: 8 } } }, []],
    [{ node: "Ping" }, [100]],
    [{ node: "Ping", records: 0 }, []],
    [{ node: "Ping[3]", records: 2 }, [300, 300]],
    [{ node: { name: "Ping", index: 3 }, records: { count: { buffer: counts } } }, [300, 300, 300]],
    [[{ node: "Sum", records: [{ value: 1 }] }, { node: "Ping" }, { node: "Sum", records: { buffer, count: 1 } }], [1, 100, 10]],
  ];
  for (const [i, [input, values]] of cases.entries()) {
    const report = await graph.dispatch(input);
    expect(await take(), `case ${i}`).toEqual(tallyOf(values));
    expect(report.sweeps).toBe(Math.min(values.length, 1));
  }
});

test("records of the wrong shape are rejected, and nothing runs", async () => {
  const { graph, device, take } = await open(ENTRIES);
  const buffer = createBuffer(device, 4);
  const storageOnly = device.createBuffer({ size: 16, usage: GPUBufferUsage.STORAGE });
  // biome-ignore format: one case to a line
  const cases: [unknown, string][] = [
    [{ node: "Summ" }, "the graph has no entry node 'Summ'; it has: Sum, Ping, Ping[3]"],
    [{ node: { name: "Ping", index: 1 } }, "no entry node 'Ping[1]'"],
    [undefined, "no entry node"],
    [{ node: "Sum" }, "the records of node 'Sum' are of type 'Item'"],
    [{ node: "Sum", records: 3 }, "give an array of objects, bytes or { buffer, count }, not 3"],
    [[{ node: "Ping" }, { node: "Sum", records: [{}, { valeu: 1 }] }], "node 'Sum', record 1: 'Item' has no field 'valeu'"],
    [{ node: "Sum", records: new Uint8Array(6) }, "take 4 bytes each, and 6 bytes are not a whole number"],
    [{ node: "Sum", records: range(4), stride: 6 }, "stride of 6"],
    [{ node: "Sum", records: range(4), count: 5 }, "too small: it holds 4"],
    [{ node: "Sum", records: { buffer, offset: 8, count: 3 } }, "too small: it holds 2"],
    [{ node: "Sum", records: { buffer, offset: 2, count: 1 } }, "not a multiple of 4"],
    [{ node: "Sum", records: { buffer } }, "must be a uint, not undefined"],
    [{ node: "Sum", records: { buffer, count: { buffer, offset: 16 } } }, "too small"],
    [{ node: "Sum", records: { buffer: storageOnly, count: 1 } }, "lacks the usage COPY_SRC"],
    [{ node: "Ping", records: -1 }, "must be a uint, not -1"],
    [{ node: "Ping", records: [{ value: 1n }] }, "hold no data, so give their number"],
  ];
  for (const [input, message] of cases) {
    await expect(graph.dispatch(input as GraphInput)).rejects.toThrow(message);
  }
  await graph.dispatch({ node: "Ping" });
  expect(await take()).toEqual([1, 100]);
});

test("input that is larger than the pool is fed in as room allows", async () => {
  const { graph, device, take } = await open(SUM, { slack: 0 });
  const buffer = createBuffer(device, range(30_000, 20_000));
  const count = { buffer: createBuffer(device, Uint32Array.of(25_000)) };
  const report = await graph.dispatch([
    { node: "Sum", records: range(20_000) },
    { node: "Sum", records: { buffer, count } },
  ]);
  expect(await take()).toEqual(tallyOf(range(45_000)));
  expect(report.sweeps).toBe(Math.ceil(45_000 / 1024));
});

test("input that is larger than a binding is cut into pieces", async () => {
  const device = await createDevice("plain");
  const limits = new Proxy(device.limits, {
    get: (real, name) =>
      name === "maxStorageBufferBindingSize" ? 100_000 : Reflect.get(real, name),
  });
  Object.defineProperty(device, "limits", { value: limits });
  const { graph, take } = await open(SUM, { device });
  const buffer = createBuffer(device, range(90_000, 70_000));
  const count = { buffer: createBuffer(device, Uint32Array.of(60_000)) };
  await graph.dispatch([
    { node: "Sum", records: range(70_000) },
    { node: "Sum", records: { buffer, count } },
  ]);
  expect(await take()).toEqual(tallyOf(range(130_000)));
  device.destroy();
});

describe("dispatches that are not awaited", () => {
  test("run in order, each with the input and bindings of its call", async () => {
    const { graph, take } = await open(
      `cbuffer Step { uint factor; };
      ${THREAD} void Fold(ThreadNodeInputRecord<Item> input) {
        if (input.Get().value > 0) Out[0] = Out[0] * factor + input.Get().value;
      }`,
      { slack: 0 },
    );
    // Only the last record does anything, and it needs several sweeps to come up.
    const records = new Uint32Array(5000);
    const calls = [2, 3, 5].map((factor, i) => {
      records[4999] = i + 1;
      graph.bind({ Step: { factor } });
      return graph.dispatch({ node: "Fold", records });
    });
    records.fill(0);
    graph.bind({ Step: { factor: 0 } });
    await calls[2];
    expect((await take())[0]).toBe((1 * 3 + 2) * 5 + 3);
  });

  test("read records on the GPU when their turn comes", async () => {
    const { graph, out, take } = await open(
      SPREAD.replace("void Sum", "[NodeIsProgramEntry] void Sum"),
      { slack: 0 },
    );
    graph.dispatch({ node: "Spread", records: range(100) });
    await graph.dispatch({ node: "Sum", records: { buffer: out, count: 1 } });
    expect(await take()).toEqual(tallyOf([...range(6400), 6400]));
  });
});
