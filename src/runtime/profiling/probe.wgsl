// Runs before and after one stage, with an invocation for each of the stage's edges. What the stage
// sent on an edge lies between the two values of the edge's counter: see `module/abi.ts`.

const ITEMS = 0u;
const QUEUE = 1u;
const EXACT = 2u;
const SEPARATE = 3u;
const SORTED = 4u;
const INDEXED = 5u;
const FUSED = 6u;

struct Probe {
  kind: u32,
  // Rows of the launch tables.
  header: u32,
  targetRow: u32,
  // The position of the edge's node in an array.
  member: u32,
  recordWords: u32,
  maxRecords: u32,
  // Where address 0 lies in the pool.
  origin: u32,
  // In `results`: the count's low and high words, the counter's value before, and the kept records.
  result: u32,
  keep: u32,
}

@group(0) @binding(0) var<storage> pool: array<u32>;
@group(0) @binding(1) var<storage> launches: array<vec4u>;
@group(0) @binding(2) var<storage> probes: array<Probe>;
@group(0) @binding(3) var<storage, read_write> results: array<u32>;

fn counterOf(probe: Probe) -> u32 {
  var skipped = 0u;
  if (probe.kind == SEPARATE) { skipped = probe.member; }
  if (probe.kind == INDEXED) { skipped = probe.member + 1u; }
  return pool[launches[probe.targetRow].x + skipped * launches[probe.header + 1u].z];
}

fn add(probe: Probe, count: u32) {
  results[probe.result] += count;
  results[probe.result + 1u] += u32(results[probe.result] < count);
}

fn addressOf(probe: Probe, slot: u32) -> u32 {
  let row = launches[probe.targetRow];
  if (probe.kind == INDEXED) {
    let entry = select(slot, row.z - 1u - slot, probe.member % 2u == 1u);
    return pool[probe.origin + row.y + row.w + probe.member / 2u * row.z + entry];
  }
  return row.y + select(0u, probe.member * row.w, probe.kind == SEPARATE) + slot * probe.recordWords;
}

@compute @workgroup_size(64)
fn before(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < arrayLength(&probes)) { results[probes[id.x].result + 2u] = counterOf(probes[id.x]); }
}

@compute @workgroup_size(64)
fn after(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&probes)) { return; }
  let probe = probes[id.x];
  let items = launches[probe.header].x;
  if (probe.kind == ITEMS || items == 0u) {
    add(probe, items);
    return;
  }
  let row = launches[probe.targetRow];
  var slots = vec2u(results[probe.result + 2u], counterOf(probe));
  if (probe.kind != FUSED) { slots = min(slots, vec2u(row.z)); }
  if (probe.kind == EXACT) { slots = vec2u(0u, items * probe.maxRecords); }

  // The members of a sorted array share their slots, so each must look at them all.
  var slot = slots.x;
  for (; slot < slots.y && (probe.kind == SORTED || results[probe.result] < probe.keep); slot++) {
    if (probe.kind == SORTED && pool[probe.origin + row.y + row.w + slot] != probe.member) { continue; }
    let kept = results[probe.result];
    for (var word = 0u; word < probe.recordWords && kept < probe.keep; word++) {
      results[probe.result + 3u + kept * probe.recordWords + word] = pool[probe.origin + addressOf(probe, slot) + word];
    }
    add(probe, 1u);
  }
  add(probe, slots.y - slot);
}
