// `RayQuery` and `hlsl2wg/rays`. Random scenes are in `fuzz/rays.test.ts`.

import { describe, expect, test } from "vitest";
import { createAccelerationStructure, type Instance } from "../../src/rays/index.ts";
import { errorsOf, upTo } from "../resources/support.ts";
import { createBuffer, getPlainDevice } from "../support/gpu.ts";
import { type NodeOptions, runNode } from "../support/run.ts";

const device = await getPlainDevice();
const build = (...instances: Instance[]) => createAccelerationStructure(device, { instances });

const PRELUDE = `RaytracingAccelerationStructure Scene;
  RayDesc Ray(float3 from, float3 along) { RayDesc ray = { from, 0, along, 1e30 }; return ray; }
  static const RayDesc Forward = { 0, 0, 0, 0, 0, 0, 1, 100 };`;

async function trace(instances: Instance[], body: string, node: NodeOptions = {}) {
  const resources = { Scene: await build(...instances) };
  return runNode(body, { ...node, prelude: PRELUDE + (node.prelude ?? ""), resources, device });
}

/** Triangles across the z axis, which face the origin. */
const walls = (...depths: number[]) =>
  new Float32Array(depths.flatMap((z) => [0, 1, z, 1, -1, z, -1, -1, z]));
const glass = [{ geometry: [{ positions: walls(1, 2, 3), opaque: false }] }];

test("a ray through an edge or a vertex of a closed mesh crosses it exactly once", async () => {
  // A cube of 6 by 6 squares on each side, blown up into an ellipsoid.
  const SIDE = 6;
  const corner = (face: number, u: number, v: number) => {
    const onCube = [face % 2 ? 1 : -1, (2 * u) / SIDE - 1, (2 * v) / SIDE - 1];
    const [x, y, z] = upTo(3).map((i) => onCube[(i + (face >> 1)) % 3]);
    return [1.3 * x, y, 0.7 * z].map((each) => each / Math.hypot(x, y, z));
  };
  const positions = new Float32Array(
    upTo(6 * SIDE * SIDE).flatMap((square) => {
      const [face, u, v] = [
        square % 6,
        Math.floor(square / 6) % SIDE,
        Math.floor(square / 6 / SIDE),
      ];
      return [0, 1, 2, 2, 1, 3].flatMap((k) => corner(face, u + (k & 1), v + (k >> 1)));
    }),
  );
  const body = `uint face = dtid.x / 12, k = dtid.x % 3;
    float3 target = lerp(Vertex(3 * face + k), Vertex(3 * face + (k + 1) % 3), dtid.x / 3 % 2 * 0.5);
    float3 from = dtid.x / 6 % 2 * float3(0.11, -0.23, 0.07);
    RayQuery<RAY_FLAG_FORCE_NON_OPAQUE> q;
    q.TraceRayInline(Scene, 0, 1, Ray(from, target - from));
    uint crossings = 0;
    while (q.Proceed()) crossings++;
    InterlockedAdd(Out[min(crossings, 2)], 1);`;
  const rays = (12 * positions.length) / 9;
  const found = await trace([{ geometry: [{ positions }] }], body, {
    prelude: "float3 Vertex(uint i) { return float3(In[3 * i], In[3 * i + 1], In[3 * i + 2]); }",
    inputs: positions,
    outputs: 3,
    threads: 64,
    groups: rays / 64,
  });
  expect(found).toEqual([0, rays, 0]);
});

test("a scene that would make a deep hierarchy loses no primitive", async () => {
  const depths = upTo(120).map((i) => 17 ** (i / 4 - 15));
  const body = `RayQuery<0> q;
    q.TraceRayInline(Scene, 0, 1, Ray(0, float3(0, 0, 1)));
    while (q.Proceed()) Out[q.CandidatePrimitiveIndex()]++;`;
  const positions = walls(...depths, ...new Array(80).fill(5));
  const found = await trace([{ geometry: [{ positions, opaque: false }] }], body, { outputs: 200 });
  expect(found).toEqual(new Array(200).fill(1));
});

