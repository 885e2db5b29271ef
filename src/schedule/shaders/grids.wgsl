// Grids that come from records. Before admission, a scan gives each record the running total of
// groups up to its own. After it, a map finds each admitted group's record. `schedule` does both
// itself where they are small, and otherwise each has a dispatch.

// Running totals stop short of this. The records after that are scanned once the others are done.
const SCAN_LIMIT = 0x7fffffffu;

var<workgroup> sums: array<u32, MAX_THREADS>;

// Where a reader's totals lie in the pool: after the records of its segment.
fn totalsOf(r: u32, records: u32) -> u32 {
  let s = readers[r].segment;
  return state.origin + segments[s].address + records * (segments[s].recordWords + readers[r].totalsIndex);
}

// Where a reader's records lie, and the grid in each. It is loaded once, ahead of a loop.
struct GridRecords { origin: u32, address: u32, words: u32, offset: u32, components: u32, componentBytes: u32, maxGrid: vec3u }

fn recordsOf(r: u32) -> GridRecords {
  let s = readers[r].segment;
  let maxGrid = vec3u(readers[r].maxGridX, readers[r].maxGridY, readers[r].maxGridZ);
  return GridRecords(state.origin, segments[s].address, segments[s].recordWords, readers[r].gridOffset, readers[r].gridComponents, readers[r].gridComponentBytes, maxGrid);
}

// The grid of the record at `address`, cut to its maximum.
fn gridOf(records: GridRecords, address: u32) -> vec3u {
  var size = vec3u(1u);
  for (var axis = 0u; axis < records.components; axis++) {
    let byte = records.offset + axis * records.componentBytes;
    size[axis] = extractBits(pool[records.origin + address + (byte >> 2u)], (byte & 3u) * 8u, records.componentBytes * 8u);
  }
  return min(size, records.maxGrid);
}

// The limit is below 2^24, so a product in `f32` is exact up to it.
fn volume(grid: vec3u) -> u32 {
  return u32(min(f32(grid.x) * f32(grid.y) * f32(grid.z), f32(MAX_GRID_GROUPS)));
}

// The whole workgroup scans one reader's records, a slice for each thread.
fn scanReader(r: u32, thread: u32) {
  let reader = readers[r];
  var records = emitted(reader.segment);
  if (hasRecords(reader) && reader.scanEnd == 0u) { records = segments[reader.segment].records; }
  let slice = sliceOf(min(reader.record, records), records, thread);
  let totals = totalsOf(r, records);
  let grids = recordsOf(r);

  var sum = 0u;
  for (var i = slice.x; i < slice.y; i++) {
    let all = volume(gridOf(grids, grids.address + i * grids.words));
    let last = min(all, u32(reader.part != PART_ALL));
    let groups = select(all - last, last, reader.part == PART_LAST);
    pool[totals + i] = groups;
    sum = min(sum + groups, SCAN_LIMIT);
  }
  sums[thread] = sum;
  workgroupBarrier();
  storageBarrier();
  if (slice.x < slice.y) {
    var total = 0u;
    for (var earlier = 0u; earlier < thread; earlier++) { total = min(total + sums[earlier], SCAN_LIMIT); }
    var i = slice.x;
    for (; i < slice.y; i++) {
      let next = total + pool[totals + i];
      if (next >= SCAN_LIMIT) { break; }
      total = next;
      pool[totals + i] = total;
    }
    if (total < SCAN_LIMIT && (i < slice.y || i == records)) {
      readers[r].scanEnd = i;
      readers[r].scanGroups = total;
    }
  }
}

@compute @workgroup_size(THREADS)
fn scan(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let r = steps.depth.firstGridReader + group.y * MAX_WIDTH + group.x;
  if (r < steps.depth.endGridReader) { scanReader(r, thread); }
}

// Writes one item's row of the group map: a binary search for its reader, then for its record.
fn mapItem(item: u32) {
  var low = steps.depth.firstGridReader;
  var high = steps.depth.endGridReader - 1u;
  var firstItem = 0u;
  while (low < high) {
    let middle = (low + high) >> 1u;
    let end = readers[middle].mapEnd;
    if (end <= item) { low = middle + 1u; firstItem = end; } else { high = middle; }
  }

  let r = low;
  let totals = totalsOf(r, segments[readers[r].segment].records);
  let group = readers[r].mapGroup + item - firstItem;
  var firstGroup = 0u;
  low = readers[r].mapRecord;
  high = readers[r].mapScanEnd - 1u;
  while (low < high) {
    let middle = (low + high) >> 1u;
    let end = pool[totals + middle];
    if (end <= group) { low = middle + 1u; firstGroup = end; } else { high = middle; }
  }
  let records = recordsOf(r);
  let address = records.address + low * records.words;
  let grid = gridOf(records, address);
  let number = select(group - firstGroup, volume(grid) - 1u, readers[r].part == PART_LAST);
  let row = number / grid.x;
  let layer = row / grid.y;
  let entry = state.origin + state.scratch + GROUP_MAP_WORDS * item;
  pool[entry] = address;
  pool[entry + 1u] = (number - row * grid.x) | ((row - layer * grid.y) << 16u);
  pool[entry + 2u] = layer;
}

@compute @workgroup_size(MAX_THREADS)
fn map(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let item = id.y * size.x * MAX_THREADS + id.x;
  if (item < state.mappedItems) { mapItem(item); }
}
