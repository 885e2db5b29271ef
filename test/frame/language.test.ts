// RPSL's code runs on the CPU. These read what it computes from the arguments of its nodes.

import { expect, test } from "vitest";
import { planFrame } from "../../src/frame/index.ts";
import { faultOf, idsOf, moduleOf, planOf, SCREEN } from "./support.ts";

/** Evaluates expressions in one compile. The entry's arguments keep them from being folded. */
async function evaluate(
  cases: [type: string, expression: string, expected: unknown][],
  setUp = "",
) {
  const nodes = cases.map(([type], i) => `node N${i}(${type} value);`).join("\n");
  const calls = cases.map(([, expression], i) => `N${i}(${expression});`).join("\n");
  const source = `${setUp}\n${nodes}
    export void main(int i, uint u, float f, float3 v, uint64_t big, float2x2 m) { ${calls} }`;
  const args = {
    i: -7,
    u: 0xf0,
    f: 2.5,
    v: [3, 4, 12],
    big: 2n ** 40n + 1n,
    m: [
      [1, 2],
      [3, 4],
    ],
  };
  const { recorded } = await planOf(source, args);
  expect(recorded.map(({ args }, i) => [cases[i][1], args.value])).toEqual(
    cases.map((each) => each.slice(1)),
  );
}

const near = (value: number) => expect.closeTo(value, 5);

test("operators have D3D12's results", () =>
  evaluate([
    ["int", "i / 2", -3],
    ["int", "i % 4", -3],
    ["uint", "u / (u - u)", 0xffffffff],
    ["uint", "u - 241", 0xffffffff],
    ["uint", "u * 0x11111111", 0xfffffff0],
    ["int", "i >> 33", -4],
    ["uint", "~u", 0xffffff0f],
    ["int", "f * 1e20", 0x7fffffff],
    ["float", "f + 1e-8", 2.5],
    ["float", "-(f - f)", -0],
    ["float", "f / 0", Infinity],
    ["uint64_t", "big * big", 2n ** 41n + 1n],
    ["int64_t", "-int64_t(big) >> 40", -2n],
    ["bool", "big - big == (uint64_t)0", true],
    ["bool2", "!bool2(i, 0)", [false, true]],
    ["float3", "select(v > 3.5, v.zyx, 0)", [0, 4, 3]],
    ["float", "v.zx[u / 0xf0]", 3],
    [
      "float2x2",
      "m * 2",
      [
        [2, 4],
        [6, 8],
      ],
    ],
    ["float2", "m._m10_m01", [3, 2]],
  ]));

test("intrinsics", () =>
  evaluate(
    [
      ["float2", "round(float2(f, f + 1))", [2, 4]],
      ["uint3", "uint3(countbits(u), firstbitlow(u), firstbithigh(u))", [4, 4, 7]],
      ["int2", "int2(firstbithigh(i), firstbithigh(u - u))", [2, -1]],
      ["uint2", "uint2(reversebits(u), firstbithigh(big))", [0x0f000000, 40]],
      ["float3", "float3(length(v), distance(v.xy, 0), dot(v, v))", [13, 5, 169]],
      ["float2", "normalize(v.xy)", [near(0.6), near(0.8)]],
      ["float3", "cross(v, float3(1, 0, 0))", [0, 12, -4]],
      ["float4", "float4(mul(m, v.xy), mul(v.xy, m))", [11, 25, 15, 22]],
      [
        "float2x2",
        "mul(m, transpose(m))",
        [
          [5, 11],
          [11, 25],
        ],
      ],
      ["float", "determinant(float3x3(v, 1, 0, 2, 0, 1, 1))", 2],
      ["float2", "reflect(v.xy, float2(0, 1))", [3, -4]],
      [
        "float2",
        "refract(float2(0.6, -0.8), float2(0, 1), f / 5)",
        [near(0.3), near(-Math.sqrt(0.91))],
      ],
      [
        "float4",
        "float4(frac(-f / 2), fmod(-f, 2), smoothstep(0, 10, f), step(3, f))",
        [0.75, -0.5, 0.15625, 0],
      ],
      ["float4", "float4(exp2(f * 2), ldexp(f, 3), rcp(f * 1.6), pow(4, f))", [32, 20, 0.25, 32]],
      ["int3", "int3(sign(i), abs(i), clamp(i, -2, 5))", [-1, 7, -2]],
      ["float", "max(f, sqrt(-f))", 2.5],
      ["bool3", "bool3(isnan(sqrt(-f)), isinf(f / 0), any(v > 12))", [true, true, false]],
      ["uint2", "uint2(asuint(f), f32tof16(f))", [0x40200000, 0x4100]],
      ["float", "f16tof32(0xbc00 + u - u)", -1],
      ["float4", "Parts(f)", [0.5, 2, 0.625, 2]],
      ["float2", "Turn(radians(f * 12))", [near(0.5), near(Math.sqrt(0.75))]],
    ],
    `float4 Parts(float x) { float4 p; p.x = modf(x, p.y); p.z = frexp(x, p.w); return p; }
      float2 Turn(float x) { float2 p; sincos(x, p.x, p.y); return p; }`,
  ));

