// The step before each depth: admits the work that has room, and writes its launch tables.

import { GROUP_MAP_WORDS, MAX_SOURCES } from "../../module/abi.ts";
import { SUBJECT_BINDING } from "../../module/schedule.ts";
import { IndirectRow, MAX_WIDE_WORKGROUPS, MAX_WIDTH, serialEntry, storage } from "./common.ts";

/** For one launch. Their group maps must have addresses of 32 bits. */
const MAX_ITEMS = 2 ** 28;

const TABLES = `
${storage(SUBJECT_BINDING, "launches: array<vec4u>")}
const MAX_ITEMS = ${MAX_ITEMS}u;
const MAX_SOURCES = ${MAX_SOURCES}u;

fn put(stage: Stage, row: u32, value: vec4u) {
  launches[stage.table + row] = value;
}

fn dispatchSize(items: u32, itemsPerWorkgroup: u32) -> vec4u {
  let workgroups = ceilDiv(items, itemsPerWorkgroup);
  let rows = max(ceilDiv(workgroups, ${MAX_WIDTH}u), 1u);
  return vec4u(ceilDiv(workgroups, rows), rows, 1u, 0u);
}`;

/** The items that a reader has left; or, where they might pass 32 bits, more than MAX_ITEMS. */
const PENDING = `
fn pending(stage: Stage, reader: Reader, segment: Segment) -> u32 {
  if (stage.itemsPerRecord == 0u) { return reader.scanGroups - reader.group; }
  let records = segment.records - reader.record;
  if (stage.itemsPerRecord == 1u) { return ceilDiv(records, stage.recordsPerItem); }
  return min(records, MAX_ITEMS / stage.itemsPerRecord + 2u) * stage.itemsPerRecord - reader.group;
}

fn demand() -> f32 {
  var words = 0.0;
  for (var s = here.firstStage; s < here.endStage; s++) {
    let stage = stages[s];
    for (var r = stage.firstReader; r < stage.endReader && stage.outputWords > 0u; r++) {
      let reader = readers[r];
      let segment = segments[reader.segment];
      if (reader.finished == segment.filling) { continue; }
      words += f32(pending(stage, reader, segment)) * f32(stage.outputWords + stage.scratchWords);
    }
  }
  return words;
}`;

/** Moves a reader past `items` of those that are pending, and gives the records it is done with. */
const ADVANCE = `
fn advance(stage: Stage, r: u32, items: u32, takesAll: bool) -> u32 {
  var reader = readers[r];
  let segment = segments[reader.segment];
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
    records = segment.records - reader.record;
    reader.group = 0u;
  } else {
    records = (reader.group + items) / stage.itemsPerRecord * stage.recordsPerItem;
    reader.group = (reader.group + items) % stage.itemsPerRecord;
  }
  reader.record += records;
  if (reader.record == segment.records) {
    reader.record = 0u;
    reader.finished = segment.filling;
    segments[reader.segment].unread--;
    if (segment.unread == 1u) {
      state.liveSegments--;
      state.consumedWords += segment.records * segment.slotWords;
    }
  }
  readers[r] = reader;
  return records;
}`;

