import { expect, onTestFinished, test } from "vitest";
import { compile } from "../../src/index.ts";
import { createComputeProgram } from "../../src/runtime/index.ts";
import { hlsl2wg, inFolder, oneNode } from "../cli/support.ts";
import * as mesh from "../mesh/support.ts";
import { submit } from "../programs/support.ts";
import { shaderOf } from "../shaders/bare.ts";
import { getPlainDevice } from "../support/gpu.ts";
import { diagnosticsOf } from "../support/run.ts";
import { BROADCASTING, open, THREAD } from "./support.ts";

const MAIN = { node: "Main" };
const textsOf = ({ printed }: { printed?: { text: string }[] }) => printed?.map(({ text }) => text);

// biome-ignore format: one case to a line
const CASES = [
  ['"plain 100%%\\n"', "plain 100%\n"],
  ['"%d %i %u %d", -5, 6u, -1, 0xffffffffu', "-5 6 4294967295 -1"],
  ['"[%5d] [%-5d] [%05d] [%+d] [% d] [%.3d]", 42, 42, -42, 42, 42, 7', "[   42] [42   ] [-0042] [+42] [ 42] [007]"],
  ['"%x %X %#x %08x %o %#o", 255, 255, 255, -2, 8, 8', "ff FF 0xff fffffffe 10 010"],
  ['"%f %.2f %8.3f %.0f %f", 1.5, -3.14159, 2.0, 2.7, 0x1p70', "1.500000 -3.14    2.000 3 1180591620717411303424.000000"],
  ['"%e %.1E", 1234.5, 0.00012', "1.234500e+03 1.2E-04"],
  ['"%g %g %g %g %g %#.3g", 100.0, 0.25, 1e6, 0.00001, 0.0, 1.0', "100 0.25 1e+06 1e-05 0 1.00"],
  ['"%f %F %f", asfloat(Out[0] | 0x7f800000), asfloat(Out[0] | 0x7fc00000), asfloat(Out[0] | 0x80000000)', "inf NAN -0.000000"],
  ['"%llu %lx %lld", 1ull << 63, 0x123456789ull, -3ll', "9223372036854775808 123456789 -3"],
  ['"%c%c %s|%5s|%.2s %d", 104, 105, "é$&", "ab", "xyz", true', "hi é$&|   ab|xy 1"],
  ['"(%.1f) (%v3u) %d", float2(0.5, 1), uint3(1, 2, 3), int2x2(1, 2, 3, 4)', "(0.5, 1.0) (1, 2, 3) [[1, 2], [3, 4]]"],
  ['"%d %g %d", int16_t(-2), float16_t(0.5), (Item)9', "-2 0.5 {value: 9}"],
  ['"%d %f", 2.75, 3', "2 3.000000"],
  ['"%d and %d", 1', "1 and %d"],
];

test("values are printed as C prints them", async () => {
  const calls = CASES.map(([call]) => `printf(${call});`).join("\n");
  const { graph } = await open(`${THREAD} void Main() { ${calls} }`, {
    debug: true,
    enable16BitTypes: true,
  });
  expect(textsOf(await graph.dispatch(MAIN))).toEqual(CASES.map(([, text]) => text));
});

test("each print names its own node and line, through shared functions and fusion", async () => {
  const { module } = await compile(
    `struct Item { uint value; }; RWBuffer<uint> Out; uint Say(uint x) { printf("%u", x); return x; }
    ${THREAD} void Main([MaxRecords(1)] NodeOutput<Item> Next) {
      Say(1);
      Next.GetThreadNodeOutputRecords(1).OutputComplete();
    }
    ${THREAD} void Next(ThreadNodeInputRecord<Item> input) { Say(Say(2) + 1); }`,
    { debug: true, fileName: "say.hlsl" },
  );
  expect(module.kernels).toHaveLength(1);
  const { graph } = await open(module);
  const at = { file: "say.hlsl", line: 1 };
  expect((await graph.dispatch(MAIN)).printed).toEqual([
    { node: "Main", ...at, text: "1" },
    { node: "Next", ...at, text: "2" },
    { node: "Next", ...at, text: "3" },
  ]);
});

