import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { type RunOptions, runGraph } from "../../src/node/index.ts";
import { hlsl2wg, inFolder } from "../cli/support.ts";
import { getDevice } from "../support/gpu.ts";

const THREAD = '[Shader("node")] [NodeLaunch("thread")]';

const SOURCE = `
  struct Job { uint count; float scale; };
  struct Part { float2 at; uint16_t tag; };
  struct Short { uint16_t value; };
  AppendStructuredBuffer<Job> Seen; StructuredBuffer<float> Offsets; RWTexture2D<float> Marks;
  ${THREAD} void Start([MaxRecords(1)] NodeOutput<Job> Inner) {}
  [Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(4, 1, 1)]
  void Inner(DispatchNodeInputRecord<Job> input, uint i : SV_GroupIndex, [MaxRecords(4)] NodeOutput<Part> Draw,
      [MaxRecords(4)] EmptyNodeOutput Tick,
      [MaxRecords(4)] [NodeArraySize(4)] [AllowSparseNodes] NodeOutputArray<Short> Kinds) {
    Job job = input.Get();
    ThreadNodeOutputRecords<Part> part = Draw.GetThreadNodeOutputRecords(i < job.count);
    if (i < job.count) { part.Get().at = float2((3 - i) * job.scale, Offsets[0]); part.Get().tag = uint16_t(i); }
    part.OutputComplete();
    Tick.ThreadIncrementOutputCount(i % 2);
    ThreadNodeOutputRecords<Short> kind = Kinds[i].GetThreadNodeOutputRecords(Kinds[i].IsValid());
    if (Kinds[i].IsValid()) kind.Get().value = uint16_t(10 + i);
    kind.OutputComplete();
    if (i == 0) Seen.Append(job);
  }
  ${THREAD} void Draw(ThreadNodeInputRecord<Part> part) { Marks[uint2(part.Get().tag, 0)] = part.Get().at.y; }
  ${THREAD} void Tick() {}
  ${THREAD} [NodeID("Kinds", 2)] void Kind(ThreadNodeInputRecord<Short> input) {}
  ${THREAD} [NodeMaxRecursionDepth(3)] void Deep([MaxRecords(3)] [NodeID("Deep")] EmptyNodeOutput again) {
    again.ThreadIncrementOutputCount(GetRemainingRecursionLevels());
  }`;

async function run(options: RunOptions, source = SOURCE) {
  const readFile = (path: string) => (path === "g.hlsl" ? source : undefined);
  return runGraph("g.hlsl", {
    readFile,
    enable16BitTypes: true,
    device: await getDevice(),
    ...options,
  });
}

const INNER = { node: "Inner", records: { count: 2, scale: 0.5 }, bind: { Offsets: [0.1] } };

test("an inner node is fed, and its consumers run", async () => {
  const { buffers, textures, outputs } = await run({ ...INNER, size: { Marks: [3, 1] } });
  expect(buffers).toEqual({ Seen: [{ count: 2, scale: 0.5 }] });
  expect(textures).toEqual({
    Marks: { size: [3, 1, 1], format: "r32float", texels: [0.1, 0.1, 0] },
  });
  expect(outputs).toEqual({});
});

test("an isolated node's outputs are captured, and its consumers do not run", async () => {
  const { buffers, textures, outputs, report } = await run({ ...INNER, isolate: true });
  expect(outputs).toEqual({
    Draw: [
      { at: [1, 0.1], tag: 1 },
      { at: [1.5, 0.1], tag: 0 },
    ],
    Tick: 2,
    Kinds: { 2: [{ value: 12 }] },
  });
  expect([Object.keys(buffers), textures, report.counters]).toEqual([["Seen"], {}, { Seen: 1 }]);
});

test("an isolated recursive node runs at the level that is asked for", async () => {
  const at = async (recursionLevels?: number) =>
    (await run({ node: "Deep", isolate: true, recursionLevels })).outputs.again;
  expect([await at(), await at(0)]).toEqual([3, 0]);
  await expect(at(4)).rejects.toThrow("from 0 to 3 recursion levels, not 4");
});

test("a library's output is captured without a target", async () => {
  const source = `${THREAD} void Lone([MaxRecords(5)] EmptyNodeOutput Away) { Away.ThreadIncrementOutputCount(5); }`;
  expect((await run({ node: "Lone", isolate: true, library: true }, source)).outputs).toEqual({
    Away: 5,
  });
});

test("a compute shader and a compiled module run too", async () => {
  const declarations = "RWStructuredBuffer<uint64_t> Out; uint add;";
  const options = { bind: { Out: BigUint64Array.of(1n << 40n, 2n), add: 5 } };
  const shader = `${declarations} [numthreads(1, 1, 1)] void Add(uint i : SV_DispatchThreadID) { Out[i] += add; }`;
  expect((await run({ ...options, groups: [2] }, shader)).buffers.Out).toEqual([
    (1n << 40n) + 5n,
    7n,
  ]);
  const { module } = await compile(`${declarations} ${THREAD} void Add() { Out[1] += add; }`);
  const { buffers } = await runGraph(module, { ...options, device: await getDevice() });
  expect(buffers.Out).toEqual([1n << 40n, 7n]);
});

