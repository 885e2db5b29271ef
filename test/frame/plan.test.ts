import { describe, expect, test } from "vitest";
import { planFrame } from "../../src/frame/index.ts";
import { createBuffer, getDevice } from "../support/gpu.ts";
import { createTarget, idsOf, moduleOf, planOf, SCREEN, start } from "./support.ts";

const NODES = `
  node Draw(uint id, rtv target : SV_Target0);
  node Cover(uint id, discard_rtv target : SV_Target0);
  node Blit(uint id, rtv target : SV_Target0, ps_srv source);
  node Loose(uint id, [relaxed] rtv target : SV_Target0);
  node After(uint id, rtv target : SV_Target0, node earlier);
  node Scatter(uint id, rtv target : SV_Target0, uav_buf data);
  node Plot(uint id, rtv target : SV_Target0, ps_srv_buf data);
  node Upload(uint id, [writeonly(cpu)] buffer data);
  node Look(uint id, srv source);
  compute node Fill(uint id, [writeonly(cs)] buffer data);
  compute node Fill2(uint id, [writeonly(cs)] buffer a, [writeonly(cs)] buffer b);
  compute node Step(uint id, uav_buf data, srv_buf source);`;

const plan = (body: string, options = {}) =>
  planOf(
    `${NODES} export void main(texture screen, texture other, buffer result) {
      texture a = create_texture(screen.desc()), b = create_texture(screen.desc());
      ${body} }`,
    { other: { ...SCREEN }, result: { size: 16 } },
    options,
  );

/** The ids, with those of one pass joined. */
async function passesOf(body: string, options = {}) {
  const { scheduled } = await plan(body, options);
  return scheduled
    .map(
      ({ name, args, pass }, i) =>
        `${i && pass !== null && pass === scheduled[i - 1].pass ? "+" : " "}${args.id ?? name}`,
    )
    .join("")
    .trim();
}

// biome-ignore format: a row a line
describe.each([
  ["dead nodes", [
    ["an overwritten draw", "Draw(0, a); Cover(1, a); Blit(2, screen, a);", "1 2"],
    ["a reader with no output", "Draw(0, a); Look(1, a);", ""],
    ["a node that a live one names", "node n = Look(0, a); After(1, screen, n);", "0 1"],
    ["a buffer that the CPU fills", "Upload(0, create_buffer(4));", "0"],
    ["a write to part of a buffer", "buffer d = create_buffer(512); Fill(0, d); Fill(1, d.bytes(256, 256)); Plot(2, screen, d);", "0+1 2"],
  ]],
  ["the fewest passes", [
    ["a producer moves ahead of a pass", "Draw(0, screen); Draw(1, a); Blit(2, screen, a);", "1 0+2"],
    ["independent draws gather", "Draw(0, screen); Draw(1, other); Draw(2, screen); Draw(3, other);", "0+2 1+3"],
    ["a clear moves to its pass", "clear(screen, 0.5); Draw(1, a); Blit(2, screen, a);", "1 clear_color+2"],
    ["a fill does not part a clear from its pass", "[subgraph(sequential)] { clear(screen, 0.5); clear(result, 0.5); Draw(1, screen); Draw(2, screen); }", "clear_color clear_buffer 1+2"],
    ["a read keeps a later write away", "Draw(0, a); Blit(1, screen, a); Draw(2, a); Blit(3, other, a);", "0 1 2 3"],
    ["a barrier", "Draw(0, screen); Draw(1, other); sch_barrier(); Draw(2, a); sch_barrier(); Blit(3, screen, a);", "0 1 2 3"],
    ["a sequential subgraph", "[subgraph(sequential)] { Draw(0, screen); Draw(1, other); Draw(2, screen); }", "0 1 2"],
    ["an atomic subgraph", "[subgraph(atomic)] { Draw(0, screen); Draw(1, a); } Draw(2, screen); Blit(3, other, a);", "1 0+2 3"],
    ["an early exit closes its subgraph", "for (;;) [subgraph(sequential)] { break; } Draw(0, screen); Draw(1, other); Draw(2, screen);", "0+2 1"],
    ["relaxed writes", "Loose(0, screen); Draw(1, a); [subgraph(atomic)] { Loose(2, screen); Blit(3, other, a); }", "1 0+2 3"],
    ["a later discard", "Draw(0, screen); Cover(1, screen);", "0 1"],
    ["a write to what the pass binds", "Plot(0, screen, result); Plot(1, screen, result); Scatter(2, screen, result);", "0+1 2"],
    ["a node that reads its own target", "clear(screen, 0.5); Blit(1, screen, screen); Blit(2, screen, screen);", "clear_color 1 2"],
  ]],
])("%s", (_, cases) => {
  test.each(cases)("%s", async (_, body, expected) => {
    expect(await passesOf(body)).toBe(expected);
  });
});

test("each order does what it says", async () => {
  const body = "Draw(0, a); Draw(1, b); Blit(2, screen, a); Blit(3, screen, b);";
  const results = [];
  for (const options of [{}, { order: "memory" }, { order: "memory", aliasing: false }]) {
    results.push([
      await passesOf(body, options),
      (await plan(body, options)).bytes.aliased / (64 * 32 * 4),
    ]);
  }
  expect(results).toEqual([
    ["0 1 2+3", 2],
    ["0 2 1 3", 1],
    ["0 2 1 3", 2],
  ]);
  expect(
    await passesOf("Draw(0, screen); Draw(1, a); Draw(2, screen);", {
      order: "program",
      keepDeadNodes: true,
    }),
  ).toBe("0 1 2");
});

