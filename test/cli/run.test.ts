import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, listFiles, oneNode, SQUARES } from "./support.ts";

const RECORDS = '[{"count":3},{"count":2,"first":4}]';

async function runJson(args: string) {
  const { stdout, stderr } = await hlsl2wg(`run g.hlsl --format json ${args}`.trim());
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("needs no flags: buffers are zeroed, and the one record has a grid of one", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect((await runJson("")).buffers).toEqual({ Squares: [1], Total: [1] });
});

test("prints buffers, and statistics", async () => {
  inFolder({ "g.hlsl": SQUARES });
  const { stdout } = await hlsl2wg(`run g.hlsl --records ${RECORDS} --size u1,space2=2 --stats`);
  expect(stdout).toContain(`Squares: RWStructuredBuffer<uint>, 65,536 elements
  [0] 1, 4, 9, 0, 1, 4
  the rest are zero

Total: RWStructuredBuffer<uint>, 2 elements
  [0] 19, 0

node    launch        records  groups  reserved`);
  expect(stdout).toMatch(
    /^Spread +broadcasting +2 +5 +80 bytes +20 bytes.*\nSum +coalescing +5 +2 +- +-.*\n1 sweep, peak memory /m,
  );
});

test("--stats names the node that costs sweeps, and a memory that takes one", async () => {
  inFolder({
    "g.hlsl": `RWStructuredBuffer<uint> N; struct R { uint4 v; };
      [Shader("node")] [NodeDispatchGrid(512, 1, 1)] [NumThreads(1, 1, 1)]
      void A([MaxRecords(256)] NodeOutput<R> B) {
        for (uint i = 0; i <= N[1]; i++) B.GetThreadNodeOutputRecords(1).OutputComplete();
      }
      [Shader("node")] [NodeLaunch("thread")] void B(ThreadNodeInputRecord<R> r) { InterlockedAdd(N[0], 1); }`,
  });
  const { stdout } = await hlsl2wg("run g.hlsl --stats --memory 1MiB");
  expect(stdout).toContain("A reserved 2 MiB and sent 8 KiB: lower its MaxRecords");
  expect(stdout).toContain("--memory 3MiB would give one sweep");
  expect((await hlsl2wg("run g.hlsl --stats --memory 3MiB")).stdout).toContain("1 sweep,");
});

test("--trace prints the first records of an edge, even into a node that would be fused", async () => {
  inFolder({
    "g.hlsl": `struct R { uint64_t wide; float2 v; };
      [Shader("node")] [NodeLaunch("thread")] void A([MaxRecords(1)] NodeOutput<R> B) {
        ThreadNodeOutputRecords<R> r = B.GetThreadNodeOutputRecords(1);
        r.Get().wide = 7; r.Get().v = float2(0.1, 2); r.OutputComplete();
      }
      [Shader("node")] [NodeLaunch("thread")] void B(ThreadNodeInputRecord<R> r) {}`,
  });
  expect((await hlsl2wg("run g.hlsl --trace A,B")).stdout).toContain(
    'A -> B: 1 record\n  {"wide":"7","v":[0.1,2]}',
  );
});

test("--limit says where the values end", async () => {
  inFolder({ "g.hlsl": SQUARES });
  const { stdout } = await hlsl2wg('run g.hlsl --records {"count":20} --limit 10');
  expect(stdout).toContain("  [8] 81, 100\n  and on to [19];");
});

test.each([
  ["r.json", RECORDS],
  ["r.json", Buffer.from(`\ufeff${RECORDS}\r\n`, "utf16le")],
  ["r.bin", new Uint8Array(Uint32Array.of(3, 0, 2, 4).buffer)],
])("reads records from %s", async (path, content) => {
  inFolder({ "g.hlsl": SQUARES, [path]: content });
  expect((await runJson(`--records ${path}`)).buffers.Total).toEqual([19]);
});

test("takes a count of records, and initial contents", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect((await runJson("--records 7 --bind Total=[100,5]")).buffers.Total).toEqual([107, 5]);
});

