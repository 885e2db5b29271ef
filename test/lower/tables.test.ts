import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { graphOf, upTo } from "../resources/support.ts";
import { getPlainDevice } from "../support/gpu.ts";
import { runGraph, runNode } from "../support/run.ts";

const entry = (i) => ((i * 7919) % 4099) - 2000;
const VALUES = upTo(4096).map(entry).join();

test.each([
  ["a global constant", `static const int T[256][16] = { ${VALUES} };`, ""],
  ["a static that is never written", `static int T[256][16] = { ${VALUES} };`, ""],
  ["a local that is never written", "", `int T[256][16] = { ${VALUES} };`],
])("a large table is read from a buffer: %s", async (_, global, local) => {
  const source = graphOf(
    `RWStructuredBuffer<int> Out; ${global} int Last(int row[16]) { return row[15]; }`,
    `${local} Out[tid] = T[tid * 60][tid] + 10000 * Last(T[tid]) + T[2][3];`,
    4,
  );
  const { buffers, module } = await runGraph(source, { buffers: { Out: new Int32Array(4) } });
  expect(module.kernels[0].wgsl).not.toMatch(/var<private>|, 256>/);
  expect(buffers.Out).toEqual(
    upTo(4).map((i) => entry(i * 961) + 10000 * entry(i * 16 + 15) + entry(35)),
  );
});

test("a table keeps every kind of field", async () => {
  const row = (i) => `${i}.5, 1, 2, ${i}, 4, 5, 6, ${i % 2}, ${-i}, ${i}, -3, ${i}ull << 33, 0.25`;
  const prelude = `struct Row {
      float f; float2x3 m; bool odd; int16_t narrow; uint low : 9; int high : 4; uint64_t wide; half h;
    };
    static const Row Rows[200] = { ${upTo(200).map(row)} };`;
  const body = `Row r = Rows[In[0]];
    float values[] = { r.f, r.m[0][2], r.m[1][0], r.odd, r.narrow, r.low, r.high, r.wide >> 32, r.h };
    for (uint i = 0; i < 9; i++) Out[i] = values[i];`;
  const options = { enable16BitTypes: true };
  const out = await runNode(body, { prelude, type: "float", inputs: Uint32Array.of(151), options });
  expect(out).toEqual([151.5, 151, 4, 1, -151, 151, -3, 302, 0.25]);
});

test("a node that has no storage binding to spare still runs on a default device", async () => {
  const names = upTo(6).map((i) => `B${i}`);
  const { buffers, module } = await runGraph(
    `RWStructuredBuffer<int> Out; StructuredBuffer<int> ${names};
    static const int T[4096] = { ${VALUES} };
    struct Item { uint at; };
    [Shader("node")] [NodeLaunch("thread")]
    void Main(ThreadNodeInputRecord<Item> item) {
      Out[0] = T[item.Get().at + ${names.map((name) => `${name}[0]`).join(" + ")}];
    }`,
    {
      buffers: {
        Out: new Int32Array(1),
        ...Object.fromEntries(names.map((name) => [name, Int32Array.of(1)])),
      },
      dispatch: { node: "Main", records: [{ at: 3001 }] },
      device: await getPlainDevice(),
    },
  );
  expect(module.kernels[0].bindings.at(-1).as).toBe("uniform");
  expect(buffers.Out).toEqual([entry(3007)]);
});

test("a small table, and one that is indexed only by constants, need no binding", async () => {
  const declarations = `RWStructuredBuffer<int> Out;
    static const int Large[4096] = { ${VALUES} };
    static const int Small[64] = { ${upTo(64)} };`;
  const { module } = await compile(graphOf(declarations, "Out[0] = Small[tid] + Large[9];", 4));
  expect(module.resources.map(({ name }) => name)).toEqual(["Out"]);
});
