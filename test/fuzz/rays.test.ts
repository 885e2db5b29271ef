// Random rays in random scenes, on the device and by brute force.

import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { createAccelerationStructure, type Geometry, type Instance } from "../../src/rays/index.ts";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { apply, type Hit, hitsOf, MARGIN, type Ray, RayFlag } from "../rays/brute-force.ts";
import { upTo } from "../resources/support.ts";
import { createBuffer, getPlainDevice, readBuffer } from "../support/gpu.ts";
import { count, seed, timeout } from "./settings.ts";

const RAYS = 192;
const RESULT_FLOATS = 16;

// Box i is the unit cube around (i, 0, 0), and holds a sphere. Of the triangles that are not
// opaque, the odd ones are holes.
const SOURCE = `
RaytracingAccelerationStructure Scene;
struct Ray { RayDesc desc; float flags, mask; };
StructuredBuffer<Ray> Rays;
struct Result { float status, t, instance, geometry, primitive, id, group, isFront; float2 uv; float3 at; float crossed; float2 unused; };
RWStructuredBuffer<Result> Results;

[Shader("node")] [NodeDispatchGrid(${RAYS / 64}, 1, 1)] [NumThreads(64, 1, 1)]
void Main(uint i : SV_DispatchThreadID) {
  Ray ray = Rays[i];
  RayQuery<RAY_FLAG_NONE> q;
  q.TraceRayInline(Scene, ray.flags, ray.mask, ray.desc);
  while (q.Proceed()) {
    if (q.CandidateType() == CANDIDATE_NON_OPAQUE_TRIANGLE) {
      if (q.CandidatePrimitiveIndex() % 2 == 0) q.CommitNonOpaqueTriangleHit();
      continue;
    }
    float3 from = q.CandidateObjectRayOrigin() - float3(q.CandidatePrimitiveIndex(), 0, 0);
    float3 along = q.CandidateObjectRayDirection();
    float nearest = -dot(from, along) / dot(along, along);
    float inside = 0.25 - dot(from + nearest * along, from + nearest * along);
    float t = nearest - sqrt(inside / dot(along, along));
    if (inside >= 0 && t >= q.RayTMin() && t <= q.CommittedRayT()) q.CommitProceduralPrimitiveHit(t);
  }
  float3 local = q.CommittedObjectRayOrigin() + q.CommittedRayT() * q.CommittedObjectRayDirection();
  Result result = {
    q.CommittedStatus(), q.CommittedRayT(), q.CommittedInstanceIndex(), q.CommittedGeometryIndex(),
    q.CommittedPrimitiveIndex(), q.CommittedInstanceID(), q.CommittedInstanceContributionToHitGroupIndex(),
    q.CommittedTriangleFrontFace(), q.CommittedTriangleBarycentrics(),
    mul(float4(local, 1), q.CommittedObjectToWorld4x3()), 0, 0, 0
  };
  q.TraceRayInline(Scene, RAY_FLAG_FORCE_NON_OPAQUE | RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES, 0xff, ray.desc);
  while (q.Proceed()) result.crossed++;
  Results[i] = result;
}`;

