// Turns the slots that mesh nodes have filled into index buffers, with only the primitives that are
// drawn. Atomics would lose their order, so this is a prefix sum, in two dispatches for all the draws.
//
// Each thread has a run of a draw's primitives, counted as if every slot were full. The first finds how
// many of them are drawn, and the second stores their indices after those of the earlier threads.

import { BufferUsage, COMPUTE } from "../../gpu/gpu.ts";
import { type Mesh, sidesOf } from "../../module/mesh.ts";

const THREADS = 64;
const MAX_WORKGROUPS = 256;
/** A small draw uses fewer threads, not shorter runs. */
const MIN_RUN = 8;

/** A draw's results: its indirect arguments, a total for each workgroup, and a start for each thread. */
const ARGUMENT_WORDS = 5;
const RESULT_WORDS = ARGUMENT_WORDS + MAX_WORKGROUPS * (1 + THREADS);

export const INDEXER_ENTRY_POINTS = ["countPrimitives", "writeIndices"];

const WGSL = `
struct Fields { first: u32, stride: u32, width: u32 }
struct Draw {
  cornersAt: u32, geometryAt: u32, origin: u32, words: u32, span: u32,
  sides: u32, corners: u32, ownCorners: u32, indices: Fields, cull: Fields,
}
struct Result { arguments: array<u32, ${ARGUMENT_WORDS}>, totals: array<u32, ${MAX_WORKGROUPS}>, starts: array<u32, ${MAX_WORKGROUPS * THREADS}> }
struct Run { first: u32, end: u32, total: u32 }

@group(0) @binding(0) var<storage> draws: array<Draw>;
@group(0) @binding(1) var<storage> launches: array<u32>;
@group(0) @binding(2) var<storage, read_write> pool: array<u32>;
@group(0) @binding(3) var<storage, read_write> results: array<Result>;
var<workgroup> counts: array<u32, ${THREADS}>;

fn runOf(draw: Draw, thread: u32, workgroups: u32) -> Run {
  let total = launches[draw.cornersAt] / draw.sides;
  let size = max(total / (workgroups * ${THREADS}) + 1, ${MIN_RUN});
  return Run(thread * size, min((thread + 1) * size, total), total);
}

fn field(slot: u32, fields: Fields, primitive: u32, side: u32) -> u32 {
  let bit = fields.first + primitive * fields.stride + side * fields.width;
  return extractBits(pool[slot + bit / 32], bit % 32, fields.width);
}

fn visit(draw: Draw, run: Run, output: u32, writes: bool) -> u32 {
  let capacity = draw.corners / draw.sides;
  var at = output;
  for (var item = run.first / capacity; item * capacity < run.end; item++) {
    let slot = draw.origin + launches[draw.geometryAt] + item * draw.words;
    let base = item * capacity;
    let vertices = pool[slot];
    let end = min(pool[slot + 1], run.end - base);
    for (var primitive = max(run.first, base) - base; primitive < end; primitive++) {
      var indices: vec3u;
      for (var side = 0u; side < draw.sides; side++) { indices[side] = field(slot, draw.indices, primitive, side); }
      if any(indices >= vec3(vertices)) || field(slot, draw.cull, primitive, 0) != 0 { continue; }
      for (var side = 0u; side < draw.sides && writes; side++) {
        pool[at + side] = item * draw.span + select(draw.corners + indices[side], primitive * draw.sides + side, side < draw.ownCorners);
      }
      at += draw.sides;
    }
  }
  return at;
}

@compute @workgroup_size(${THREADS})
fn countPrimitives(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) grid: vec3u, @builtin(local_invocation_index) lane: u32) {
  let draw = draws[id.y];
  let start = runOf(draw, id.x * ${THREADS}, grid.x);
  if start.first > start.total { return; }
  let thread = id.x * ${THREADS} + lane;
  counts[lane] = visit(draw, runOf(draw, thread, grid.x), 0, false);
  workgroupBarrier();
  var before = 0u;
  for (var i = 0u; i < lane; i++) { before += counts[i]; }
  results[id.y].starts[thread] = before;
  if lane == ${THREADS - 1} { results[id.y].totals[id.x] = before + counts[lane]; }
}

@compute @workgroup_size(${THREADS})
fn writeIndices(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) grid: vec3u) {
  let draw = draws[id.y];
  let run = runOf(draw, id.x, grid.x);
  if run.first > run.total { return; }
  let items = launches[draw.cornersAt] / draw.corners;
  let first = select(0, draw.origin + launches[draw.geometryAt] + items * draw.words, items > 0);
  var at = first + results[id.y].starts[id.x];
  for (var i = 0u; i < id.x / ${THREADS}; i++) { at += results[id.y].totals[i]; }
  at = visit(draw, run, at, true);
  if runOf(draw, id.x + 1, grid.x).first > run.total { results[id.y].arguments = array(at - first, 1, first, 0, 0); }
}`;