const MIXED = oneNode(
  `struct S { float3 v; int2x2 m; bool b; uint64_t big; half h; int low : 4; int high : 6; float constructor[2]; };
   StructuredBuffer<S> In; RWStructuredBuffer<S> Out;`,
  "Out[0] = In[0];",
);

test("every kind of value comes back as it went in, and can be read again", async () => {
  const value = `[{"v": [0.1, -0, 1e+30], "m": [[1, -2], [3, 4]], "b": true, "big": 18446744073709551615, "h": 0.3, "low": -3, "high": 31, "constructor": ["NaN", "-Infinity"]}]\n`;
  inFolder({ "g.hlsl": MIXED, "in.json": value });
  const { stdout } = await hlsl2wg(
    "run g.hlsl -enable-16bit-types --bind In=in.json --save Out=out.json",
  );
  expect(readFileSync("out.json", "utf8")).toBe(value);
  expect(stdout).toContain("[0] {v: [0.1, -0, 1e+30], m: [[1, -2], [3, 4]], b: true, big: 1844");
});

test("saves the bytes of a buffer", async () => {
  inFolder({ "g.hlsl": SQUARES });
  await hlsl2wg("run g.hlsl --records 3 --size Total=2 --save Total=a/t.bin");
  expect([...readFileSync("a/t.bin")]).toEqual([3, 0, 0, 0, 0, 0, 0, 0]);
});

test("binds constants, loose globals and the elements of an array", async () => {
  const declarations = "cbuffer C { uint a; }; uint b; RWByteAddressBuffer Out[2];";
  inFolder({ "g.hlsl": oneNode(declarations, "Out[0].Store(0, a); Out[1].Store(4, b);") });
  const { buffers } = await runJson(
    '--bind C={"a":5} --bind $Globals={"b":6} --bind Out[1]=[1,1,1]',
  );
  expect(buffers).toEqual({ "Out[0]": [5], "Out[1]": [1, 6, 1] });
  expect((await hlsl2wg("run g.hlsl --bind a=5")).stderr).toContain(`--bind 'C={"a": ...}'`);
});

test("a consume buffer starts full, and an append buffer shows its counter", async () => {
  const declarations = "ConsumeStructuredBuffer<uint> In; AppendStructuredBuffer<uint> Out;";
  inFolder({ "g.hlsl": oneNode(declarations, "Out.Append(In.Consume()); Out.Append(0);") });
  const { buffers, report } = await runJson("--bind In=[7,8]");
  expect([buffers.Out, report.counters]).toEqual([[8, 0], { In: 1, Out: 2 }]);
});

test("--node chooses among entries", async () => {
  const other = '[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry] [NodeID("Other", 2)]';
  inFolder({ "g.hlsl": `${SQUARES} ${other} void F() { Total[0] = 42; }` });
  expect((await hlsl2wg("run g.hlsl")).stderr).toContain("choose from Spread, Other[2]");
  expect((await runJson("--node Other[2]")).buffers.Total).toEqual([42]);
});

test("--node tells a name with brackets from an array element", async () => {
  const node = (id: string, value: number) =>
    `[Shader("node")] [NodeLaunch("thread")] [NodeID(${id})] void F${value}() { Out[0] = ${value}; }`;
  inFolder({ "g.hlsl": `RWStructuredBuffer<uint> Out; ${node('"A[1]"', 1)} ${node('"A", 1', 2)}` });
  expect((await hlsl2wg("graph g.hlsl")).stdout).toContain("A[1][0] (thread");
  expect((await runJson("--node A[1][0]")).buffers.Out).toEqual([1]);
  expect((await runJson("--node A[1]")).buffers.Out).toEqual([2]);
});

