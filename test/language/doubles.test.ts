import { expect, test } from "vitest";
import { runGraph, runNode } from "../support/run.ts";

test("a double converts to the nearest float, and a float to the same double", async () => {
  const half = 2 ** -24;
  // biome-ignore format: ordinary values, ties and their neighbours, and the ends of the range
  const values = [
    0, -0, 0.1, -1234.5678, 1 + half, 1 + 3 * half, 1 + half + 2 ** -50, 2 - half / 2,
    2 ** -126, 1e-300, 3.4028235e38, 3.4028236e38, -1e300, Infinity, NaN, 1,
  ];
  const source = `StructuredBuffer<double2> In; RWStructuredBuffer<float2> Floats; RWStructuredBuffer<double2> Back;
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(8, 1, 1)]
    void Main(uint i : SV_GroupIndex) { Floats[i] = In[i]; Back[i] = (float2)In[i]; }`;
  const In = new Uint32Array(Float64Array.from(values).buffer);
  const { buffers } = await runGraph(source, {
    buffers: { In, Floats: new Float32Array(16), Back: 32 },
  });
  expect(buffers.Floats).toEqual(values.map(Math.fround));
  expect([...new Float64Array(Uint32Array.from(buffers.Back).buffer)]).toEqual(buffers.Floats);
});

/** Runs `body` with each row as `a`, `b` and `c`. It must `Put` `width` values of 64 bits. */
async function overRows(body: string, rows: number[][], width: number): Promise<ArrayBuffer> {
  const source = `StructuredBuffer<double4> In; RWByteAddressBuffer Out; static uint at;
    template <typename T> void Put(T value) { Out.Store(8 * at++, value); }
    [Shader("node")] [NodeDispatchGrid(${rows.length}, 1, 1)] [NumThreads(1, 1, 1)]
    void Main(uint i : SV_GroupID) { at = ${width} * i; double a = In[i].x, b = In[i].y, c = In[i].z; ${body} }`;
  const In = new Uint32Array(
    Float64Array.from(rows.flatMap(([a, b = 0, c = 0]) => [a, b, c, 0])).buffer,
  );
  const { buffers } = await runGraph(source, { buffers: { In, Out: 2 * width * rows.length } });
  return Uint32Array.from(buffers.Out).buffer;
}

// biome-ignore format: zeros, ties, subnormal numbers, and the ends of the range
const EDGES = [
  0, -0, 1, -1, 3, 0.1, 1 + 2 ** -52, 2 ** -53, -(2 ** -54), 3 * 2 ** -53, 2 - 2 ** -52, 0.5, 5e-324, -1.5e-323,
  2 ** -1022, 1e-310, 1e-170, 1e170, Number.MAX_VALUE, -(2 ** 970), Infinity, -Infinity, NaN,
];

test("arithmetic and comparisons agree with JavaScript's, bit for bit", async () => {
  const scattered = Array.from({ length: 3000 }, (_, i) => [
    Math.tan(i) * 2 ** (((i * 37) % 2090) - 1070),
    Math.tan(i + (i % 3 ? 1e4 : 2 ** -(i % 45))) *
      2 ** (((i * 37) % 2090) - 1070 + (i % 3) * ((i % 61) - 30)),
  ]);
  const pairs = [...EDGES.flatMap((a) => EDGES.map((b) => [a, b])), ...scattered];
  const body = `Put(a + b); Put(a - b); Put(a * b); Put(a / b); Put(-abs(a));
    Put<double>((a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a >= b) + 32 * (a > b) + 64 * !a);`;
  const found = new Float64Array(await overRows(body, pairs, 6));
  const expected = pairs.flatMap(([a, b]) => {
    const tests = [a < b, a <= b, a === b, a !== b, a >= b, a > b, a === 0];
    const mask = tests.reduce((sum, holds, i) => sum + Number(holds) * 2 ** i, 0);
    return [a + b, a - b, a * b, a / b, -Math.abs(a), mask];
  });
  expect([...found]).toEqual(expected);
});

test("fma rounds once, and the other intrinsics pass over a NaN", async () => {
  const near = 1 + 2 ** -30;
  const rows = [
    [near, near, -1 - 2 ** -29],
    [1e308, 2, -1e308],
    [NaN, -4, 9],
  ];
  const body = `precise double unfused = mad(a, b, c);
    Put(fma(a, b, c)); Put(unfused); Put(min(a, b)); Put(max(b, a)); Put(saturate(a)); Put(clamp(c, -2, 5));
    Put((-double2x2(1, 2, b, 4))._21);`;
  // biome-ignore format: a line for each row
  expect([...new Float64Array(await overRows(body, rows, 7))]).toEqual([
    2 ** -60, 0, near, near, 1, -1 - 2 ** -29, -near,
    1e308, Infinity, 2, 1e308, 1, -2, -2,
    NaN, NaN, -4, -4, 0, 5, 4,
  ]);
});

test("a double converts to an integer toward zero, within the integer's range", async () => {
  const values = [0.9, -1.9, 2 ** 31, -(2 ** 31) - 1, 2 ** 53 + 2, 2 ** 63, -1e30, Infinity, NaN];
  const body = "Put<int64_t>((int)a); Put<int64_t>((uint)a); Put((int64_t)a); Put((uint64_t)a);";
  const within = (value: number, low: bigint, high: bigint) => {
    const whole = BigInt(Math.trunc(Math.max(-1e20, Math.min(1e20, value || 0))));
    return BigInt.asIntN(64, whole < low ? low : whole > high ? high : whole);
  };
  const expected = values.flatMap((value) =>
    [32n, 64n].flatMap((bits) => [
      within(value, -(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n),
      within(value, 0n, (1n << bits) - 1n),
    ]),
  );
  const rows = values.map((value) => [value]);
  expect([...new BigInt64Array(await overRows(body, rows, 4))]).toEqual(expected);
});

test("an integer converts to the nearest double", async () => {
  const body = `int one = a; Put<double>(-7 * one); Put<double>(0xffffffffu * one);
    Put<double>((1ll << 53) + one); Put<double>(-(1ll << 53) - 3 * one); Put<double>(0ull - one);`;
  const found = new Float64Array(await overRows(body, [[1]], 5));
  expect([...found]).toEqual([-7, 2 ** 32 - 1, 2 ** 53, -(2 ** 53) - 4, 2 ** 64]);
});

test("a double has no remainder", async () => {
  await expect(runNode("Out[0] = (double)In[0] % 2;")).rejects.toThrow(
    "does not apply to 'double'",
  );
});