test("a global takes a typed array as its elements, and a compute shader is not checked", async () => {
  const source =
    "RWStructuredBuffer<float> Out; float2x2 m; [numthreads(1, 1, 1)] void main() { Out[0] = m[0][1]; }";
  const { buffers, warnings } = await run(
    { bind: { m: Float32Array.of(1, 2, 3, 4) }, checked: true },
    source,
  );
  expect([buffers.Out, warnings]).toEqual([
    [2],
    [expect.stringContaining("only nodes are checked")],
  ]);
});

test.each<[RunOptions, string | RegExp]>([
  [{}, /2 entry nodes, so `node` must name one; choose from Start, Deep/],
  [{ node: "Iner" }, "no node 'Iner'; did you mean 'Inner'?"],
  [{ ...INNER, records: { cuont: 1 } }, "has no field 'cuont'"],
  [{ ...INNER, bind: { Ofsets: [] } }, "did you mean 'Offsets'?"],
  [{ ...INNER, textureFormat: { Seen: "r8unorm" } }, "`textureFormat` does not apply to 'Seen'"],
  [{ record: {} } as RunOptions, "no option `record`; did you mean `records`?"],
  [{ ...INNER, size: { Seen: -1 } }, "`size` takes an object with a positive count"],
  [{ ...INNER, bind: { Offsets: {} } }, "it takes an array or a typed array"],
  [{ ...INNER, untilEmpty: "Sen" }, "'Sen' is not one; did you mean 'Seen'?"],
  [{ node: "Start", untilEmpty: "Seen" }, "no entry nodes take the elements of 'Seen'"],
])("wrong options are rejected (%#)", async (options, message) => {
  await expect(run(options)).rejects.toThrow(message);
});

test("the command prints an isolated node's outputs", async () => {
  inFolder({ "g.hlsl": SOURCE });
  const command =
    'run g.hlsl --enable-16bit-types --node Inner --isolate --records {"count":1} --bind Offsets=[2]';
  expect((await hlsl2wg(command)).stdout).toContain(
    "Draw: 1 record\n  {at: [0, 2], tag: 0}\n\nTick: 2 records\n\nKinds[2]: 1 record\n  {value: 12}\n",
  );
  expect(JSON.parse((await hlsl2wg(`${command} --format json`)).stdout).outputs.Tick).toBe(2);
});

// `Seed` starts two countdowns. Each round takes two steps of each, and spills the rest.
const COUNTDOWN = `
  struct Count { uint16_t left; };
  AppendStructuredBuffer<Count> Later; RWStructuredBuffer<uint> Sum; uint first; bool isLoud;
  ${THREAD} void Seed() { Later.Append((Count)first); Later.Append((Count)2); if (isLoud) printf("!"); }
  ${THREAD} [NodeIsProgramEntry] [NodeMaxRecursionDepth(1)]
  void Step(ThreadNodeInputRecord<Count> input, [MaxRecords(1)] [NodeID("Step")] NodeOutput<Count> again) {
    Count next = input.Get();
    InterlockedAdd(Sum[0], next.left--);
    bool recurses = next.left > 0 && GetRemainingRecursionLevels() > 0;
    ThreadNodeOutputRecords<Count> record = again.GetThreadNodeOutputRecords(recurses);
    if (recurses) record.Get() = next; else if (next.left > 0) Later.Append(next);
    record.OutputComplete();
  }`;

test("rounds run until the buffer stays empty, and a full buffer is an error", async () => {
  const options = { node: "Seed", untilEmpty: "Later", bind: { first: 5 } };
  const { buffers, report, warnings } = await run(options, COUNTDOWN);
  expect(buffers).toEqual({ Later: [], Sum: [5 + 4 + 3 + 2 + 1 + (2 + 1)] });
  expect(report.nodes?.map(({ records }) => records)).toEqual([1, 7]);
  expect(warnings).toEqual([expect.stringMatching(/^g\.hlsl:4: .*printf/)]);
  const many = { node: "Step", records: new Array(3).fill({ left: 9 }), size: { Later: 2 } };
  await expect(run({ ...options, ...many }, COUNTDOWN)).rejects.toThrow(
    "3 elements were appended to 'Later', which has room for 2; give it a larger `size`",
  );
});

test("the command binds globals by name, and its statistics add up the rounds", async () => {
  inFolder({ "g.hlsl": COUNTDOWN });
  const { stdout } = await hlsl2wg(
    "run g.hlsl --enable-16bit-types --node Seed --until-empty Later --bind first=5 --bind isLoud=true --debug --stats --trace Step",
  );
  expect(stdout).toContain("g.hlsl:4: Seed: !\n");
  expect(stdout).toContain("Step -> Step: 3 records\n");
  expect(stdout).toContain("Step, by level: 4; 3\n4 rounds, 4 sweeps");
});