test.each([2018, 2021] as const)(
  "a query reports its ray, candidate and state in HLSL %i",
  async (hlslVersion) => {
    const transform = [2, 0, 0, 0, 0, 4, 0, 0, 0, 0, 1, 10];
    const instances = [
      { geometry: [] },
      { geometry: [{ positions: walls(1) }], transform: new Array(12).fill(0) },
      {
        geometry: [{ positions: walls() }, { positions: walls(2), opaque: false }],
        transform,
        id: 7,
        hitGroupContribution: 9,
      },
    ];
    const body = `RayQuery<RAY_FLAG_CULL_BACK_FACING_TRIANGLES> q;
    q.TraceRayInline(Scene, RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES, 0xff, Forward);
    bool found = q.Proceed();
    float values[] = {
      found, q.RayFlags(), q.WorldRayDirection().z, q.CommittedRayT(), q.CandidateTriangleRayT(),
      q.CandidateInstanceIndex(), q.CandidateInstanceID(), q.CandidateInstanceContributionToHitGroupIndex(),
      q.CandidateGeometryIndex(), q.CandidateTriangleFrontFace(), q.CandidateTriangleBarycentrics(),
      q.CandidateObjectToWorld3x4()._24_34, q.CandidateWorldToObject4x3()._22_43, q.CandidateObjectRayOrigin().z
    };
    for (uint i = 0; i < 17; i++) Out[i] = values[i];
    q.Abort();
    Out[17] = q.Proceed() + q.CommittedStatus();`;
    const found = await trace(instances, body, { type: "float", options: { hlslVersion } });
    expect(found).toEqual([
      1, 0x210, 1, 100, 12, 2, 7, 9, 1, 1, 0.25, 0.25, 0, 10, 0.25, -10, -10, 0,
    ]);
  },
);

test("an empty structure is missed", async () => {
  const body =
    "RayQuery<0> q; q.TraceRayInline(Scene, 0, 0xff, Forward); Out[0] = 5 + q.Proceed() + q.CommittedStatus();";
  expect(await trace([], body)).toEqual([5]);
});

describe("a RayQuery is a reference", () => {
  test("as a parameter, a result and a second name", async () => {
    const prelude = `
      template <RAY_FLAG Flags> bool Step(RayQuery<Flags> q) { return q.Proceed(); }
      RayQuery<0> Started() { RayQuery<0> q; q.TraceRayInline(Scene, 0, 1, Forward); return q; }
      struct Walker { RayQuery<0> q; uint Rest() { uint n = 0; while (Step(q)) n++; return n; } };`;
    const body = `RayQuery<0> first = Started(), second = first;
      Step(first);
      second.Proceed();
      for (Out[0] = 0; Step(first);) Out[0]++;
      Walker walker;
      walker.q = Started();
      Out[1] = walker.Rest();
      Out[2] = 10 + walker.Rest();`;
    expect(await trace(glass, body, { prelude })).toEqual([1, 3, 10]);
  });

  test("that moves with the last use of a local", async () => {
    const prelude = `struct Hit { RayQuery<0> q; };
      void Start(out Hit hit) { RayQuery<0> q; q.TraceRayInline(Scene, 0, 1, Forward); q.Proceed(); hit.q = q; }`;
    const body = `Hit hit; Start(hit);
      RayQuery<0> fresh; fresh.TraceRayInline(Scene, 0, 1, Forward);
      RayQuery<0> chosen = hit.q;
      if (tid == 1) chosen = fresh;
      for (Out[tid] = 0; chosen.Proceed();) Out[tid]++;`;
    expect(await trace(glass, body, { prelude, threads: 2 })).toEqual([2, 3]);
  });

  test.each([
    "all[1] = q; q.Proceed();",
    "for (int i = 0; i < 2; i++) all[i] = q;",
    "RayQuery<0> pair[2] = { q, q };",
    "RayQuery<0> alias = q; all[1] = q; alias.Proceed();",
  ])("so `%s` is an error where a node reaches it", async (copy) => {
    const declarations = `void Copy() { RayQuery<0> all[2]; RayQuery<0> q; ${copy} }`;
    expect(await errorsOf(declarations, "")).toEqual([]);
    expect(await errorsOf(declarations, "Copy();")).toEqual(["unsupported-ray-query-copy"]);
  });
});