test("statements, functions, structs and templates", () =>
  evaluate(
    [
      ["int", "Order(i)", -7 * 100 + -6 * 10 + -5],
      ["int3", "int3(Count(), Count(), Lazy(u))", [1, 2, 2]],
      ["uint4", "uint4(Fall(u - 240), Fall(1), Fall(2), Fall(9))", [11, 10, 5, 77]],
      ["uint", "Loops(u / 24)", 1 + 3 + 5 + 100],
      ["float2", "Swapped(v.xy)", [4, 3]],
      [
        "Grid",
        "Marked(u / 120)",
        {
          tag: -3,
          rows: [
            [0, 0],
            [0, 0],
            [0, 9],
          ],
        },
      ],
      ["int2", "int2(Twice(i), TABLE[u / 120])", [-14, 30]],
      ["float2", "Narrow(f)", [3, 0]],
    ],
    `static int calls;
      static const int TABLE[] = { 10, 20, 30 };
      int Count() { return ++calls; }
      int Digits(int a, int b, int c) { return 100 * a + 10 * b + c; }
      int Order(int x) { return Digits(x++, x, ++x); }
      int Lazy(uint u) { if (u == 0 && Count() > 0 || u > 0 || Count() > 0) return calls; return -1; }
      uint Fall(uint x) { uint n = 0; switch (x) { case 0: n++; case 1: n += 10; break; default: return 77; case 2: n = 5; } return n; }
      uint Loops(uint end) {
        uint sum = 0;
        for (uint k = 0; k < end; k++) { switch (k % 2) { case 0: continue; } if (k > 5) break; sum += k; }
        do sum += 100; while (false);
        return sum;
      }
      float2 Swapped(float2 p) { p = p.yx; return p; }
      struct Grid { int tag : 4; int2 rows[3]; void Mark(uint at) { rows[at][at - 1] += 9; tag = 13; } };
      Grid Marked(uint at) { Grid grid = (Grid)0; grid.Mark(at); return grid; }
      template <typename T> T Twice(T x) { return x + x; }
      void Bump(inout int n, out int zero) { n++; }
      float2 Narrow(float x) { float2 p = x; Bump(p.x, p.y); return p; }`,
  ));

test("statics start afresh in each frame, and a call copies its arguments", async () => {
  const module = await moduleOf(`static uint total = 5; node N(uint id, uint list[]);
    export void main() { uint list[2] = { 1, 2 }; N(total++, list); list[0] = 9; N(total, list); }`);
  for (const _ of [1, 2]) {
    expect(planFrame(module, "main").recorded.map(({ args }) => args)).toEqual([
      { id: 5, list: [1, 2] },
      { id: 6, list: [9, 2] },
    ]);
  }
});

test("the user's names hide and overload built-in ones", async () => {
  const plan = await planOf(
    `node N(uint id, RpsViewport area);
    node resolve(uint id);
    RpsViewport viewport(float side) { return viewport(side, side); }
    void clear(texture t, float4 color) { N(color.x, viewport(3)); }
    export void main(texture screen) {
      uint compute = 1, async = 2, copy = 3, depth = 4;
      clear(screen, float4(7, 0, 0, 0));
      clear(screen, uint4(1, 2, 3, 4));
      async resolve(compute + async + copy + depth);
      { float buffer = 2, node = 3; N(buffer * node, viewport(1, 2, 3, 4)); }
    }`,
    {},
    { order: "program" },
  );
  expect(idsOf(plan)).toEqual([7, "clear_color", 10, 6]);
  expect(plan.recorded[0].args.area).toEqual({ x: 0, y: 0, width: 3, height: 3, minZ: 0, maxZ: 1 });
});