/** Draws scenes and rays from a seed, with Marsaglia's xorshift. */
class Dice {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1) | 1;
  }

  between(low: number, high: number): number {
    for (const shift of [13, -17, 5])
      this.#state ^= shift > 0 ? this.#state << shift : this.#state >>> -shift;
    return Math.fround(low + ((high - low) * (this.#state >>> 0)) / 2 ** 32);
  }

  below = (limit: number) => Math.floor(this.between(0, limit)) % limit;
  pick = <T>(...choices: T[]) => choices[this.below(choices.length)];
  point = (reach: number) => upTo(3).map(() => this.between(-reach, reach));

  /** It may mirror, and never flattens. */
  transform(): number[] | undefined {
    const diagonal = () => this.pick(-1, 1) * this.between(0.8, 1.5);
    const row = (i: number) => [...this.point(0.3).with(i, diagonal()), this.between(-3, 3)];
    return this.below(4) ? upTo(3).flatMap(row) : undefined;
  }

  geometry(): Geometry {
    const opaque = this.pick(undefined, true, false);
    if (this.below(4) === 0) {
      const cubes = upTo(this.below(5)).flatMap((i) => [i - 0.5, -0.5, -0.5, i + 0.5, 0.5, 0.5]);
      return { boxes: new Float32Array(cubes), opaque };
    }
    const padding = upTo(this.pick(0, 0, 2));
    const triangles = upTo(this.pick(0, 1, 2, 7, 60));
    const vertices = triangles.flatMap(() => {
      const centre = this.below(20) ? this.point(3) : [NaN, 0, 0];
      return upTo(3).map(() => [...this.point(1.5).map((x, i) => x + centre[i]), ...padding]);
    });
    const order = upTo(vertices.length).reverse();
    return {
      positions: new Float32Array(vertices.flat()),
      indices: this.pick(undefined, new Uint16Array(order), new Uint32Array(order)),
      stride: 12 + 4 * padding.length,
      transform: this.transform(),
      opaque,
    };
  }

  instances(): Instance[] {
    const levels = upTo(3).map(() => upTo(1 + this.below(3)).map(() => this.geometry()));
    return upTo(this.pick(1, 2, 5, 12)).map(() => ({
      geometry: this.pick(...levels),
      transform: this.transform(),
      id: this.below(2 ** 24),
      mask: this.pick(undefined, 0, 1, 0x82),
      hitGroupContribution: this.below(2 ** 24),
      flags: this.below(4) | this.pick(0, 0, 4, 8),
    }));
  }

  ray(): Ray {
    const origin = this.point(5);
    const toCentre = this.point(2).map((x, i) => Math.fround((x - origin[i]) / 4));
    const oneOf = (...flags: number[]) => this.pick(0, 0, 0, ...flags);
    const { forceOpaque, forceNonOpaque, cullOpaque, cullNonOpaque, ...flag } = RayFlag;
    return {
      origin,
      direction: this.below(4) ? toCentre : [0, 0, 0].with(this.below(3), this.pick(-1, 1)),
      tMin: this.pick(0, this.between(0, 3)),
      tMax: this.pick(Infinity, 1e30, this.between(3, 8)),
      flags:
        oneOf(forceOpaque, forceNonOpaque, cullOpaque, cullNonOpaque) |
        oneOf(flag.cullBack, flag.cullFront, flag.skipTriangles, flag.skipProcedural) |
        oneOf(flag.acceptFirst),
      mask: this.pick(0xff, 0xff, 1, 0x180),
    };
  }
}

/** Returns whether the ray had a hit that could be compared. */
function compare(instances: Instance[], ray: Ray, result: number[]): boolean {
  const [status, t, instance, geometry, primitive, id, group, isFront, u, v, x, y, z, crossed] =
    result;
  const flags = RayFlag.forceNonOpaque | RayFlag.skipProcedural;
  const all = hitsOf(instances, { ...ray, flags, mask: 0xff });
  expect(crossed).toBeLessThanOrEqual(all.length);
  expect(crossed).toBeGreaterThanOrEqual(all.filter(({ isMarginal }) => !isMarginal).length);

  const isSolid = (hit: Hit) => hit.isOpaque || !hit.triangle || hit.primitive % 2 === 0;
  const hits = hitsOf(instances, ray).filter(isSolid);
  const nearest = hits.find(({ isMarginal }) => !isMarginal);
  if (status === 0) {
    expect([nearest, t]).toEqual([undefined, Math.fround(ray.tMax)]);
    return false;
  }
  const hit = hits.find(
    (each) =>
      each.instance === instance && each.geometry === geometry && each.primitive === primitive,
  );
  if (!hit) throw new Error(`no such hit: ${result}`);
  if (nearest && !(ray.flags & RayFlag.acceptFirst)) expect(hit.t).toBeLessThan(nearest.t + MARGIN);
  const near = (value: number) => expect.closeTo(value, 1.7);
  const { triangle } = hit;
  const at = apply(
    ray.origin.flatMap((from, i) => [ray.direction[i], 0, 0, from]),
    [hit.t, 0, 0],
  );
  expect([status, id, group, t, x, y, z]).toEqual([
    triangle ? 1 : 2,
    instances[instance].id,
    instances[instance].hitGroupContribution,
    ...[hit.t, ...at].map(near),
  ]);
  if (triangle)
    expect([isFront, u, v]).toEqual([+triangle.isFront, near(triangle.u), near(triangle.v)]);
  return true;
}

test("random rays hit what brute force finds", { timeout }, async () => {
  const device = await getPlainDevice();
  const graph = await createWorkGraph(device, (await compile(SOURCE)).module);
  const Results = createBuffer(device, RAYS * RESULT_FLOATS);
  const numRuns = count("FUZZ_SCENES", { quick: 12, long: 2000 });
  let compared = 0;
  const property = fc.asyncProperty(fc.noShrink(fc.noBias(fc.integer())), async (sceneSeed) => {
    const dice = new Dice(sceneSeed);
    const [instances, rays] = [dice.instances(), upTo(RAYS).map(() => dice.ray())];
    const words = rays.flatMap((ray) => [
      ...ray.origin,
      ray.tMin,
      ...ray.direction,
      ray.tMax,
      ray.flags,
      ray.mask,
    ]);
    const Scene = await createAccelerationStructure(device, { instances });
    const Rays = createBuffer(device, new Float32Array(words));
    graph.bind({ Scene, Rays, Results });
    await graph.dispatch({ node: "Main" });
    const found = [...new Float32Array(await readBuffer(device, Results))];
    for (const each of [Scene, Rays]) each.destroy();
    for (const [i, ray] of rays.entries())
      compared += +compare(instances, ray, found.slice(i * RESULT_FLOATS, (i + 1) * RESULT_FLOATS));
  });
  await fc.assert(property, { seed, numRuns });
  graph.destroy();
  expect(compared).toBeGreaterThan((numRuns * RAYS) / 10);
});
