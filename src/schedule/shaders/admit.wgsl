// A depth's step: admits the items that have room, and writes the launch tables of `module/abi.ts`.

@group(0) @binding(LAUNCHES_BINDING) var<storage, read_write> launches: array<vec4u>;

// The groups with a grid in their record that this thread has admitted.
var<private> mapped: u32;

fn dispatchSize(workgroups: u32) -> vec3u {
  let rows = max(ceilDiv(workgroups, MAX_WIDTH), 1u);
  return vec3u(ceilDiv(workgroups, rows), rows, 1u);
}

fn hasRecords(reader: Reader) -> bool {
  return reader.finished != segments[reader.segment].generation;
}

// The items that a reader has left; or, where they might pass 32 bits, more than MAX_ITEMS.
fn pending(stage: Stage, reader: Reader) -> u32 {
  if (stage.itemsPerRecord == 0u) { return reader.scanGroups - reader.group; }
  let records = segments[reader.segment].records - reader.record;
  if (stage.itemsPerRecord == 1u) { return ceilDiv(records, stage.recordsPerItem); }
  return min(records, MAX_ITEMS / stage.itemsPerRecord + 2u) * stage.itemsPerRecord - reader.group;
}

fn stageDemand(slice: vec2u) -> Demand {
  var demand: Demand;
  for (var s = slice.x; s < slice.y; s++) {
    let stage = stages[s];
    var items = 0.0;
    for (var r = stage.firstReader; r < stage.endReader; r++) {
      if (hasRecords(readers[r])) { items += f32(pending(stage, readers[r])); }
    }
    let words = items * f32(stage.outputWords + stage.scratchWords);
    demand.words += words;
    demand.producerWords += select(0.0, words, stage.outputWords > 0u);
    demand.count += items * (1.0 + f32(stage.outputSlots));
  }
  return demand;
}

// Frees a segment once its last reader has finished, and with it the records that it indexes.
fn release(s: u32) {
  if (atomicSub(&segments[s].unread, 1u) > 1u) { return; }
  atomicSub(&surveys[phase].liveSegments, 1u);
  if (segments[s].indexes != NONE) { atomicSub(&segments[segments[s].indexes].unread, 1u); }
}

// Moves a reader past `items` of those that are pending. Returns the records that it is done with.
fn advance(stage: Stage, r: u32, items: u32, takesAll: bool) -> u32 {
  var reader = readers[r];
  let available = segments[reader.segment].records;
  var records = 0u;
  if (stage.itemsPerRecord == 0u) {
    reader.mapRecord = reader.record;
    reader.mapScanEnd = reader.scanEnd;
    reader.mapGroup = reader.group;
    reader.group += items;
    if (takesAll) {
      records = reader.scanEnd - reader.record;
      reader.group = 0u;
      reader.scanGroups = 0u;
      reader.scanEnd = 0u;
    }
  } else if (takesAll) {
    records = available - reader.record;
    reader.group = 0u;
  } else {
    records = (reader.group + items) / stage.itemsPerRecord * stage.recordsPerItem;
    reader.group = (reader.group + items) % stage.itemsPerRecord;
  }
  reader.record += records;
  if (reader.record == available) {
    reader.record = 0u;
    reader.finished = segments[reader.segment].generation;
    release(reader.segment);
  }
  readers[r] = reader;
  return records;
}