test("the structure may be chosen at run time", async () => {
  const Scenes = await Promise.all(
    [3, 8].map((z) => build({ geometry: [{ positions: walls(z) }] })),
  );
  const body = `RayQuery<0> q; q.TraceRayInline(Scenes[tid], 0, 1, Forward); q.Proceed(); Out[tid] = q.CommittedRayT();`;
  const prelude = `${PRELUDE} RaytracingAccelerationStructure Scenes[2];`;
  expect(await runNode(body, { prelude, threads: 2, resources: { Scenes }, device })).toEqual([
    3, 8,
  ]);
});

test("update moves, adds and removes instances of the geometry that was built", async () => {
  const [near, far] = [[{ positions: walls(1) }], [{ positions: walls(5) }]];
  const Scene = await build({ geometry: near, mask: 0 }, { geometry: far });
  const body = `RayQuery<0> q; q.TraceRayInline(Scene, 0, 1, Forward); q.Proceed(); Out[0] = q.CommittedRayT();`;
  const distanceWith = async (...instances: Instance[]) => {
    Scene.update({ instances });
    return runNode(body, { prelude: PRELUDE, resources: { Scene }, device });
  };
  const transform = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 2];
  expect(await distanceWith({ geometry: far }, { geometry: near, transform })).toEqual([3]);
  expect(await distanceWith({ geometry: far, transform })).toEqual([7]);
  await expect(distanceWith({ geometry: [...far] })).rejects.toThrow("was created with");
  await expect(distanceWith(...new Array(3).fill({ geometry: far }))).rejects.toThrow(
    "has 3 instances",
  );
});

test("bind rejects a plain buffer", async () => {
  const body = "RayQuery<0> q; q.TraceRayInline(Scene, 0, 1, Forward); Out[0] = q.Proceed();";
  const run = runNode(body, {
    prelude: PRELUDE,
    resources: { Scene: createBuffer(device, 64) },
    device,
  });
  await expect(run).rejects.toThrow(/'Scene'.*createAccelerationStructure/);
});

const positions = walls(1);
test.each([
  [{}, "instances[0].geometry must be an array"],
  [{ geometry: [{}] }, "geometry[0] must have either positions or boxes"],
  [{ geometry: [{ positions: [...positions] }] }, "positions must be a Float32Array"],
  [{ geometry: [{ positions: positions.subarray(3) }] }, "has 2 vertices and no indices"],
  [{ geometry: [{ boxes: positions }] }, "boxes has 9 numbers, which is not a multiple of 6"],
  [{ geometry: [{ positions, stride: 3 }] }, "is 3, but must be a multiple of 4 bytes"],
  [{ geometry: [{ positions, indices: [0, 1, 2] }] }, "indices must be a Uint16Array"],
  [
    { geometry: [{ positions, indices: Uint16Array.of(0, 1, 3) }] },
    "indices[2] is 3, but there are 3 vertices",
  ],
  [{ geometry: [], transform: upTo(16) }, "leave out the last row"],
  [{ geometry: [], id: 2 ** 24 }, "id is 16777216, but must be an integer from 0 to 16777215"],
  [{ geometry: [], flags: 12 }, "both FORCE_OPAQUE and FORCE_NON_OPAQUE"],
])("bad input %#: the error names it", async (instance, message) => {
  await expect(build(instance as Instance)).rejects.toThrow(message);
});
