import { expect, test } from "vitest";
import { planFrame } from "../../src/frame/index.ts";
import { compileFrame } from "../../src/index.ts";
import { renderDiagnostics } from "../../src/source/render.ts";

const MAIN = "export void main() {}";

const diagnosticsOf = (source: string) =>
  compileFrame(source).then(
    ({ warnings }) => warnings,
    (error) => error.diagnostics,
  );

// biome-ignore format: a row a line
test.each([
  ["node N([readonly(pixel)] texture t);", "frame-access", "'readonly' has no access 'pixel'"],
  ["node N([readonly(rendertarget)] texture t : SV_Target0);", "frame-access", "'rendertarget' is written, so it cannot be 'readonly'"],
  ["node N([redonly(ps)] texture t : SV_Target0);", "frame-access", "'redonly' is not an access attribute"],
  ["node N([readonly(ps)] uint n);", "frame-access", "'readonly' needs a texture or a buffer"],
  ["node N(texture t);", "frame-no-access", "'t' has no access attribute"],
  ["node N(ps_srv t : SV_Target0);", "frame-semantic", "SV_Target0 is written, so 't' cannot be 'readonly'"],
  ["node N(rtv a[2] : SV_Target0, rtv b : SV_Target1);", "frame-semantic", "'N' has SV_Target1 twice"],
  ["node N(rtv a[2] : SV_Target7);", "frame-semantic", "the last slot of SV_Target is 7"],
  ["node N(rtv a : SV_Target0, float z : SV_ClearDepth);", "frame-semantic", "SV_ClearDepth needs an SV_DepthStencil"],
  ["node N([writeonly(resolve)] texture t : SV_ResolveTarget2);", "frame-semantic", "SV_ResolveTarget2 needs an SV_Target2"],
  ["node N([readonly(depth)] texture t : SV_DepthStencil, float z : SV_ClearDepth);", "frame-semantic", "SV_ClearDepth cannot clear"],
  ["node N(dsv t : SV_DepthStencil, uint64_t z : SV_ClearDepth);", "frame-semantic", "SV_ClearDepth takes a 'float', but 'z' is a 'uint64_t'"],
  ["node N(rtv t : SV_Target0, bool4 c : SV_ClearColor0);", "frame-semantic", "SV_ClearColor0 takes a 'float4'"],
  ["node N(float4 area : SV_ScissorRect);", "frame-semantic", "SV_ScissorRect takes a 'uint4'"],
  ["node N(float4 area : SV_Viewport);", "frame-semantic", "SV_Viewport takes a 'RpsViewport'"],
  ["node N(rtv t : SV_Traget0);", "frame-semantic", "'SV_Traget0' has no effect"],
  ["node N(uint a, uint a);", "frame-node", "parameter 'a' of 'N' is declared twice"],
  ["node N(Texture2D t);", "frame-node", "RPSL's resources are 'texture' and 'buffer'"],
  ["struct S { texture t; }; node N(S s);", "frame-node", "is a struct that holds a resource"],
  ["export int f() { return 1; }", "frame-entry", "entry 'f' must return 'void'"],
  ["export void f(out uint n) {}", "frame-entry", "only a texture or a buffer can be"],
  ["export void main(uint n) {}", "frame-entry", "entry 'main' cannot be overloaded"],
  ["export void f() { [subgraph(atomc)] {} }", "frame-subgraph", "not 'atomc'"],
  ["[subgraph(atomic)] void g(); void g() {}", "frame-subgraph", "only where a function is defined"],
  ["export void f(float x) { x = ddx(x); }", "frame-operation", "'ddx' needs a shader"],
  ["float gain; export void f(float x) { x = gain; }", "frame-operation", "a global that is not 'static'"],
  ["void g(); export void f() { g(); }", "undefined-function", "'g' is declared, but never defined"],
  ["void g() { g(); } export void f() { g(); }", "recursive-function", "'g' is recursive"],
  ["node N(srv t); export void f(buffer b) { N(b); }", "type-mismatch", "must be 'texture', not 'buffer'"],
  ["export void f(texture t) { t.mip(1); }", "no-member", "'mip'"],
  ["export void f() { float big[20000]; }", "limit-frame-size", "more than 16384 scalars"],
])("%s", async (source, code, message) => {
  expect(await diagnosticsOf(`${MAIN}\n${source}`)).toEqual([
    expect.objectContaining({ code, line: 2, message: expect.stringContaining(message) }),
  ]);
});

test("the errors of declarations and of code come in one run, with carets and hints", async () => {
  const source = `node Show(rtv target : SV_Target0, [readonly(cubmap)] texture sky);
export void main(texture screen) {
    Shwo(screen, null);
    create_tex2d(64, 64, RPS_FORMAT_R8_UNORM);
}`;
  expect(renderDiagnostics(await diagnosticsOf(source))).toMatchInlineSnapshot(`
    "frame.rpsl:1:46: error: 'readonly' has no access 'cubmap' [frame-access]
      1 | node Show(rtv target : SV_Target0, [readonly(cubmap)] texture sky);
        |                                              ^^^^^^
      hint: did you mean 'cubemap'?

    frame.rpsl:3:5: error: 'Shwo' is not declared [undeclared-name]
      3 |     Shwo(screen, null);
        |     ^^^^
      hint: did you mean 'Show'?

    frame.rpsl:4:18: error: argument 1 of 'create_tex2d' must be 'RPS_FORMAT', not 'int' [type-mismatch]
      4 |     create_tex2d(64, 64, RPS_FORMAT_R8_UNORM);
        |                  ^^
    <rpsl>:173:9: note: 'create_tex2d' is declared here
      173 | texture create_tex2d(RPS_FORMAT format, uint width, uint height, uint mips = 1, uint layers = 1, uint temporalLayers = 1, uint samples = 1, uint quality = 0, ui...
          |         ^^^^^^^^^^^^
    "
  `);
});

test("includes and defines work, and a fault names the included file", async () => {
  const readFile = (path: string) =>
    path === "nodes.rpsli" ? "node N(uint id);\nvoid Stop() { abort(CODE); }" : undefined;
  const { module, files } = await compileFrame(
    '#include "nodes.rpsli"\nexport void main() { Stop(); }',
    { readFile, defines: { CODE: 3 } },
  );
  expect(files).toEqual(["frame.rpsl", "nodes.rpsli"]);
  expect(() => planFrame(module, "main")).toThrow("nodes.rpsli:2: the frame called abort(3)");
});
