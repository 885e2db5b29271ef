// DXC's command line, as a build script has it.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileShaderFile } from "../../src/node/index.ts";
import { hlsl2wg, inFolder, listFiles, SQUARES } from "./support.ts";

const SHADERS = `#include "common.h"
cbuffer C { float2x3 m; };
RWStructuredBuffer<float> Out;
[numthreads(WIDTH, 1, 1)] void Main() { Out[0] = m[1][0]; }
float4 VS(float4 at : POSITION) : SV_Position { return at; }
float4 PS() : SV_Target { return 1; }`;
const FILES = { "in.hlsl": SHADERS, "common.h": "#ifndef WIDTH\n#define WIDTH 4\n#endif" };
const QUIET = { status: 0, stdout: "", stderr: "" };

const read = (path: string) => readFileSync(path, "utf8");
const compiled = async (options = {}) =>
  (await compileShaderFile("in.hlsl", { entryPoint: "Main", ...options })).shader;

test.each([
  "-nologo -T cs_6_6 -E Main -O3 -Zi -Qembed_debug -WX -DWIDTH=8 -Fo out.wgsl in.hlsl",
  "in.hlsl /Tcs_6_0 /E Main /Zi /Fd pdb/ /D WIDTH=8 /Foout.wgsl /HV 2021 /all-resources-bound",
  "-Tcs_5_0 -EMain -fvk-b-shift 100 0 -Wno-unused -Wall -denorm any -D WIDTH=8 -Fo out.wgsl in.hlsl",
  "@flags.txt in.hlsl",
])("%s", async (line) => {
  const flags = '# flags\r\n-T cs_6_6 "-E" Main\r\n-D "WIDTH=(2 * 4)" @more.txt';
  inFolder({
    ...FILES,
    "flags.txt": flags,
    "more.txt": Buffer.from("\ufeff-Fo out.wgsl", "utf16le"),
  });
  expect(await hlsl2wg(line)).toEqual(QUIET);
  expect(read("out.wgsl")).toBe((await compiled({ defines: { WIDTH: 8 } })).wgsl);
  expect(listFiles()).toHaveLength(5);
});

test("each output flag writes its file, and with none the WGSL is printed", async () => {
  inFolder(FILES);
  const shader = await compiled({ matrixPacking: "row" });
  expect(shader.wgsl).not.toBe((await compiled()).wgsl);
  const line = "-T cs_6_6 -E Main -Zpr in.hlsl";
  expect(await hlsl2wg(line)).toEqual({ ...QUIET, stdout: shader.wgsl });
  expect(await hlsl2wg(`${line} -Fo /dev/null -Fre NUL -Fc -`)).toEqual({
    ...QUIET,
    stdout: shader.wgsl,
  });
  expect(listFiles()).toHaveLength(2);
  expect(await hlsl2wg(`${line} -Fo o.cso -Fc o.txt -Fre r.json -Fh o.h -Vn code`)).toEqual(QUIET);
  expect([JSON.parse(read("o.cso")), JSON.parse(read("r.json"))]).toEqual([shader, shader]);
  expect(read("o.txt")).toBe(shader.wgsl);
  const [, bytes] = /const unsigned char code\[\] = \{(.*)\};/s.exec(read("o.h"));
  expect(Buffer.from(JSON.parse(`[${bytes}]`)).toString()).toBe(`${shader.wgsl}\0`);
});

test.each([
  ["-Od", { optimize: false }],
  ["--no-bounds-checks", { boundsChecks: false }],
])("%s reaches the compiler", async (flag, options) => {
  inFolder({
    "in.hlsl":
      "RWStructuredBuffer<uint> S; [numthreads(1, 1, 1)] void Main() { uint two = 2; S[S[0]] = two * two; }",
  });
  const { stdout } = await hlsl2wg(`-T cs_6_0 ${flag} in.hlsl`);
  expect(stdout).toBe((await compiled(options)).wgsl);
  expect(stdout).not.toBe((await compiled()).wgsl);
});

test("a library's object is its module, which runs", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect(await hlsl2wg("-T lib_6_8 -E ignored -Fo g.dxil g.hlsl")).toEqual(QUIET);
  const { stdout } = await hlsl2wg('run g.dxil --records {"count":3} -f json');
  expect(JSON.parse(stdout).buffers.Total).toEqual([14]);
  expect((await hlsl2wg("-T lib_6_8 -Fo g.wgsl g.hlsl")).stderr).toContain("not one WGSL module");
  expect((await hlsl2wg("-T lib_6_8 g.hlsl")).stderr).toContain("wrote out");
});

test("the profile sets the stage and the shader model's macros", async () => {
  const check = "#if __SHADER_TARGET_MINOR != 3 || __SHADER_TARGET_STAGE != 0\n#error\n#endif";
  inFolder({ ...FILES, "common.h": `${FILES["common.h"]}\n${check}` });
  expect((await hlsl2wg("/T ps_6_3 in.hlsl")).stdout).toContain("@fragment");
});