test("views, null and descriptions", async () => {
  const { recorded, resources } = await planOf(`
    node Show(srv views[4], srv_buf parts[4], bool4 tests, ResourceDesc desc, node after);
    struct Pair { texture color; };
    export void main(texture screen) {
      texture t = create_tex2d(RPS_FORMAT_R8G8B8A8_TYPELESS, 16, 4, 0, 6, 1, 1, 0, RPS_RESOURCE_FLAG_CUBEMAP_COMPATIBLE | RPS_RESOURCE_FLAG_NONE);
      Pair pair; pair.color = create_tex1d(RPS_FORMAT_R16_FLOAT, 8);
      buffer b = create_buffer(1024), none;
      texture views[4] = { t.mips(3).mips(1, -1).array(2, 3), create_texture_view(t, 2, 1, 5, 1, 0, RPS_FORMAT_R8G8B8A8_UINT), null, t.mips(1).base() };
      buffer parts[4] = { b.bytes(256, 16).bytes(512, -1), b.stride(12).elements(2, 3), b.format(RPS_FORMAT_R16G16_FLOAT).elements(4, 2), true ? null : b };
      Show(views, parts, bool4(none == null, null != t, t.mips(1) == t.mips(1), t == t.mips(1)), t.mips(2).desc(), null);
    }`);
  const { views, parts, tests, desc, after } = recorded[0].args;
  expect(views).toMatchObject([
    {
      baseMipLevel: 1,
      mipLevelCount: 4,
      baseArrayLayer: 2,
      arrayLayerCount: 3,
      format: "rgba8uint",
    },
    { baseMipLevel: 2, mipLevelCount: 1, baseArrayLayer: 5, arrayLayerCount: 1 },
    null,
    { baseMipLevel: 0, mipLevelCount: 5, arrayLayerCount: 6 },
  ]);
  expect(parts).toMatchObject([
    { offset: 512, size: 512 },
    { offset: 24, size: 36, stride: 12 },
    { offset: 16, size: 8 },
    null,
  ]);
  expect([tests, after]).toEqual([[true, true, true, false], null]);
  expect(desc).toMatchObject({
    Type: 2,
    Width: 16,
    Height: 4,
    MipLevels: 5,
    DepthOrArraySize: 6,
    Flags: 2,
  });
  expect(resources.map(({ name }) => name)).toEqual(["screen", "t", "pair.color", "b"]);
});

test("null compares with a node, and with itself", async () => {
  const { recorded } = await planOf(`node Show(bool3 tests);
    export void main() {
      node first = null, second = Show(false);
      Show(bool3(first == null, second != null, null == null));
    }`);
  expect(recorded[1].args.tests).toEqual([true, true, true]);
});

