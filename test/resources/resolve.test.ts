import { describe, expect, test } from "vitest";
import { createBuffer, getDevice, readBuffer } from "../support/gpu.ts";
import { diagnosticsOf, runGraph } from "../support/run.ts";
import { errorsOf, graphOf, moduleOf, upTo, wgslOf } from "./support.ts";

const BUFFERS = "typedef RWStructuredBuffer<uint> Words; Words A, B, List[3];";

/** The first word of A, B and each of List, which start as 1 to 5. */
async function run(declarations: string, body: string, threads = 1): Promise<number[]> {
  const device = await getDevice();
  const all = upTo(5).map((i) => createBuffer(device, Uint32Array.of(i + 1)));
  const [A, B, ...List] = all;
  await runGraph(graphOf(BUFFERS + declarations, body, threads), { resources: { A, B, List } });
  return Promise.all(all.map(async (each) => new Uint32Array(await readBuffer(device, each))[0]));
}

async function boundBy(declarations: string, body: string): Promise<string[]> {
  const { kernels, resources } = await moduleOf(declarations, body);
  return kernels[0].bindings
    .map(({ resource, element }) => `${resources[resource].name}.${element}`)
    .sort();
}

describe("resources as values", () => {
  test.each<[string, string, string, number[]]>([
    [
      "parameters",
      "void Add(Words to, Words from) { to[0] += from[0]; }",
      "Add(A, B); Add(B, List[2]);",
      [3, 7, 3, 4, 5],
    ],
    [
      "results",
      "Words Pick(uint i) { if (i == 1) return B; return A; }",
      "Pick(A[0])[0] = 9;",
      [1, 9, 3, 4, 5],
    ],
    ["a reassigned local", "", "Words w = A; w[0] = 7; w = B; w[0] = 8;", [7, 8, 3, 4, 5]],
    ["a conditional", "", "(A[0] > 5 ? A : B)[0] = 9;", [1, 9, 3, 4, 5]],
    [
      "out parameters",
      "void Get(out Words w) { w = B; }",
      "Words w; Get(w); w[0] = 9;",
      [1, 9, 3, 4, 5],
    ],
    [
      "statics",
      "static Words s = A; void Set() { s = B; }",
      "s[0] = 7; Set(); s[0] = 8;",
      [7, 8, 3, 4, 5],
    ],
    [
      "a struct with data",
      "struct S { uint n; Words w; void Put() { w[0] = n++; } };",
      "S s = { 7, A }; s.Put(); s.w = B; s.Put();",
      [7, 8, 3, 4, 5],
    ],
    [
      "a local array",
      "",
      "Words two[2] = { B, List[1] }; two[A[0]][0] = two[0][0];",
      [1, 2, 3, 2, 5],
    ],
    [
      "an array as a parameter",
      "uint Sum(Words all[3]) { uint s = 0; for (int i = 0; i < 3; i++) s += all[i][0]; return s; }",
      "A[0] = Sum(List);",
      [12, 2, 3, 4, 5],
    ],
    [
      "a value that arrives on a later turn",
      "",
      "Words w = A, next = A; for (int i = 0; i < 3; i++) { w[0] += 10; w = next; next = B; }",
      [21, 12, 3, 4, 5],
    ],
    [
      "methods and atomics through an index",
      "",
      "uint n, old; List[B[0]].GetDimensions(n, A[0]); InterlockedAdd(List[n][0], List[n + 1].Load(0), old); B[0] = old;",
      [4, 4, 3, 9, 5],
    ],
    [
      "an index past the end",
      "",
      "List[B[0] + 1][0] = 9; A[0] = List[B[0] + 1][0];",
      [0, 2, 3, 4, 5],
    ],
  ])("%s", async (_, declarations, body, expected) => {
    expect(await run(declarations, body)).toEqual(expected);
  });

  test("each thread may choose another element", async () => {
    expect(await run("", "List[NonUniformResourceIndex(tid)][0] *= tid;", 3)).toEqual([
      1, 2, 0, 4, 10,
    ]);
  });

  test("a resource that is known costs no switch", async () => {
    const declarations = `${BUFFERS} struct S { Words w; }; void Put(S s) { s.w[0] = 1; }`;
    expect(
      await wgslOf(declarations, "S a = { A }, b = { List[1] }; Put(a); Put(b);"),
    ).not.toContain("switch");
  });
});

