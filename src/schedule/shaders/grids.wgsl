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

// The reader whose groups include an item of the step, and the item that its first group is.
fn findReader(item: u32) -> vec2u {
  var low = steps.depth.firstGridReader;
  var high = steps.depth.endGridReader - 1u;
  var firstItem = 0u;
  while (low < high) {
    let middle = (low + high) >> 1u;
    let end = readers[middle].mapEnd;
    if (end <= item) { low = middle + 1u; firstItem = end; } else { high = middle; }
  }
  return vec2u(low, firstItem);
}

// Writes the group map's rows for a range of items that all belong to reader `r`. `firstGroup` is
// the first item's place in the running totals. Each record takes a binary search, which first
// tries the record after the last one.
fn mapGroups(r: u32, items: vec2u, firstGroup: u32) {
  let totals = totalsOf(r, segments[readers[r].segment].records);
  let records = recordsOf(r);
  let lastRecord = readers[r].mapScanEnd - 1u;
  let takesLast = readers[r].part == PART_LAST;
  let end = firstGroup + items.y - items.x;
  var entry = state.origin + state.scratch + GROUP_MAP_WORDS * items.x;
  var record = readers[r].mapRecord;
  // The running total before `record`.
  var start = 0u;
  for (var group = firstGroup; group < end; record++) {
    var high = lastRecord;
    for (var middle = record; record < high; middle = (record + high) >> 1u) {
      let total = pool[totals + middle];
      if (total <= group) { record = middle + 1u; start = total; } else { high = middle; }
    }
    let address = records.address + record * records.words;
    let grid = gridOf(records, address);
    let number = select(group - start, volume(grid) - 1u, takesLast);
    var id = vec3u(number % grid.x, number / grid.x % grid.y, number / grid.x / grid.y);
    start = pool[totals + record];
    for (; group < min(start, end); group++) {
      pool[entry] = address;
      pool[entry + 1u] = id.x | (id.y << 16u);
      pool[entry + 2u] = id.z;
      entry += GROUP_MAP_WORDS;
      id.x++;
      if (id.x == grid.x) { id = vec3u(0u, id.y + 1u, id.z); }
      if (id.y == grid.y) { id = vec3u(0u, 0u, id.z + 1u); }
    }
  }
}

fn mapItems(items: vec2u) {
  for (var item = items.x; item < items.y;) {
    let found = findReader(item);
    let end = min(readers[found.x].mapEnd, items.y);
    mapGroups(found.x, vec2u(item, end), readers[found.x].mapGroup + item - found.y);
    item = end;
  }
}

@compute @workgroup_size(MAX_THREADS)
fn map(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let first = (id.y * size.x * MAX_THREADS + id.x) * MAP_ITEMS_PER_THREAD;
  mapItems(vec2u(first, min(first + MAP_ITEMS_PER_THREAD, state.mappedItems)));
}
