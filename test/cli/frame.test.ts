import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, listFiles } from "./support.ts";

const FRAME = `node Draw(discard_rtv target : SV_Target0, srv source);
export void main(texture screen, uint steps) {
  texture last = null;
  for (uint i = 0; i < steps; i++) { texture next = create_texture(screen.desc()); Draw(next, last); last = next; }
  Draw(create_texture(screen.desc()), last);
  clear(screen, float4(0, 0, 0, 1));
  if (steps > 3) abort(steps);
  copy_texture(screen, last.mips(0));
}`;

test("check and build take RPSL, and graph takes what build wrote", async () => {
  inFolder({ "f.rpsl": FRAME, "bad.rpsl": "node N(rtv t : SV_ClearDepth);" });
  expect(await hlsl2wg("check f.rpsl")).toMatchObject({ status: 0, stdout: "", stderr: "" });
  expect(await hlsl2wg("check bad.rpsl")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("bad.rpsl:1:16: error: SV_ClearDepth takes a 'float'"),
  });
  await hlsl2wg("build f.rpsl");
  await hlsl2wg("build f.rpsl --format js");
  expect(listFiles("out")).toEqual(["f.d.rpsl.ts", "f.d.ts", "f.js", "f.json"]);
  for (const built of ["out/f.js", "out/f.json"])
    expect((await hlsl2wg(`graph ${built}`)).stdout).toContain("3 nodes in 2 passes");
});

test("graph shows the passes, the lifetimes and what shares memory", async () => {
  inFolder({ "f.rpsl": FRAME });
  const { stdout } = await hlsl2wg(
    'graph f.rpsl --args {"steps":3,"screen":{"width":16,"height":16}}',
  );
  expect(stdout).toMatchInlineSnapshot(`
    "f.rpsl: main
    with steps = 3
    5 nodes in 4 passes; transients take 2 KiB (3 KiB without aliasing)

    #  pass  node          writes  reads
    1  1     Draw          next#1
    2  2     Draw          next#2  next#1
    3  3     Draw          next#3  next#2
    4  4     clear_color   screen
    5  -     copy_texture  screen  next#3

    removed, since nothing needs their results: Draw

    resource  12345  kind       size
    next#1    Wr...  transient  1 KiB  16x16 rgba8unorm
    next#2    .Wr..  transient  1 KiB  16x16 rgba8unorm
    next#3    ..W-r  transient  1 KiB  16x16 rgba8unorm
    screen    ...WW  external   1 KiB  16x16 rgba8unorm

    memory  12345  holds
    1 KiB   aabbb  a: next#1, b: next#3
    1 KiB   .aa..  a: next#2
    "
  `);
});

test("the picture and the page hold every name as text", async () => {
  inFolder({ "a&b.rpsl": FRAME });
  for (const out of ["plan.svg", "plan.html"]) {
    await hlsl2wg(`graph a&b.rpsl --args {"steps":3} -o ${out}`);
    const text = readFileSync(out, "utf8");
    expect(text).toContain("a&#38;b.rpsl: main");
    expect(text).toContain("next#1, next#3</text>");
    expect(text).not.toMatch(/NaN|undefined|<script|\b(src|href)=/);
  }
});

test.each([
  ['graph f.rpsl --args {"steps":4}', 1, "f.rpsl:7: the frame called abort(4)"],
  ['graph f.rpsl --args {"step":4}', 1, "did you mean 'steps'?"],
  ['graph f.rpsl --args {"steps":"x"}', 1, "argument 'steps' of 'main'"],
  ["graph f.rpsl --args [1]", 1, "--args takes a JSON object"],
  ["graph f.rpsl -E mian", 1, "did you mean 'main'?"],
  ["graph f.rpsl --format dot", 2, "a frame cannot be drawn as dot"],
  ["run f.rpsl", 1, "'hlsl2wg graph' shows its plan"],
  ["check f.rpsl f.rpsl", 2, "an RPSL file is compiled by itself"],
])("%s fails", async (line, status, message) => {
  inFolder({ "f.rpsl": FRAME });
  expect(await hlsl2wg(line)).toMatchObject({ status, stderr: expect.stringContaining(message) });
});