test("buffers take free ranges, unless one dispatch writes one and reads the other", async () => {
  const { resources, physical } = await plan(
    `buffer big = create_buffer(1024), x = create_buffer(100), y = create_buffer(300), z = create_buffer(16), cpu = create_buffer(16);
     Fill(0, big); Step(1, result, big);
     Fill2(2, x, y); Step(3, z, x); Step(4, result, y); Step(5, result, z);
     Upload(6, cpu); Step(7, result, cpu);`,
    { order: "program" },
  );
  expect(
    Object.fromEntries(
      resources
        .filter(({ placement }) => placement)
        .map(({ name, placement }) => [name, Object.values(placement)]),
    ),
  ).toEqual({
    big: [0, 0],
    x: [0, 0],
    y: [0, 256],
    z: [1, 0],
    cpu: [2, 0],
  });
  expect(physical.map(({ bytes }) => bytes)).toEqual([1024, 16, 16]);
});

test("discards follow each mip, and depth apart from stencil", async () => {
  const { scheduled } = await planOf(
    `${NODES} node Z(uint id, [writeonly(depth)][readwrite(stencil)] texture z : SV_DepthStencil);
    export void main(texture screen) {
      texture t = create_tex2d(RPS_FORMAT_R8_UNORM, 4, 4, 2), z = create_tex2d(RPS_FORMAT_R24G8_TYPELESS, 4, 4);
      Draw(0, t.mips(0)); Draw(1, t.mips(1)); Blit(2, screen, t); Blit(3, screen, t.mips(1));
      Z(4, z); Z(5, z); Blit(6, screen, z.format(RPS_FORMAT_X24_TYPELESS_G8_UINT));
    }`,
    {},
    { order: "program" },
  );
  const flags = scheduled.map(({ args }) =>
    Object.entries(args.source ?? args.z ?? args.target)
      .flatMap(([key, value]) => (/iscard/.test(key) && value ? key : []))
      .join(" "),
  );
  expect(flags).toEqual([
    "discardBefore",
    "discardBefore",
    "",
    "discardAfter",
    "discardBefore discardAfter stencilDiscardBefore",
    "discardBefore discardAfter",
    "stencilDiscardAfter",
  ]);
  expect(scheduled[6].args.source.format).toBe("stencil8");
});

test("a node that is bound to a frame is inlined, and hands its output back", async () => {
  const module = await moduleOf(`${NODES} node Make(uint id, out texture made, node earlier);
    export void make(uint first, out texture made, node earlier) {
      made = create_tex2d(RPS_FORMAT_R8_UNORM, 4, 4); Draw(first, made); Look(first + 1, made);
    }
    export void main(texture screen) {
      texture t; node before = Look(0, screen);
      node all = Make(10, t, before);
      Blit(1, screen, t); After(2, screen, all);
    }`);
  const result = planFrame(
    module,
    "main",
    { screen: SCREEN },
    { order: "program", nodes: { Make: { frame: module, entry: "make" } } },
  );
  expect(idsOf(result)).toEqual([0, 10, 11, 1, 2]);
  expect(result.resources[1]).toMatchObject({ name: "made", kind: "transient", lifetime: [1, 3] });
  expect(() =>
    planFrame(
      module,
      "main",
      { screen: SCREEN },
      { nodes: { Make: { frame: module, entry: "main" } } },
    ),
  ).toThrow(
    "node 'Make' takes (value, out texture, node), but is bound to 'main', which takes (texture)",
  );
});

test("JavaScript builds the frame that RPSL does", async () => {
  const module = await moduleOf(`${NODES} export void main(texture screen, buffer result) {
    texture small = create_tex2d(screen.desc().Format, 8, 8, 0);
    buffer data = create_buffer(64, 1, RPS_RESOURCE_FLAG_PERSISTENT);
    clear(small.mips(1), float4(0, 0.5, 1, 1)); clear(data, float4(1.5, 0, 0, 0));
    [subgraph(atomic)] { node n = Draw(0, small.mips(1)); After(1, screen, n); }
    sch_barrier(); copy_texture(screen, small.mips(1)); copy_buffer(result, data);
  }`);
  const entry = (frame, { screen, result }) => {
    const small = frame.create_tex2d("small", screen.desc().Format, 8, 8, 0);
    const data = frame.create_buffer("data", 64, 1, frame.RPS_RESOURCE_FLAG_PERSISTENT);
    frame.clear(small.mips(1), [0, 0.5, 1, 1]);
    frame.clear(data, [1.5, 0, 0, 0]);
    frame.subgraph({ atomic: true }, () => frame.After(1, screen, frame.Draw(0, small.mips(1))));
    frame.sch_barrier();
    frame.copy_texture(screen, small.mips(1));
    frame.copy_buffer(result, data);
  };
  const device = await getDevice();
  const args = { screen: createTarget(device, [8, 8]), result: createBuffer(device, 4) };
  const build = async (entry) =>
    (await start(module, { entry, nodes: { "*": () => {} } })).run(args).plan;
  expect(await build(entry)).toEqual(planFrame(module, "main", args));
  await expect(build((frame) => frame.Draw(0))).rejects.toThrow("'Draw' takes 2 arguments, not 1");
  await expect(build((frame) => frame.Draw(0, frame.create_buffer("b", 4)))).rejects.toThrow(
    "'target' of 'Draw' takes a texture",
  );
});