describe("bindings", () => {
  test.each([
    ["All[7][0] = 1;", [7]],
    ["All[tid][0] = 1;", [0, 1, 2, 3]],
    ["All[All[0][0] % 2 + 5][0] = 1;", [0, 5, 6]],
    ["uint i = min(All[0][0], 2); All[i][0] = 1;", [0, 1, 2]],
    ["for (int i = 2; i < 4; i++) All[i * 2][0] = 1;", [4, 5, 6]],
  ])("%s binds only what its index can reach", async (body, elements) => {
    expect(await boundBy("RWBuffer<uint> Unused, All[];", body)).toEqual(
      elements.map((i) => `All.${i}`),
    );
  });

  test("members of structs, and registers as DXC gives them", async () => {
    const declarations = `struct Pair { RWBuffer<uint> list[2]; Buffer<uint> source; };
      RWBuffer<uint> Unused, Late; Pair pairs[2] : register(u1) : register(t4); RWBuffer<uint> Wide[2];`;
    const body =
      "Late[0] = pairs[1].source[0]; Wide[0][0] = pairs[0].list[0][0] + pairs[1].list[1][0];";
    const { resources } = await moduleOf(declarations, body);
    expect(
      resources.map(({ name, register }) => `${name} ${register?.class}${register?.index}`),
    ).toEqual([
      "Unused u7",
      "Late u0",
      "pairs[0].list u1",
      "pairs[0].source t4",
      "pairs[1].list u3",
      "pairs[1].source t5",
      "Wide u5",
    ]);
  });

  test("a struct of data and resources", async () => {
    const declarations =
      "struct S { uint a; RWBuffer<uint> Out; uint b; }; cbuffer C { S s; uint c; }; void Put(S v) { v.Out[0] = v.b; }";
    const buffers = { C: Uint32Array.of(5, 6, 7, 8), "s.Out": 2 };
    const after = await runGraph(graphOf(declarations, "Put(s); s.Out[1] = c;"), { buffers });
    expect(after.buffers["s.Out"]).toEqual([6, 7]);
  });
});

test("a field with no resource may stand behind a flag, and reads as zero", async () => {
  const declarations = `struct Source {
    bool isSmall; Words small, full;
    uint Read() { if (isSmall) return small[0]; return full[0]; }
  };`;
  const body = `Source s; s.small = B; s.isSmall = true; A[0] = s.Read();
    s.isSmall = false; s.full[0] = 9; B[0] = s.Read();`;
  expect(await run(declarations, body)).toEqual([2, 0, 3, 4, 5]);
  expect(await diagnosticsOf(graphOf(BUFFERS + declarations, body))).toMatchObject(
    Array(2).fill({ severity: "warning", code: "unassigned-resource" }),
  );
});

describe("what is rejected", () => {
  test.each([
    [
      "struct S { RWBuffer<uint> b; } All[200];",
      "All[All[0].b[0]].b[0] = 1;",
      "unsupported-resource-array",
    ],
    [
      "RWStructuredBuffer<uint> All[];",
      "All[All[0][0]].IncrementCounter();",
      "unsupported-resource-array",
    ],
    ["", "RWBuffer<uint> b; b[0] = 1;", "unassigned-resource"],
    [
      "RasterizerOrderedByteAddressBuffer B;",
      "B.Store2(0, B.Load4(0).wz + B.Load<uint2>(0).yx);",
      "unsupported-rasterizer-ordered-views",
    ],
    [
      "RWTexture2DMS<float> T;",
      "float2 at = T.GetSamplePosition(0).yx;",
      "unsupported-writable-multisampled-textures",
    ],
    ["RasterizerOrderedBuffer<uint> B;", "B[0] = 1;", "unsupported-rasterizer-ordered-views"],
  ])("%s %s", async (declarations, body, code) => {
    expect(await errorsOf(declarations, body)).toEqual([code]);
  });

  test("but only when a node reaches it", async () => {
    const declarations =
      "RaytracingAccelerationStructure Scene; RWBuffer<uint> All[]; void Far(uint i) { All[i][0] = 1; }";
    expect(await errorsOf(declarations, "")).toEqual([]);
  });
});