const FAULTS: [statement: string, message: string][] = [
  ["abort(-4)", "the frame called abort(-4)"],
  ["while (true) {}", "a loop has not ended after 10000000 iterations"],
  ["uint list[2] = { 1, 2 }; N(list[which])", "index 2 is out of range for a length of 2"],
  ["Draw(t.array(1, 2))", "a view of 't' has layers 1 to 2, but its layers are 0 to 1"],
  ["b.bytes(60, 8)", "a view of 'b' has bytes 60 to 67, but its bytes are 0 to 63"],
  ["texture none; none.desc()", "null has no desc()"],
  ["create_tex2d(RPS_FORMAT_R8_UNORM, 0, 1)", "the width is 0"],
  [
    "create_tex2d(RPS_FORMAT_R32G32B32_FLOAT, 1, 1)",
    "WebGPU has no format for RPS_FORMAT_R32G32B32_FLOAT",
  ],
  [
    "Draw(t.format(RPS_FORMAT_R32_UINT))",
    "cannot view 't', which is RPS_FORMAT_R8G8B8A8_UNORM, as RPS_FORMAT_R32_UINT",
  ],
  ["create_tex2d(RPS_FORMAT_R8G8_B8G8_UNORM, 2, 1)", "no format for RPS_FORMAT_R8G8_B8G8_UNORM"],
  [
    "clear_uav(create_tex2d(RPS_FORMAT_D32_FLOAT, 1, 1), (float4)0)",
    "D32_FLOAT, so it cannot be a render target",
  ],
  [
    "copy_texture_to_buffer(b, 2, 0, 0, 0, create_tex2d(RPS_FORMAT_D16_UNORM, 1, 1), 0, -1)",
    "multiples of 4",
  ],
  ["Two(screen, t.array(0))", "'screen' has 64 by 32 and 't' 4 by 4"],
  ["Two(screen, screen)", "'screen' is attached twice"],
  ["Stream(b)", "WebGPU has no 'streamout' access"],
  ["ToBuffer(b)", "WebGPU cannot draw to a buffer, so 'b'"],
  [
    "clear_depth(screen, 1)",
    "'screen' has the format RPS_FORMAT_R8G8B8A8_UNORM, so it cannot be a depth-stencil target",
  ],
  [
    "Store(screen.format(RPS_FORMAT_R8G8B8A8_UNORM_SRGB))",
    "WebGPU allows no storage texture of that format",
  ],
  ["copy_buffer(b, 32, b, 0, 48)", "the region ends at byte 80, but 'b' ends at 64"],
  [
    "copy_texture(screen, 0, t, uint3(2, 0, 0), uint3(3, 1, 1))",
    "ends at x = 5, but mip 0 of 't' ends at 4",
  ],
  ["copy_texture_to_buffer(b, 0, 256, 0, 0, t, 0, -1)", "the copy ends at byte 1808 of 'b'"],
  ["copy_texture(screen, null)", "'src' is null"],
  ["resolve(screen, 0, t, 0, -1, RPS_RESOLVE_MODE_MIN)", "WebGPU cannot resolve 't'"],
];

test("a fault names its cause and its line, even from within a built-in function", async () => {
  const module =
    await moduleOf(`node N(uint id); node Draw(rtv a : SV_Target0); node Two(rtv a : SV_Target0, rtv b : SV_Target1); node Store(uav t); node Stream([readwrite(streamout)] buffer b); node ToBuffer(buffer b : SV_Target0);
    export void main(texture screen, uint which) { texture t = create_tex2d(RPS_FORMAT_R8G8B8A8_UNORM, 4, 4, 1, 2); buffer b = create_buffer(64);
    ${FAULTS.map(([statement], i) => `if (which == ${i}) { ${statement}; }`).join("\n")}
    }`);
  for (const [which, [, message]] of FAULTS.entries()) {
    const fault = faultOf(() => planFrame(module, "main", { screen: SCREEN, which }));
    expect(fault.message).toContain(message);
    expect(fault).toMatchObject({ file: "frame.rpsl", line: which + 3 });
    expect(fault.code).toBe(which === 0 ? -4 : undefined);
  }
});

test("bad arguments, entries and modules are faults", async () => {
  const module = await moduleOf(
    "node N(); export void main(texture screen, uint2 size) {} export void other() {}",
  );
  const good = { screen: SCREEN, size: [1, 2] };
  const cases: [unknown, string, object, object, string][] = [
    [module, "main", { screen: SCREEN }, {}, "'main' needs the argument 'size'"],
    [
      module,
      "main",
      { ...good, size: [1] },
      {},
      "argument 'size' of 'main': expected an array of 2",
    ],
    [module, "main", { ...good, screen: { size: 4 } }, {}, "'screen' takes a GPUTexture"],
    [module, "mian", good, {}, "the module has no entry 'mian'; its entries are: main, other"],
    [module, "main", good, { nodes: { M: () => {} } }, "declares no node 'M'; its nodes are: N"],
    [module, "main", good, { nodes: { N: 5 } }, "the binding of 'N' must be"],
    [module, "main", good, { order: "best" }, 'not "best"'],
    [{ ...module, slotCount: 1 }, "main", good, {}, "the module is damaged"],
    [{ ...module, formatVersion: 99 }, "main", good, {}, "update hlsl2wg"],
    [{ module }, "main", good, {}, "not the `module` of a compiled RPSL file"],
  ];
  for (const [given, entry, args, options, message] of cases)
    expect(faultOf(() => planFrame(given, entry, args, options)).message).toContain(message);
});
