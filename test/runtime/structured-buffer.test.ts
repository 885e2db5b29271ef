import { expect, test } from "vitest";
import { createStructuredBuffer } from "../../src/runtime/index.ts";
import { openCompute } from "../programs/support.ts";
import { createBuffer } from "../support/gpu.ts";
import { open, THREAD } from "./support.ts";

test("elements go in and come back by field name", async () => {
  const { graph, module, device } = await open(
    `struct Body { float3 at; bool isOn; int low : 4; float2x2 turn; uint64_t key; Item items[2]; };
    RWStructuredBuffer<Body> Bodies;
    ${THREAD} void Main() {
      Body body = Bodies[0];
      body.at += 1; body.isOn = !body.isOn; body.low -= 5; body.turn[0][1] = 9; body.key <<= 40; body.items[1].value++;
      Bodies[1] = body;
    }`,
  );
  const body = { at: [1, 2, 0.5], low: 2, turn: [1, 2, 3, 4], key: 3, items: [{ value: 7 }] };
  const Bodies = createStructuredBuffer(device, module, "Bodies", [body], { length: 2 });
  graph.bind({ Bodies });
  await graph.dispatch({ node: "Main" });
  expect((await Bodies.read())[1]).toEqual({
    at: [2, 3, 1.5],
    isOn: true,
    low: -3,
    turn: [
      [1, 9],
      [3, 4],
    ],
    key: 3n << 40n,
    items: [{ value: 7 }, { value: 1 }],
  });
});

test("an append buffer ends at its count, which can also count a later call's records", async () => {
  const { graph, module, device, take } = await open(`AppendStructuredBuffer<Item> List;
    ${THREAD} void Add(ThreadNodeInputRecord<Item> input) { List.Append(input.Get()); }
    ${THREAD} void Sum(ThreadNodeInputRecord<Item> input) { Tally(0, input.Get().value); }`);
  const List = createStructuredBuffer(device, module, "List", [{ value: 1 }], { length: 3 });
  graph.bind({ List });
  const add = (...values: number[]) =>
    graph.dispatch({ node: "Add", records: values.map((value) => ({ value })) });
  await add(20);
  expect(await List.read()).toEqual([{ value: 1 }, { value: 20 }]);
  await graph.dispatch({ node: "Sum", records: { buffer: List.buffer, count: List.counter } });
  expect(await take()).toEqual([2, 21]);
  await add(5, 5, 5);
  expect([(await List.read()).length, await List.readCounter()]).toEqual([3, 5]);
  List.write([]);
  expect(await List.read()).toEqual([]);
});

test("a plain shader consumes a typed array, and writes to a buffer of the caller's", async () => {
  const { device, shader, program, run } = await openCompute(
    "ConsumeStructuredBuffer<float2> Pairs;",
    "Out[1] = Pairs.Consume().y;",
  );
  const Pairs = createStructuredBuffer(device, shader, "Pairs", Float32Array.of(1, 2, 3, 4));
  const Out = createStructuredBuffer(device, shader, "Out", createBuffer(device, 3));
  Out.write([8], 2);
  program.bind({ Pairs, Out });
  run();
  expect([await Pairs.read(), await Out.read()]).toEqual([[[1, 2]], [0, 4, 8]]);
  run([2]);
  expect(await Pairs.read()).toEqual([]);
});

test("what does not fit is rejected", async () => {
  const { module, device } = await open(
    `StructuredBuffer<Item> Items; StructuredBuffer<uint16_t> Short; ${THREAD} void Main() {}`,
    { enable16BitTypes: true },
  );
  const create =
    (...rest) =>
    () =>
      createStructuredBuffer(device, module, ...rest);
  expect(create("Itmes", 1)).toThrow("no buffer 'Itmes'; its buffers are: Out, Items, Short");
  expect(create("Items", [{}, { valeu: 1 }])).toThrow(
    "element 1 of 'Items': 'Item' has no field 'valeu'",
  );
  expect(create("Items", new Uint8Array(6))).toThrow("takes 4 bytes, and 6 are not a whole number");
  expect(create("Items", [{}, {}], { length: 1 })).toThrow("has room for 1 elements");
  expect(create("Items", undefined)).toThrow("not undefined");
  expect(create("Items", 2 ** 30)).toThrow("the device's limit");
  const short = create("Short", [1, 2, 3], { length: 5 })();
  expect(() => short.write([1])).toThrow("whole 4-byte words");
  short.write([9], 4);
  expect(await short.read()).toEqual([1, 2, 3, 0, 9]);
  await expect(short.readCounter()).rejects.toThrow("no shader uses the counter");
  short.destroy();
  await expect(short.read()).rejects.toThrow("destroyed");
});