// Takes as many of a stage's items as the budget allows, lists their sources, and reserves their
// output.
fn admit(s: u32) {
  let stage = stages[s];
  let isMapped = stage.itemsPerRecord == 0u;
  let affords = affordable(stage.outputWords, stage.outputSlots, stage.scratchWords);
  let limit = min(affords, MAX_ITEMS - select(0u, mapped, isMapped));
  var items = 0u;
  var row = stage.sourcesRow;
  var queuedRecords = 0u;
  for (var r = stage.firstReader; r < stage.endReader; r++) {
    let reader = readers[r];
    if (hasRecords(reader)) {
      queuedRecords += segments[reader.segment].records - reader.record;
      let isLeader = stage.firstLeader == NONE;
      let isReady = isLeader || !hasRecords(readers[stage.firstLeader + r - stage.firstReader]);
      if (isReady && items < limit && row < stage.argumentsRow) {
        let left = pending(stage, reader);
        let taken = min(left, limit - items);
        let finished = advance(stage, r, taken, taken == left);
        items += taken;
        if (hasFlag(STATISTICS)) { countWork(stage.node, select(0u, finished, isLeader), taken); }
        let address = segments[reader.segment].address + reader.record * segments[reader.segment].recordWords;
        launches[row] = vec4u(items, address, finished, reader.group);
        row++;
        atomicStore(&surveys[phase].didWork, 1u);
      }
    }
    readers[r].mapEnd = items;
  }
  stages[s].items = items;
  if (hasFlag(STATISTICS)) { atomicMax(&state.nodes[stage.node].peakWords, queuedRecords * stage.inputWords); }
  if (items == 0u) { return; }
  mapped += select(0u, items, isMapped);
  spend(items, stage.outputWords, stage.outputSlots, stage.scratchWords);
  for (var e = stage.firstEdge; e < stage.endEdge; e++) {
    let edge = edges[e];
    let records = items * edge.maxRecords;
    for (var i = 0u; i < edge.segments; i++) { atomicAdd(&segments[edge.segment + i].capacity, records); }
    if (edge.isExact != 0u) { edges[e].firstSlot = atomicAdd(&segments[edge.segment].preallocated, records); }
  }
}

// What a stage takes after admission: no segment words, then mapped groups, words of geometry, and
// workgroups in a batch. See `layOut`.
fn extentOf(s: u32) -> vec4u {
  let stage = stages[s];
  let workgroups = select(ceilDiv(stage.items, stage.itemsPerWorkgroup), 0u, stage.firstInBatch == NONE);
  return vec4u(0u, select(0u, stage.items, stage.itemsPerRecord == 0u), stage.items * stage.geometryWords, workgroups);
}

// Writes a launch table's header, given where the stage's part of each extent starts.
fn placeStage(s: u32, start: vec4u, groupMaps: u32, geometry: u32) {
  let stage = stages[s];
  let width = dispatchSize(ceilDiv(stage.items, stage.itemsPerWorkgroup)).x;
  let flags = stage.flags | (steps.flags & STATISTICS);
  launches[stage.headerRow] = vec4u(stage.items, stage.remainingLevels, flags, stage.kernel);
  launches[stage.headerRow + 1u] = vec4u(groupMaps + GROUP_MAP_WORDS * start.y, geometry + start.z, currentStep.counterSpacing, width);
  stages[s].firstWorkgroup = start.w;
  if (stage.itemsPerRecord != 0u) { return; }
  for (var r = stage.firstReader; r < stage.endReader; r++) { readers[r].mapEnd += start.y; }
}

// Writes the rest of a launch table, which depends on what other threads have placed.
fn publish(s: u32) {
  let stage = stages[s];
  let workgroups = ceilDiv(stage.items, stage.itemsPerWorkgroup);
  var inBatch = 0u;
  if (stage.firstInBatch != NONE) { inBatch = stage.firstWorkgroup - stages[stage.firstInBatch].firstWorkgroup; }
  launches[stage.argumentsRow] = vec4u(dispatchSize(workgroups), inBatch);
  if (stage.firstInBatch == NONE) {
    launches[stage.argumentsRow + 1u] = vec4u(stage.items * stage.corners, 1u, 0u, 0u);
  } else if (s + 1u == currentStep.endStage || stages[s + 1u].firstInBatch != stage.firstInBatch) {
    launches[stages[stage.firstInBatch].argumentsRow + 1u] = vec4u(dispatchSize(inBatch + workgroups), 0u);
  }
  for (var e = stage.firstEdge; e < stage.endEdge && stage.items > 0u; e++) {
    let edge = edges[e];
    let capacity = atomicLoad(&segments[edge.segment].capacity);
    let skipped = edge.firstSlot * segments[edge.segment].recordWords;
    let address = segments[edge.segment].address + skipped;
    let span = capacity * edge.spanWords - skipped;
    launches[stage.headerRow + 2u + e - stage.firstEdge] = vec4u(segments[edge.segment].counter, address, capacity, span);
  }
}
