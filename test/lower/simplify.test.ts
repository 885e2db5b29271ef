import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { runNode } from "../support/run.ts";

test("a copy keeps the value that it was given", async () => {
  const body = `
    uint a = In[0];
    uint before = a;
    a += 10;
    uint after = a;
    for (uint i = 0; i < 2; i++) { uint seen = i; uint again = seen; Out[2 + again] = seen + a++; }
    Out[0] = before;
    Out[1] = after;`;
  expect(await runNode(body, { inputs: [5] })).toEqual([5, 15, 15, 17]);
});

test("a call runs although its result is unused", async () => {
  const prelude = "uint Mark() { Out[0] = 7; return 1; }";
  expect(await runNode("uint unused = Mark();", { prelude })).toEqual([7]);
});

test("the user's names stay, and unused system values go", async () => {
  const { module } = await compile(`
    RWStructuredBuffer<uint> Out;
    [Shader("node")] [NodeDispatchGrid(3, 1, 1)] [NumThreads(8, 1, 1)]
    void Main(uint tile : SV_GroupID, uint3 ignored : SV_DispatchThreadID) {
      uint alias = tile;
      Out[alias] = 1;
    }`);
  const declared = module.kernels[0].wgsl.match(/(?<=let )\w+/g);
  expect(declared).toEqual(["item", "position", "tile", "alias_"]);
});