test("what does not fit is counted, and each call has only its own", async () => {
  const { graph, frame } = await open(
    `uint mark; ${THREAD} void Main() { printf("%u", mark); }
    ${BROADCASTING} [NodeDispatchGrid(400, 1, 1)] [NumThreads(64, 1, 1)]
    void Flood(uint id : SV_DispatchThreadID) { printf("%u", uint2(id, id)); }`,
    { debug: true },
  );
  graph.bind({ mark: 0 });
  const flood = await graph.dispatch({ node: "Flood" });
  const kept = Math.floor((2 ** 16 - 2) / 3);
  expect([new Set(textsOf(flood)).size, flood.printsLost]).toEqual([kept, 25_600 - kept]);
  const heard = [];
  frame((encoder) => {
    for (const mark of [1, 2]) {
      graph.bind({ mark });
      graph.encode(encoder, MAIN, { onReport: (report) => heard.push(textsOf(report)) });
    }
  });
  expect(await graph.finish()).toMatchObject({
    printed: [{ text: "1" }, { text: "2" }],
    printsLost: 0,
  });
  expect(heard).toEqual([["1"], ["2"]]);
});

test("a mesh node prints once for each thread, and a pixel shader for each pixel", async () => {
  const source = `${mesh.RECTANGLE.replace("SetMeshOutputCounts(4, 2);", '$& printf("corner %u", i);')}
    uint Loud(float4 at : SV_Position) : SV_Target { printf("row %d", at.y); return 1; }`;
  const graph = await mesh.open(await mesh.moduleOf(source, { debug: true }), [
    { ...mesh.VALUES, pixelShader: "Loud" },
  ]);
  const report = await graph.dispatch(
    { node: "Rectangle", records: [mesh.columns(0, 1, 1)] },
    mesh.clearing(await mesh.target()),
  );
  const each = (word: string) => [0, 1, 2, 3].map((i) => `${word} ${i}`);
  expect(textsOf(report)?.sort()).toEqual([...each("corner"), ...each("row")]);
});

test("a program gives what it has printed, once", async () => {
  const device = await getPlainDevice();
  const shader = await shaderOf(
    "compute",
    '[numthreads(1, 1, 1)] void main() { printf("hello"); }',
    { debug: true },
  );
  const program = await createComputeProgram(device, shader);
  onTestFinished(() => program.destroy());
  submit(device, (encoder) => program.encode(encoder, [2]));
  expect((await program.takePrinted()).printed).toMatchObject([
    { node: "main", text: "hello" },
    { text: "hello" },
  ]);
  expect(await program.takePrinted()).toEqual({ printed: [], printsLost: 0 });
});

test("without debug it costs nothing but a warning, and its arguments keep their effects", async () => {
  const build = (body: string) =>
    compile(
      `RWStructuredBuffer<uint> Out; ${THREAD} void Main() { uint i = Out[1]; ${body} Out[0] = i; }`,
    );
  const [loud, quiet] = [
    await build('printf("%u", Out[2]); printf("%u", Out[3] = i);'),
    await build("Out[3] = i;"),
  ];
  expect(loud.module).toEqual(quiet.module);
  expect(loud.warnings).toMatchObject([
    { code: "printf-ignored", hint: expect.stringContaining("--debug") },
  ]);
});

test.each([
  ['printf("%d %d", 1);', "printf-format"],
  ['printf("%d", Out);', "unsupported-printf"],
  ["printf(1);", "unsupported-printf"],
])("%s is reported", async (call, code) => {
  const source = `RWStructuredBuffer<uint> Out; ${THREAD} void Main() { ${call} }`;
  expect(await diagnosticsOf(source, { debug: true })).toMatchObject([{ code }]);
});

test("the command shows what is printed, without control characters", async () => {
  inFolder({ "g.hlsl": oneNode("", 'printf("a\\x1b[2J %d\\n", 7);') });
  const { stdout } = await hlsl2wg("run g.hlsl --debug");
  expect(stdout).toMatch(/^g\.hlsl:\d+: \w+: a.*\[2J 7\n$/);
  expect(stdout).not.toContain("\x1b");
});
