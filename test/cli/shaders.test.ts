import { expect, test } from "vitest";
import { hlsl2wg, inFolder, SQUARES } from "./support.ts";

const SHADERS = `cbuffer C { uint scale; };
RWStructuredBuffer<uint> Out;
ConsumeStructuredBuffer<uint> From;
AppendStructuredBuffer<uint> To;
[numthreads(2, 1, 1)] void Grid(uint2 id : SV_DispatchThreadID) { Out[id.y * 4 + id.x] = scale * id.y + id.x + 1; }
[numthreads(1, 1, 1)] void Move() { To.Append(2 * From.Consume()); }
float4 Shade() : SV_Target { return 1; }`;

const runJson = async (args: string) => JSON.parse((await hlsl2wg(`run ${args} -f json`)).stdout);

test("runs a compute shader on one group, or on those given", async () => {
  inFolder({ "s.hlsl": SHADERS });
  expect((await runJson("s.hlsl -E Grid")).buffers.Out).toEqual([1, 2]);
  const { buffers } = await runJson('s.hlsl -T cs_6_6 -E Grid --groups 2,2 --bind C={"scale":10}');
  expect(buffers.Out).toEqual([1, 2, 3, 4, 11, 12, 13, 14]);
});

test.each(["s.hlsl -E Move", "out/s.Move.json", "out/s.js -E Move"])(
  "%s keeps counters",
  async (args) => {
    inFolder({ "s.hlsl": SHADERS });
    await hlsl2wg(`s.hlsl --format ${args.includes(".js ") ? "js" : "json"}`);
    const { buffers, report } = await runJson(`${args} --bind From=[3,4,5]`);
    expect([buffers.To, report.counters]).toEqual([[10], { From: 2, To: 1 }]);
  },
);

test.each([
  ["s.hlsl", "choose from Grid, Move"],
  ["s.hlsl -E Shade", "is a pixel shader"],
  ["s.hlsl -E Grid --records 2", "--records is for a work graph"],
  ["s.hlsl -E Grid --groups 70000", "up to 65535"],
  ["s.hlsl -E Grid --groups 1,2,3,4", "one to three counts"],
  ["g.hlsl --groups 2", "--groups is for a compute shader"],
])("run %s is rejected", async (args, message) => {
  inFolder({ "s.hlsl": SHADERS, "g.hlsl": SQUARES });
  expect((await hlsl2wg(`run ${args}`)).stderr).toContain(message);
});

test.each(["check", "graph"])(
  "%s notes the default limits that a module exceeds",
  async (command) => {
    const body = "groupshared uint G[8000]; RWStructuredBuffer<uint> Out;";
    const node = '[Shader("node")] [NodeDispatchGrid(1, 1, 1)] [numthreads(8, 1, 1)]';
    inFolder({
      "g.hlsl": `${body} ${node} void A(uint i : SV_GroupIndex) { G[Out[i]] = i; Out[i] = G[Out[9]]; }`,
    });
    expect(await hlsl2wg(`${command} g.hlsl`)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^note: .*maxComputeWorkgroupStorageSize/),
    });
  },
);

test("fills the entries of a heap that flags name, and says what bindless access costs", async () => {
  inFolder({
    "s.hlsl": `RWStructuredBuffer<uint> Out; Buffer<uint> A, B, C, D, E, F, G, H;
      [numthreads(2, 1, 1)] void main(uint i : SV_GroupIndex) {
        StructuredBuffer<uint> entry = ResourceDescriptorHeap[70 + i];
        Out[i] = 1 + entry[0] + A[0] + B[0] + C[0] + D[0] + E[0] + F[0] + G[0] + H[0];
      }`,
  });
  const { buffers } = await runJson("s.hlsl -E main --bind ResourceDescriptorHeap[71]=[5]");
  expect(buffers.Out).toEqual([1, 6]);
  const { stderr } = await hlsl2wg("check s.hlsl -E main");
  expect(stderr).toMatch(/'main' has more bindings than WebGPU guarantees.*copies 'A', 'B'/);
  expect(stderr).toContain("each call may copy what is bound to 'ResourceDescriptorHeap'");
});
