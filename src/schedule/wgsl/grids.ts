// Grids that come from records. `scan` runs before a depth's step and gives each record the running
// total of groups up to its own; `map` runs after it, and finds each admitted item's record.

import { MAX_GRID_GROUPS } from "../../module/abi.ts";

const TOTALS = `
fn totalsOf(reader: Reader, segment: Segment, records: u32) -> u32 {
  return state.origin + segment.address + records * (segment.recordWords + reader.totalsIndex);
}`;

/** The groups of the record at `record`, cut as `abi.ts` says. */
const GRID_SIZE = `
fn gridSize(reader: Reader, record: u32) -> u32 {
  var size = vec3u(1u);
  for (var axis = 0u; axis < reader.gridComponents; axis++) {
    let byte = reader.gridOffset + axis * reader.gridComponentBytes;
    size[axis] = extractBits(pool[record + byte / 4u], byte % 4u * 8u, reader.gridComponentBytes * 8u);
  }
  size = min(size, vec3u(reader.maxGridX, reader.maxGridY, reader.maxGridZ));
  let plane = productCapped(size.x, size.y);
  return productCapped(plane, size.z);
}

fn productCapped(a: u32, b: u32) -> u32 {
  return select(a * b, ${MAX_GRID_GROUPS}u, b > 0u && a > ${MAX_GRID_GROUPS}u / max(b, 1u));
}`;

/**
 * One workgroup for each reader, and a slice of its records for each thread. The totals stop short
 * of SCAN_LIMIT: the records after that are scanned once the reader has got through these.
 * A segment that the last step filled is not harvested yet, so its count is still in the counter.
 */
const SCAN = `
const SCANNERS = 256u;
const SCAN_LIMIT = 0x7fffffffu;
var<workgroup> sums: array<vec2u, SCANNERS>;

fn split(reader: Reader, groups: u32) -> vec2u {
  let held = min(groups, reader.heldGroups);
  return vec2u(groups - held, held);
}

@compute @workgroup_size(SCANNERS)
fn scan(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let r = here.firstGridReader + group.y * WIDTH + group.x;
  if (r >= here.endGridReader) { return; }
  let reader = readers[r];
  let segment = segments[reader.segment];
  var records = emitted(segment);
  if (reader.finished != segment.filling && reader.scanEnd == 0u) { records = segment.records; }
  let slice = ceilDiv(records - min(records, reader.record), SCANNERS);
  let start = min(reader.record + thread * slice, records);
  let end = min(start + slice, records);
  let totals = totalsOf(reader, segment, records);

  var sum = vec2u();
  for (var i = start; i < end; i++) {
    let groups = gridSize(reader, state.origin + segment.address + i * segment.recordWords);
    pool[totals + i] = groups;
    sum = min(sum + split(reader, groups), vec2u(SCAN_LIMIT));
  }
  sums[thread] = sum;
  workgroupBarrier();
  storageBarrier();
  if (start == end) { return; }

  var total = vec2u();
  for (var earlier = 0u; earlier < thread; earlier++) { total = min(total + sums[earlier], vec2u(SCAN_LIMIT)); }
  if (total.x == SCAN_LIMIT) { return; }
  var i = start;
  for (; i < end; i++) {
    let next = total + split(reader, pool[totals + i]);
    if (next.x >= SCAN_LIMIT) { break; }
    total = next;
    pool[totals + i] = total.x;
  }
  if (i < end || i == records) {
    readers[r].scanEnd = i;
    readers[r].scanGroups = total.x;
    readers[r].scanHeld = total.y;
  }
}`;

/** One invocation for each item of the step: a binary search for its reader, then for its record. */
const MAP = `
@compute @workgroup_size(THREADS)
fn map(@builtin(global_invocation_id) id: vec3u) {
  let item = id.y * WIDTH * THREADS + id.x;
  var low = here.firstGridReader;
  var high = here.endGridReader;
  var firstItem = 0u;
  while (low < high) {
    let middle = (low + high) / 2u;
    let end = readers[middle].mapEnd;
    if (end <= item) { low = middle + 1u; firstItem = end; } else { high = middle; }
  }
  if (low == here.endGridReader) { return; }

  let reader = readers[low];
  let segment = segments[reader.segment];
  let totals = totalsOf(reader, segment, segment.records);
  let group = reader.mapGroup + item - firstItem;
  var firstGroup = 0u;
  low = reader.mapRecord;
  high = reader.mapScanEnd - 1u;
  while (low < high) {
    let middle = (low + high) / 2u;
    let end = pool[totals + middle];
    if (end <= group) { low = middle + 1u; firstGroup = end; } else { high = middle; }
  }
  let entry = state.origin + state.scratch + 2u * item;
  pool[entry] = segment.address + low * segment.recordWords;
  pool[entry + 1u] = group - firstGroup;
}`;

export const GRIDS = [TOTALS, GRID_SIZE, SCAN, MAP].join("\n");
