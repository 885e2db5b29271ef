// How `compileShader` chooses an entry point, and what it rejects.

import { expect, test } from "vitest";
import { type CompileShaderOptions, compileShader, type Diagnostic } from "../../src/index.ts";

const COMPUTE = "[numthreads(1, 1, 1)] void Blur() {}";
const VERTEX = "float4 Project(float4 p : POSITION) : SV_Position { return p; }";
const PIXEL = "float4 Shade(float4 p : SV_Position) : SV_Target { return p; }";
const ALL = [COMPUTE, VERTEX, PIXEL].join("\n");

test.each<[string, CompileShaderOptions, string, string]>([
  [`float Helper(float x) { return x; } ${COMPUTE}`, {}, "Blur", "compute"],
  [VERTEX, {}, "Project", "vertex"],
  [PIXEL, {}, "Shade", "pixel"],
  [ALL, { stage: "vertex" }, "Project", "vertex"],
  [ALL, { entryPoint: "Shade" }, "Shade", "pixel"],
  [ALL.replace("Project", "main"), {}, "main", "vertex"],
  ['[shader("pixel")] void Nothing() {}', {}, "Nothing", "pixel"],
  ["void main() {}", { stage: "pixel" }, "main", "pixel"],
  [`void Blur(int overload) {} ${COMPUTE}`, { entryPoint: "Blur" }, "Blur", "compute"],
  [`namespace fx { ${COMPUTE} }`, { entryPoint: "fx::Blur" }, "fx::Blur", "compute"],
])("%s with %j", async (source, options, name, stage) => {
  expect((await compileShader(source, options)).shader).toMatchObject({ name, stage });
});

test("the target's macro names the stage, also where that is inferred", async () => {
  const header = `#if __SHADER_TARGET_STAGE == __SHADER_STAGE_COMPUTE
    #define SIZE 7
    #else
    #define SIZE 1
    #endif\n`;
  for (const start of [header, '#include "header.h"\n']) {
    const source = `${start} [numthreads(SIZE, 1, 1)] void main() {}`;
    const { shader } = await compileShader(source, { readFile: () => header });
    expect(shader).toMatchObject({ threads: [7, 1, 1] });
  }
});

const vertex = (body: string, parameters = "") =>
  `float4 main(${parameters}) : SV_Position { ${body}; return 0; }`;
const compute = (body: string, parameters = "") =>
  `[numthreads(1, 1, 1)] void main(${parameters}) { ${body}; }`;

test.each<[string, string, CompileShaderOptions?]>([
  ["", "the source has no entry point"],
  [ALL, "name one of: Blur, Project, Shade"],
  [ALL, "did you mean 'Shade'?", { entryPoint: "shade" }],
  ["void main() {}", "no attribute or semantic that shows its stage"],
  ['[shader("vertex")] void main() {}', "is a vertex shader, not a pixel", { stage: "pixel" }],
  ['[Shader("node")] [NodeLaunch("thread")] void N() {}', "'N' is a node"],
  ['[shader("geometry")] void main() {}', "is a geometry shader, and WebGPU has no such stage"],
  ["void main() {}", "needs a [numthreads(x, y, z)]", { stage: "compute" }],
  ["[numthreads(64, 32, 1)] void main() {}", "needs 1 to 1024 threads"],
  ["[numthreads(1, 1, 1)] int main() { return 0; }", "must return void"],
  [compute("", "uint i : SV_VertexID"), "a compute shader has no SV_VertexID"],
  [compute("", "float3 i : SV_GroupID"), "SV_GroupID must be one to three integers"],
  [compute("", "out uint i : SV_GroupIndex"), "cannot have an out parameter"],
  [`groupshared uint S[8193]; ${compute("S[0] = 1")}`, "uses 32772 bytes of groupshared"],
  [`[WaveSize(5)] ${compute("")}`, "a wave size is a power of two"],
  [compute("discard"), "only a pixel shader can discard"],
  [compute("GetRemainingRecursionLevels()"), "which is for nodes"],
  [`int F() { return F(); } ${vertex("F()")}`, "reaches 'F', which is recursive"],
  [vertex("ddx(1.0)"), "a vertex shader has no quads"],
  [vertex("GroupMemoryBarrierWithGroupSync()"), "a vertex shader has no group"],
  [`groupshared int S; ${vertex("S = 1")}`, "cannot use 'S', which is groupshared"],
  [`RWBuffer<int> B; ${vertex("B[0] = 1")}`, "cannot have writable access to 'B'"],
  [`RWBuffer<int> B; ${vertex("InterlockedAdd(B[0], 1)")}`, "cannot have writable access to 'B'"],
  [`RWTexture2D<int> T; ${vertex("T[int2(0, 0)] = 1")}`, "cannot have writable access to 'T'"],
  [vertex("", "float a : A, float b : a0"), "two inputs have the semantic A0"],
  [vertex("", "uint i[2] : SV_VertexID"), "SV_VERTEXID is one integer"],
  [vertex("", "float a"), "of vertex shader 'main' needs a semantic", { stage: "vertex" }],
  ["float main() : A { return 0; }", "a pixel shader cannot output A0", { stage: "pixel" }],
])("rejects %s", async (source, message, options) => {
  const { diagnostics } = await compileShader(source, options).catch((thrown) => thrown);
  const error = diagnostics.find(({ severity }: Diagnostic) => severity === "error");
  expect(`${error.message}; ${error.hint}`).toContain(message);
});

test("an unknown stage is an error of the caller's", async () => {
  await expect(compileShader(PIXEL, { stage: "fragment" as never })).rejects.toThrow(TypeError);
});

test.each([
  ["float main() : A { return 0; }", "outputs no SV_Position, so it draws nothing"],
  [
    `Buffer<int> A : register(t0), B : register(t0); ${vertex("A[0] + B[0]")}`,
    "overlap in register t0",
  ],
  [vertex("i = 1", "out uint i : SV_ViewportArrayIndex"), "SV_VIEWPORTARRAYINDEX has no effect"],
])("warns of %s", async (source, message) => {
  const { warnings } = await compileShader(source, { stage: "vertex" });
  expect(warnings).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test("an early depth test ahead of a discard gets a warning", async () => {
  const source = "[earlydepthstencil] float main(float a : A) : SV_Target { clip(a); return 1; }";
  expect((await compileShader(source)).warnings).toMatchObject([{ code: "late-depth" }]);
});