test.each(["json", "js"])("runs and draws a module that was built as %s", async (format) => {
  inFolder({ "g.hlsl": SQUARES, "other.json": "{}" });
  await hlsl2wg(`g.hlsl --format ${format}`);
  const { stdout } = await hlsl2wg(`run out/g.${format} --records ${RECORDS} --format json`);
  expect(JSON.parse(stdout).buffers.Total).toEqual([19]);
  expect(await hlsl2wg(`graph out/g.${format}`)).toEqual(await hlsl2wg("graph g.hlsl"));
  expect((await hlsl2wg(`graph out/g.${format} -D A`)).stderr).toContain("already built");
  expect((await hlsl2wg(`check out/g.${format}`)).stderr).toContain("not HLSL");
  expect((await hlsl2wg("run other.json")).stderr).toContain("no formatVersion");
});

test("little memory takes more sweeps, which a terminal is told of", async () => {
  inFolder({ "g.hlsl": SQUARES });
  const records = JSON.stringify(Array(200).fill({ count: 4000 }));
  const args = `run g.hlsl --format json --memory 64KiB --records ${records}`;
  const { stdout, stderr } = await hlsl2wg(args, { isTTY: true });
  expect(JSON.parse(stdout).buffers.Total).toEqual([((200 * 4000 * 4001 * 8001) / 6) % 2 ** 32]);
  expect(stderr).toMatch(/running: [\d,]+ sweeps?, [\d,]+ records/);
});

test.each([
  ["--node Sprad", "did you mean 'Spread'?"],
  ["--node Sum", "'Sum' is not an entry"],
  ['--records [{"cuont":1}]', "no field 'cuont'"],
  ['--records [{"count":1.5}]', "expected an integer"],
  ["--records [{count:1}]", "at line 1, column 3"],
  ["--records none.json", "cannot read 'none.json'"],
  ["--records empty.json", "it is empty"],
  ["--records odd.bin", "not a whole number"],
  ["--bind Totl=[1]", "did you mean 'Total'?"],
  ['--bind Total=["a"]', "element 0 of 'Total'"],
  ["--bind Total={}", "takes a JSON array"],
  ["--bind Total=odd.bin", "not a whole number"],
  ["--bind Total[1]=[1]", "is not an array"],
  ["--bind Total=[1,2] --size Total=1", "a size of 1"],
  ["--size Total=4x4", "one number"],
  ["--size Total=99999999999", "the device allows"],
  ["--texture-format Total=r32uint", "does not apply"],
  ["--save Total=t.png", "not as PNG"],
  ["--save Total=t.json --save Squares=./t.json", "two outputs"],
  ["--save Total=t.json --report g.hlsl/r.html", "cannot write"],
  ["--memory 4", "minimum"],
  ['--checked --records {"count":5000}', "5000"],
])("%s gets one clear message", async (args, message) => {
  inFolder({ "g.hlsl": SQUARES, "empty.json": "", "odd.bin": "123" });
  const { status, stdout, stderr } = await hlsl2wg(`run g.hlsl ${args}`);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toContain(message);
  expect(stderr).toMatch(/^error: .*\n( {2}hint: .*\n)?$/);
  expect(listFiles()).toEqual(["empty.json", "g.hlsl", "odd.bin"]);
});

test("--trace on a built module warns only if it has fused nodes", async () => {
  const sink = `struct R { uint n; };
    [Shader("node")] [NodeLaunch("thread")] void Sink(ThreadNodeInputRecord<R> r) {}`;
  const body = `ThreadNodeOutputRecords<R> r = Sink.GetThreadNodeOutputRecords(1);
    r.Get().n = 7; r.OutputComplete();`;
  inFolder({ "g.hlsl": oneNode(sink, body, "[MaxRecords(1)] NodeOutput<R> Sink") });
  const trace = async (flags: string) => {
    await hlsl2wg(`build g.hlsl${flags}`);
    return hlsl2wg("run out/g.json --trace Sink");
  };
  expect((await trace("")).stderr).toContain("build with --no-fusion");
  const { stdout, stderr } = await trace(" --no-fusion");
  expect([stdout, stderr.includes("warning")]).toEqual([
    'Main -> Sink: 1 record\n  {"n":7}\n',
    false,
  ]);
});
