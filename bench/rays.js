// How the time to build an acceleration structure, and to trace a ray, grows with the scene.
import { compile } from "hlsl2wg";
import { createAccelerationStructure } from "hlsl2wg/rays";
import { createWorkGraph } from "hlsl2wg/runtime";
import { mebibytes, median, milliseconds } from "./measure.js";

const TRIANGLES = [10_000, 100_000, 1_000_000];
const SIDE = 256;
const RUNS = 5;

// A camera looks down a landscape at a slant, and every ray hits it.
const SOURCE = `
RaytracingAccelerationStructure Scene;
RWStructuredBuffer<uint> Misses;
[Shader("node")] [NodeDispatchGrid(${SIDE / 8}, ${SIDE / 8}, 1)] [NumThreads(8, 8, 1)]
void Main(uint2 pixel : SV_DispatchThreadID) {
  float2 target = 0.2 + 0.6 * (pixel + 0.5) / ${SIDE};
  float3 eye = float3(0.5, 0.6, -0.2);
  RayDesc ray = { eye, 0, float3(target.x, 0, target.y) - eye, 10 };
  RayQuery<RAY_FLAG_FORCE_OPAQUE | RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES> query;
  query.TraceRayInline(Scene, 0, 0xff, ray);
  query.Proceed();
  if (query.CommittedStatus() == COMMITTED_NOTHING) InterlockedAdd(Misses[0], 1);
}`;

async function cpuMilliseconds(work) {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

/** Hills over the unit square, in about so many triangles. */
function landscape(triangles) {
  const cells = Math.round(Math.sqrt(triangles / 2));
  const positions = new Float32Array(3 * (cells + 1) ** 2);
  for (let i = 0; i < positions.length / 3; i++) {
    const [x, z] = [(i % (cells + 1)) / cells, Math.floor(i / (cells + 1)) / cells];
    const y = 0.05 * Math.sin(17 * x) * Math.cos(13 * z) + 0.01 * Math.sin(90 * x + 70 * z);
    positions.set([x, y, z], 3 * i);
  }
  const corners = [0, 1, cells + 1, cells + 1, 1, cells + 2];
  const indices = new Uint32Array(6 * cells ** 2).map((_, i) => {
    const cell = Math.floor(i / 6);
    return cell + Math.floor(cell / cells) + corners[i % 6];
  });
  return { instances: [{ geometry: [{ positions, indices }] }] };
}

/** A row for each size of scene. The sizes take turns, so that all meet the same noise. */
export async function measureRays(device) {
  const graph = await createWorkGraph(device, (await compile(SOURCE)).module);
  const { STORAGE, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
  const Misses = device.createBuffer({ size: 4, usage: STORAGE | COPY_SRC });
  // A software adapter works in this process, whose CPU time other programs do not disturb.
  const timeOnDevice = device.adapterInfo.isFallbackAdapter ? cpuMilliseconds : milliseconds;
  const cases = TRIANGLES.map((count) => ({
    count,
    scene: landscape(count),
    builds: [],
    traces: [],
  }));
  for (let run = 0; run <= RUNS; run++) {
    for (const each of cases) {
      let Scene;
      const build = await cpuMilliseconds(async () => {
        Scene = await createAccelerationStructure(device, each.scene);
      });
      await device.queue.onSubmittedWorkDone();
      graph.bind({ Scene, Misses });
      const trace = await timeOnDevice(() => graph.dispatch({ node: "Main" }));
      each.bytes = Scene.buffer.size;
      Scene.destroy();
      if (run === 0) continue;
      each.builds.push(build);
      each.traces.push(trace);
    }
  }
  graph.destroy();

  const readback = device.createBuffer({ size: 4, usage: COPY_DST | MAP_READ });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(Misses, 0, readback, 0, 4);
  device.queue.submit([encoder.finish()]);
  await readback.mapAsync(GPUMapMode.READ);
  const [misses] = new Uint32Array(readback.getMappedRange());
  if (misses > 0) throw new Error(`${misses} rays missed the landscape`);

  const growth = (i, key) =>
    i ? (median(cases[i][key]) / median(cases[i - 1][key])).toFixed(2) : "";
  return cases.map(({ count, bytes, builds, traces }, i) => ({
    Triangles: count,
    MiB: mebibytes(bytes),
    "Build, ms": median(builds).toFixed(0),
    "Build growth": growth(i, "builds"),
    "Ray, µs": ((1000 * median(traces)) / SIDE ** 2).toFixed(2),
    "Ray growth": growth(i, "traces"),
  }));
}