/** Takes as many of a stage's items as the budget allows, and lists their sources. */
const ADMIT = `
var<private> worked: bool;
var<private> isShort: bool;
var<private> mapped: u32;

fn admit(s: u32) {
  let stage = stages[s];
  var limit = min(affordable(stage.outputWords, stage.outputSlots, stage.scratchWords), MAX_ITEMS);
  if (stage.itemsPerRecord == 0u) { limit = min(limit, MAX_ITEMS - mapped); }
  if (isShort && limit > stage.itemsPerWorkgroup) { limit -= limit % stage.itemsPerWorkgroup; }
  var items = 0u;
  var sources = 0u;
  var waitingWords = 0u;
  for (var r = stage.firstReader; r < stage.endReader; r++) {
    let reader = readers[r];
    let segment = segments[reader.segment];
    if (reader.finished != segment.filling) {
      waitingWords += (segment.records - reader.record) * segment.recordWords;
      let isReady = stage.firstLeader == NONE || readers[stage.firstLeader + r - stage.firstReader].finished == segment.filling;
      if (isReady && items < limit && sources < MAX_SOURCES) {
        let left = pending(stage, reader, segment);
        let taken = min(left, limit - items);
        let finished = advance(stage, r, taken, taken == left);
        items += taken;
        if (here.flags != 0u) { tally(stage.node, select(0u, finished, stage.firstLeader == NONE), taken); }
        let address = segment.address + reader.record * segment.recordWords;
        put(stage, stage.sources + sources, vec4u(items, address, finished, reader.group));
        sources++;
        worked = true;
      }
    }
    if (stage.itemsPerRecord == 0u) { readers[r].mapEnd = mapped + items; }
  }
  stages[s].items = items;
  put(stage, stage.sources + MAX_SOURCES, dispatchSize(items, stage.itemsPerWorkgroup));
  put(stage, stage.sources + MAX_SOURCES + 1u, vec4u(items * stage.corners, 1u, 0u, 0u));
  if (here.flags != 0u) {
    state.tallies[stage.node].peakWords = max(state.tallies[stage.node].peakWords, waitingWords);
  }
  if (items == 0u) { return; }
  if (stage.itemsPerRecord == 0u) { mapped += items; }
  spend(items, stage.outputWords, stage.outputSlots, stage.scratchWords);
  for (var e = stage.firstEdge; e < stage.endEdge; e++) {
    let edge = edges[e];
    let capacity = addCapped(segments[edge.segment].capacity, items * edge.maxRecords);
    for (var i = 0u; i < edge.segments; i++) { segments[edge.segment + i].capacity = capacity; }
  }
}`;

/** The rest of the launch tables, once the segments have addresses. The scratch has group maps, then geometry. */
const PUBLISH = `
fn publish() {
  var groupMap = state.scratch;
  var geometry = groupMap + ${GROUP_MAP_WORDS}u * mapped;
  for (var s = here.firstStage; s < here.endStage; s++) {
    let stage = stages[s];
    if (stage.items == 0u) { continue; }
    put(stage, 0u, vec4u(stage.items, stage.remainingLevels, here.flags | stage.flags, stage.kernel));
    let width = dispatchSize(stage.items, stage.itemsPerWorkgroup).x;
    put(stage, 1u, vec4u(groupMap, geometry, here.counterSpacing, width));
    geometry += stage.items * stage.geometryWords;
    if (stage.itemsPerRecord == 0u) { groupMap += ${GROUP_MAP_WORDS}u * stage.items; }
    for (var e = stage.firstEdge; e < stage.endEdge; e++) {
      let edge = edges[e];
      let segment = segments[edge.segment];
      let span = segment.capacity * select(segment.recordWords, segment.slotWords, edge.segments > 1u);
      var address = segment.address;
      if (edge.isExact != 0u) {
        address += pool[segment.counter] * segment.recordWords;
        pool[segment.counter] += stage.items * edge.maxRecords;
      }
      put(stage, 2u + e - stage.firstEdge, vec4u(segment.counter, address, segment.capacity, span));
    }
  }
}

fn sortSize() -> vec4u {
  var most = 0u;
  for (var i = here.firstSegment; i < here.endSegment && segments[i].members > 0u; i += 1u + segments[i].members) {
    most = max(most, segments[i].capacity);
  }
  return vec4u(min(ceilDiv(most, THREADS), ${MAX_WIDE_WORKGROUPS}u), 1u, 1u, 0u);
}`;

/** `conclude` brings the state up to date before the host reads it. */
const ENTRY_POINTS = `
${serialEntry("schedule")}
  gap = settle();
  let wanted = demand();
  openBudget(wanted);
  isShort = wanted > f32(share);
  for (var s = here.firstStage; s < here.endStage; s++) { admit(s); }
  if (worked) {
    layOut();
    publish();
  }
  launches[${IndirectRow.map}] = dispatchSize(mapped, THREADS);
  launches[${IndirectRow.sort}] = sortSize();
}

${serialEntry("conclude")}
  gap = settle();
}`;

export const ADMISSION = [TABLES, PENDING, ADVANCE, ADMIT, PUBLISH, ENTRY_POINTS].join("\n");
