// Compiles a generated graph of one shape and size, and prints the time and the memory as JSON.
import { compile } from "hlsl2wg";
import { medianOf } from "./measure.js";

const repeat = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join("\n");
const HEAD = "RWStructuredBuffer<uint> Out; struct Item { uint value; };";
const ENTRY = `[Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]`;

const SHAPES = {
  nodes: (count) => `${HEAD}
    ${ENTRY} void Main(uint id : SV_GroupIndex,
        [MaxRecords(64)] [NodeArraySize(${count})] NodeOutputArray<Item> Leaf) {
      ThreadNodeOutputRecords<Item> item = Leaf[Out[id]].GetThreadNodeOutputRecords(1);
      item.Get().value = id;
      item.OutputComplete();
    }
    ${repeat(
      count,
      (i) => `[Shader("node")] [NodeLaunch("thread")] [NodeID("Leaf", ${i})]
      void Leaf${i}(ThreadNodeInputRecord<Item> item) { Out[item.Get().value] += ${i}; }`,
    )}`,
  statements: (count) => `${HEAD}
    ${ENTRY} void Main(uint id : SV_GroupIndex) {
      uint v0 = id;
      ${repeat(count / 2, (i) => `uint v${i + 1} = v${i} * ${i} + Out[id]; if (v${i} > 7) Out[${i}] = id;`)}
    }`,
  "statements with barriers": (count) => `${HEAD} groupshared uint ring[64];
    ${ENTRY} void Main(uint id : SV_GroupIndex) {
      uint v = id;
      ${repeat(count / 4, (i) => `if (v == ${i}) return; ring[id] = v; GroupMemoryBarrierWithGroupSync(); v += ring[id ^ 1];`)}
      Out[id] = v;
    }`,
  functions: (count) => `${HEAD}
    ${repeat(count, (i) => `uint F${i}(uint x) { return (x ^ ${i}) * 3 + (x >> 5); }`)}
    ${ENTRY} void Main(uint id : SV_GroupIndex) {
      uint v = id;
      ${repeat(count, (i) => `v = F${i}(v);`)}
      Out[id] = v;
    }`,
  "live locals": (count) => `${HEAD}
    ${ENTRY} void Main(uint id : SV_GroupIndex) {
      ${repeat(count, (i) => `uint v${i} = Out[id] * ${i} + id;`)}
      uint sum = 0;
      ${repeat(count, (i) => `sum = sum * 3 + v${i};`)}
      Out[id] = sum;
    }`,
};

const [shape, size] = process.argv.slice(2);
await compile(SHAPES[shape](4));
const before = process.memoryUsage.rss();
let peak = before;
const source = SHAPES[shape](Number(size));
async function compileOnce() {
  await compile(source);
  peak = Math.max(peak, process.memoryUsage.rss());
}
await medianOf(3, compileOnce);
const ms = await medianOf(5, compileOnce);
console.log(JSON.stringify({ ms, mebibytes: (peak - before) / 2 ** 20 }));
