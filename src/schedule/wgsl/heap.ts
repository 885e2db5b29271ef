// How a step finds memory. One invocation runs all of this, and only between the dispatches of
// nodes, so it needs no atomics and sees all that they wrote.

/** Adds to counts of 64 bits. */
const NODE_STATS = `
fn tally(node: u32, records: u32, items: u32) {
  let counts = &state.tallies[node];
  (*counts).records += records;
  (*counts).recordsHigh += u32((*counts).records < records);
  (*counts).items += items;
  (*counts).itemsHigh += u32((*counts).items < items);
}`;

/**
 * Cuts the last step's segments down to what was emitted, and zeroes their counters. They lie in
 * one gap in the order of their indices, so they join the heap's list as one run.
 */
const HARVEST = `
fn link(previous: u32, next: u32) {
  if (previous == NONE) { state.firstLive = next; } else { segments[previous].next = next; }
}

fn harvest() {
  var previous = state.freshAfter;
  var next = state.firstLive;
  if (previous != NONE) { next = segments[previous].next; }
  for (var i = state.firstFresh; i < state.endFresh; i++) {
    let segment = segments[i];
    let records = emitted(segment);
    if (segment.fusedNode != NONE) {
      tally(segment.fusedNode, pool[segment.counter], pool[segment.counter]);
    }
    if (segment.counter != NONE) { pool[segment.counter] = 0u; }
    segments[i].capacity = 0u;
    if (records == 0u || segment.readers == 0u) { continue; }
    segments[i].records = records;
    segments[i].unread = segment.readers;
    segments[i].filling++;
    state.liveSegments++;
    state.liveWords += records * segment.slotWords;
    if (segment.slotWords > 0u && segment.address >= state.heap) {
      link(previous, i);
      previous = i;
    }
  }
  link(previous, next);
  state.endFresh = 0u;
  state.peakWords = max(state.peakWords, state.origin + state.liveWords + state.scratchWords);
  state.liveWords -= state.consumedWords;
  state.consumedWords = 0u;
  state.scratchWords = 0u;
}`;

/** Harvests, drops consumed segments from the list, and gives the largest gap between the rest. */
const SETTLE = `
struct Gap { address: u32, words: u32, after: u32 }

fn settle() -> Gap {
  harvest();
  var best = Gap(state.heap, 0u, NONE);
  var start = state.heap;
  var previous = NONE;
  for (var i = state.firstLive; i != NONE; i = segments[i].next) {
    let segment = segments[i];
    if (segment.unread == 0u) {
      link(previous, segment.next);
      continue;
    }
    if (segment.address - start > best.words) { best = Gap(start, segment.address - start, previous); }
    start = segment.address + segment.records * segment.slotWords;
    previous = i;
  }
  let heapEnd = arrayLength(&pool) - state.origin;
  if (heapEnd - start > best.words) { best = Gap(start, heapEnd - start, previous); }
  return best;
}`;

/**
 * What a step may still hand out: `room` words in all, of which `share` for output, and `slots`
 * records, so that no counter wraps. A step whose earlier output is still live gets room for
 * scratch only. Any other can use its reserve, which holds one item at least: so the deepest step
 * that has work always does some. `demand` is a float because it can pass 32 bits.
 */
const BUDGET = `
var<private> gap: Gap;
var<private> room: u32;
var<private> share: u32;
var<private> slots: u32;

fn openBudget(demand: f32) {
  room = gap.words;
  for (var i = here.firstSegment; i < here.endSegment; i++) {
    if (segments[i].unread > 0u) { return; }
  }
  slots = NONE;
  share = room / select(here.parts, 1u, demand <= f32(room / 2u));
  if (share <= here.reserveWords) {
    gap = Gap(here.reserve, here.reserveWords, NONE);
    room = gap.words;
    share = room;
  }
}

fn fit(available: u32, each: u32) -> u32 {
  return select(available / max(each, 1u), NONE, each == 0u);
}

fn affordable(outputWords: u32, outputSlots: u32, scratchWords: u32) -> u32 {
  let forOutput = min(fit(share, outputWords), fit(slots, outputSlots));
  return min(forOutput, fit(room, outputWords + scratchWords));
}

fn spend(items: u32, outputWords: u32, outputSlots: u32, scratchWords: u32) {
  share -= items * outputWords;
  slots -= items * outputSlots;
  room -= items * (outputWords + scratchWords);
  state.scratchWords += items * scratchWords;
}`;

/**
 * Ends a step that did some work: lays out its segments, and its scratch after them. A new sweep
 * has begun if the step is no deeper than the last that worked, since work left at some depth means
 * that the sweep before did some there or deeper.
 */
const LAY_OUT = `
fn layOut() {
  var address = gap.address;
  for (var i = here.firstSegment; i < here.endSegment; i++) {
    let segment = segments[i];
    if (segment.capacity == 0u) { continue; }
    segments[i].address = address;
    address += segment.capacity * segment.slotWords;
  }
  state.scratch = address;
  state.firstFresh = here.firstSegment;
  state.endFresh = here.endSegment;
  state.freshAfter = gap.after;
  state.sweeps += u32(here.index <= state.lastStep);
  state.lastStep = here.index;
}`;

export const HEAP = [NODE_STATS, HARVEST, SETTLE, BUDGET, LAY_OUT].join("\n");