test("warnings can be errors, hidden, or sent to a file", async () => {
  inFolder({ "in.hlsl": "float4 main(float4 a : A) : SV_Target { float2 b = a; return b.x; }" });
  const build = (flags: string) => hlsl2wg(`-T ps_6_0 ${flags} -Fo o.wgsl in.hlsl`);
  expect(await build("-WX")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/:1:\d+: error/),
  });
  expect(listFiles()).toEqual(["in.hlsl"]);
  for (const flags of [
    "-no-warnings",
    "-no-warnings -WX",
    "-WX -Wno-conversion",
    "-Wno-implicit-truncation",
    "-Fe log",
  ]) {
    expect(await build(flags)).toEqual(QUIET);
  }
  expect(read("log")).toMatch(/:1:\d+: warning/);
});

test("-M prints a make rule, and -MD and -MF write it", async () => {
  inFolder({ "in.hlsl": '#include "a b.h"\nnot yet HLSL', "a b.h": "", "ok.hlsl": SQUARES });
  expect((await hlsl2wg("-M -Fo o.wgsl in.hlsl")).stdout).toBe("o.wgsl: in.hlsl \\\n a\\ b.h\n");
  await hlsl2wg("-MD in.hlsl");
  expect(read("in.d")).toBe("in.hlsl: in.hlsl \\\n a\\ b.h\n");
  await hlsl2wg("-T lib_6_8 -MD -MF deps -Fo o.json ok.hlsl");
  expect([read("deps"), JSON.parse(read("o.json")).nodes.length]).toEqual(["o.json: ok.hlsl\n", 2]);
});

test.each([
  ["-P in.hlsl", "in.i"],
  ["/P /Fi flat.hlsl in.hlsl", "flat.hlsl"],
  ["-P flat.txt in.hlsl", "flat.txt"],
])("%s writes a source that compiles alike", async (line, path) => {
  const header = "#pragma pack_matrix(row_major)\n#define MINUS -\n#define WIDTH (3 -MINUS 2)";
  inFolder({ ...FILES, "common.h": header });
  expect(await hlsl2wg(line)).toEqual(QUIET);
  expect(read(path)).not.toMatch(/#include|WIDTH/);
  expect((await compileShaderFile(path, { entryPoint: "Main" })).shader).toEqual(await compiled());
});

test.each([
  ["-Gis in.hlsl", 2, "'-Gis' is not supported"],
  ["/denorm ftz in.hlsl", 2, "'/denorm ftz' is not supported"],
  ["-spirv in.hlsl", 2, "'-spirv' is not supported"],
  ["-T gs_6_0 in.hlsl", 2, "cs_6_x"],
  ["-Zpr -Zpc in.hlsl", 2, "not both"],
  ["in.hlsl -Fo", 2, "'-Fo' needs a value"],
  ["in.hlsl -Fo o.wgsl", 2, "name one with -E: Main, VS, PS"],
  ["-T cs_6_0 -E Mian in.hlsl", 1, "did you mean 'Main'?"],
  ["-T cs_6_0 /Data/none.hlsl", 1, "cannot read '/Data/none.hlsl'"],
  ["-T cs_6_0 -Fo common.h in.hlsl", 1, "which is an input"],
  ["-P in.hlsl common.h", 1, "not generated by hlsl2wg"],
  ["-T ps_6_0 -E Main in.hlsl", 1, "it is a compute shader, not a pixel shader"],
  ["-T cs_6_0 /Zx in.hlsl", 2, "not from '/Zx' and 'in.hlsl'"],
  ["check in.hlsl -Fo o.wgsl", 2, "unknown option '-Fo <file>'"],
  ["-E Main -Fo o.js -o dir in.hlsl", 2, "--out is for a folder"],
  ["-T cs_6_0 -Fo in.hlsl other.hlsl", 1, "not generated by hlsl2wg"],
  ["-T cs_6_0 frame.rpsl", 2, "a frame has no WGSL"],
  ["--checked --iteration-limit 0 in.hlsl", 1, "must be at least 1"],
  ["@none", 1, "cannot read 'none'"],
  ["@loop", 2, "includes itself"],
])("%s is rejected", async (line, status, message) => {
  inFolder({
    ...FILES,
    loop: "@loop",
    "other.hlsl": SHADERS,
    "frame.rpsl": "export void main() {}",
  });
  expect(await hlsl2wg(line)).toEqual({
    status,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
  expect([listFiles().length, read("in.hlsl")]).toEqual([5, SHADERS]);
});

test("the value of one of our own flags is left as it is", async () => {
  inFolder({ "g.hlsl": SQUARES });
  await hlsl2wg("g.hlsl --name -P -o @out");
  expect(listFiles()).toContain("@out/-P.json");
});

test("build and check take every entry point of a file with no nodes", async () => {
  inFolder({ ...FILES, "one.hlsl": "[numthreads(1, 1, 1)] void Only() {}" });
  expect(await hlsl2wg("check in.hlsl")).toEqual(QUIET);
  await hlsl2wg("in.hlsl");
  await hlsl2wg("one.hlsl");
  expect(JSON.parse(read("out/in.Main.json"))).toEqual(await compiled());
  expect(listFiles("out").filter((name) => /^(one|in.VS).*(?<!map)$/.test(name))).toEqual([
    "in.VS.json",
    "in.VS.wgsl",
    "one.Only.wgsl",
    "one.d.hlsl.ts",
    "one.json",
  ]);
});