/** A draw whose geometry is in a launch. `table` and `args` are byte offsets in the launch tables. */
export interface IndexedDraw {
  mesh: Mesh;
  ownCorners: number;
  table: number;
  args: number;
}

/** The word of a launch table that has `geometry`. */
const GEOMETRY_WORD = 5;

export function indexerShader(device: GPUDevice) {
  return { wgsl: WGSL, entryPoints: INDEXER_ENTRY_POINTS, layout: layoutOn(device) };
}

function layoutOn(device: GPUDevice): GPUBindGroupLayout {
  const types = ["read-only-storage", "read-only-storage", "storage", "storage"] as const;
  const entries = types.map((type, binding) => ({
    binding,
    visibility: COMPUTE,
    buffer: { type },
  }));
  return device.createBindGroupLayout({ label: "indexer", entries });
}

export class Indexer {
  readonly #draws: GPUBuffer;
  readonly #results: GPUBuffer;
  readonly #bindGroup: GPUBindGroup;
  readonly #workgroups: [x: number, y: number];

  constructor(device: GPUDevice, draws: IndexedDraw[], pool: GPUBuffer, launches: GPUBuffer) {
    const { STORAGE, INDIRECT, COPY_DST } = BufferUsage;
    const rows = Uint32Array.from(draws.flatMap(rowOf));
    const label = "indexer";
    this.#draws = device.createBuffer({ label, size: rows.byteLength, usage: STORAGE | COPY_DST });
    device.queue.writeBuffer(this.#draws, 0, rows);
    const size = 4 * RESULT_WORDS * draws.length;
    this.#results = device.createBuffer({ label, size, usage: STORAGE | INDIRECT });
    this.#bindGroup = device.createBindGroup({
      layout: layoutOn(device),
      entries: [this.#draws, launches, pool, this.#results].map((buffer, binding) => ({
        binding,
        resource: { buffer },
      })),
    });
    // A primitive takes at least three words, so a small pool needs few workgroups.
    const most = Math.ceil(pool.size / (12 * THREADS * MIN_RUN));
    this.#workgroups = [Math.min(most, MAX_WORKGROUPS), draws.length];
  }

  /** `pipelines` has those of `INDEXER_ENTRY_POINTS`. */
  record(pass: GPUComputePassEncoder, pipelines: GPUComputePipeline[]): void {
    pass.setBindGroup(0, this.#bindGroup);
    for (const pipeline of pipelines) {
      pass.setPipeline(pipeline);
      pass.dispatchWorkgroups(...this.#workgroups);
    }
  }

  /** Records draw number `draw`. The pool must be the pass's index buffer. */
  draw(pass: GPURenderPassEncoder, draw: number): void {
    pass.drawIndexedIndirect(this.#results, 4 * RESULT_WORDS * draw);
  }

  destroy(): void {
    this.#draws.destroy();
    this.#results.destroy();
  }
}

/** The members of `Draw` in the WGSL. */
function rowOf({ mesh, ownCorners, table, args }: IndexedDraw): number[] {
  const { origin, words, span, indices, cull } = mesh.slot;
  const fields = [indices, cull].flatMap((each) =>
    each ? [each.first, each.stride, each.width] : [0, 0, 0],
  );
  const place = [args / 4, table / 4 + GEOMETRY_WORD, origin, words, span];
  return [...place, sidesOf(mesh), mesh.corners, ownCorners, ...fields];
}
