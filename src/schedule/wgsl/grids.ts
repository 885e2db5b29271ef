// Grids that come from records. `scan` runs before a depth's step and gives each record the running
// total of groups up to its own; `map` runs after it, and finds each admitted item's record.

import { GROUP_MAP_WORDS, MAX_GRID_GROUPS } from "../../module/abi.ts";
import { Part } from "../tables.ts";
import { MAX_WIDTH } from "./common.ts";

const TOTALS = `
fn totalsOf(r: u32, records: u32) -> u32 {
  let s = readers[r].segment;
  return state.origin + segments[s].address + records * (segments[s].recordWords + readers[r].totalsIndex);
}`;

/** The grid of the record at `address`, and its groups, cut as `abi.ts` says. */
const GRID_SIZE = `
struct GridField { offset: u32, components: u32, componentBytes: u32, most: vec3u }

fn gridFieldOf(r: u32) -> GridField {
  let most = vec3u(readers[r].maxGridX, readers[r].maxGridY, readers[r].maxGridZ);
  return GridField(readers[r].gridOffset, readers[r].gridComponents, readers[r].gridComponentBytes, most);
}

fn gridOf(field: GridField, address: u32) -> vec3u {
  var size = vec3u(1u);
  for (var axis = 0u; axis < field.components; axis++) {
    let byte = field.offset + axis * field.componentBytes;
    size[axis] = extractBits(pool[state.origin + address + byte / 4u], byte % 4u * 8u, field.componentBytes * 8u);
  }
  return min(size, field.most);
}

fn volume(grid: vec3u) -> u32 {
  return productCapped(productCapped(grid.x, grid.y), grid.z);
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
var<workgroup> sums: array<u32, SCANNERS>;

fn groupsFor(part: u32, groups: u32) -> u32 {
  let last = min(groups, u32(part != ${Part.all}u));
  return select(groups - last, last, part == ${Part.last}u);
}

@compute @workgroup_size(SCANNERS)
fn scan(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let r = here.firstGridReader + group.y * ${MAX_WIDTH}u + group.x;
  if (r >= here.endGridReader) { return; }
  let reader = readers[r];
  let segment = segments[reader.segment];
  var records = emitted(segment);
  if (reader.finished != segment.filling && reader.scanEnd == 0u) { records = segment.records; }
  let slice = ceilDiv(records - min(records, reader.record), SCANNERS);
  let start = min(reader.record + thread * slice, records);
  let end = min(start + slice, records);
  let totals = totalsOf(r, records);
  let field = gridFieldOf(r);

  var sum = 0u;
  for (var i = start; i < end; i++) {
    let groups = groupsFor(reader.part, volume(gridOf(field, segment.address + i * segment.recordWords)));
    pool[totals + i] = groups;
    sum = min(sum + groups, SCAN_LIMIT);
  }
  sums[thread] = sum;
  workgroupBarrier();
  storageBarrier();
  if (start == end) { return; }

  var total = 0u;
  for (var earlier = 0u; earlier < thread; earlier++) { total = min(total + sums[earlier], SCAN_LIMIT); }
  if (total == SCAN_LIMIT) { return; }
  var i = start;
  for (; i < end; i++) {
    let next = total + pool[totals + i];
    if (next >= SCAN_LIMIT) { break; }
    total = next;
    pool[totals + i] = total;
  }
  if (i < end || i == records) {
    readers[r].scanEnd = i;
    readers[r].scanGroups = total;
  }
}`;

/** One invocation for each item of the step: a binary search for its reader, then for its record. */
const MAP = `
@compute @workgroup_size(THREADS)
fn map(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let item = id.y * size.x * THREADS + id.x;
  var low = here.firstGridReader;
  var high = here.endGridReader;
  var firstItem = 0u;
  while (low < high) {
    let middle = (low + high) / 2u;
    let end = readers[middle].mapEnd;
    if (end <= item) { low = middle + 1u; firstItem = end; } else { high = middle; }
  }
  if (low == here.endGridReader) { return; }

  let r = low;
  let s = readers[r].segment;
  let totals = totalsOf(r, segments[s].records);
  let group = readers[r].mapGroup + item - firstItem;
  var firstGroup = 0u;
  low = readers[r].mapRecord;
  high = readers[r].mapScanEnd - 1u;
  while (low < high) {
    let middle = (low + high) / 2u;
    let end = pool[totals + middle];
    if (end <= group) { low = middle + 1u; firstGroup = end; } else { high = middle; }
  }
  let address = segments[s].address + low * segments[s].recordWords;
  let grid = gridOf(gridFieldOf(r), address);
  let number = select(group - firstGroup, volume(grid) - 1u, readers[r].part == ${Part.last}u);
  let row = number / grid.x;
  let layer = row / grid.y;
  let entry = state.origin + state.scratch + ${GROUP_MAP_WORDS}u * item;
  pool[entry] = address;
  pool[entry + 1u] = (number - row * grid.x) | ((row - layer * grid.y) << 16u);
  pool[entry + 2u] = layer;
}`;

export const GRIDS = [TOTALS, GRID_SIZE, SCAN, MAP].join("\n");
