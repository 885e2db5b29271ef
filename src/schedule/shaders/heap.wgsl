// How a step finds memory. It first tries the top of the heap, above every live segment, and
// searches the gaps between segments only if that is too small.

// What the threads of one step find out together.
struct Survey {
  top: atomic<u32>,
  liveWords: atomic<u32>,
  freshWords: atomic<u32>,
  liveSegments: atomic<u32>,
  // The step's earlier output is still live, so it may make no more.
  isBlocked: atomic<u32>,
  didWork: atomic<u32>,
}

struct Gap { address: u32, words: u32 }

// One for the host's step and one for a depth's, since a dispatch may run both.
var<workgroup> surveys: array<Survey, 2>;
var<workgroup> gaps: array<Gap, MAX_THREADS>;
var<private> phase: u32;
var<private> currentStep: Step;

// Adds to counts of 64 bits.
fn countWork(node: u32, records: u32, items: u32) {
  if (atomicAdd(&state.nodes[node].records, records) > ~records) {
    atomicAdd(&state.nodes[node].recordsHigh, 1u);
  }
  if (atomicAdd(&state.nodes[node].items, items) > ~items) {
    atomicAdd(&state.nodes[node].itemsHigh, 1u);
  }
}

// Cuts a segment of the last step down to what was emitted. Returns whether it is now live.
fn commit(s: u32) -> bool {
  let records = emitted(s);
  let counter = segments[s].counter;
  if (counter != NONE) {
    if (segments[s].fusedNode != NONE) { countWork(segments[s].fusedNode, pool[counter], pool[counter]); }
    pool[counter] = 0u;
  }
  atomicStore(&segments[s].capacity, 0u);
  atomicStore(&segments[s].preallocated, 0u);
  if (records == 0u || segments[s].members > 0u) { return false; }
  segments[s].records = records;
  segments[s].address -= segments[s].growsDown * records;
  segments[s].generation++;
  atomicAdd(&segments[s].unread, segments[s].readers);
  if (segments[s].indexes != NONE) { atomicAdd(&segments[segments[s].indexes].unread, 1u); }
  atomicAdd(&surveys[phase].freshWords, records * segments[s].slotWords);
  return true;
}

// Commits the last step's segments, and surveys all that are live.
fn commitSegments(thread: u32) {
  for (var s = thread; s < arrayLength(&segments); s += THREADS) {
    let isFresh = s >= state.firstFresh && s < state.endFresh && commit(s);
    if (!isFresh && atomicLoad(&segments[s].unread) == 0u) { continue; }
    let words = segments[s].records * segments[s].slotWords;
    atomicAdd(&surveys[phase].liveWords, words);
    if (words > 0u) { atomicMax(&surveys[phase].top, segments[s].address + words); }
    if (segments[s].readers == 0u) { continue; }
    atomicAdd(&surveys[phase].liveSegments, 1u);
    if (s >= currentStep.firstSegment && s < currentStep.endSegment) {
      atomicStore(&surveys[phase].isBlocked, 1u);
    }
  }
}

fn heapEnd() -> u32 {
  return arrayLength(&pool) - state.origin;
}

fn topGap() -> Gap {
  let top = max(atomicLoad(&surveys[phase].top), state.heap);
  return Gap(top, heapEnd() - top);
}

fn isInHeap(s: u32) -> bool {
  return atomicLoad(&segments[s].unread) > 0u && segments[s].slotWords > 0u && segments[s].address >= state.heap;
}

// The largest of a thread's share of the gaps. One follows each segment, and one starts the heap.
fn reclaim(thread: u32) -> Gap {
  let count = arrayLength(&segments);
  var best = Gap(state.heap, 0u);
  for (var s = thread; s <= count; s += THREADS) {
    var start = state.heap;
    if (s < count) {
      if (!isInHeap(s)) { continue; }
      start = segments[s].address + segments[s].records * segments[s].slotWords;
    }
    var end = heapEnd();
    for (var other = 0u; other < count; other++) {
      if (isInHeap(other) && segments[other].address >= start) { end = min(end, segments[other].address); }
    }
    if (end - start > best.words) { best = Gap(start, end - start); }
  }
  return best;
}

// What a step would take with no limits. Floats, because the sums can pass 32 bits.
struct Demand {
  words: f32,
  // The part of `words` that is for stages with outputs.
  producerWords: f32,
  // Items and record slots.
  count: f32,
}

// The heap in which a step takes all that it wants: it must leave half to the steps below it.
fn heapFor(demand: Demand) -> f32 {
  let fitsReserve = demand.words <= f32(currentStep.reserveWords);
  return select(1.0001 * demand.words * f32(min(currentStep.parts, 2u)), 0.0, fitsReserve);
}

// What a thread may still hand out: `room` words in all, of which `share` for output, and `slots`
// records, so that no counter wraps.
var<private> room: u32 = NONE;
var<private> share: u32 = NONE;
var<private> slots: u32 = NONE;

// Limits a step that is short of room, and returns its address. A blocked step gets room for
// scratch only. Any other can use its reserve, which holds one item at least: so the deepest step
// that has work always does some.
fn openBudget(demand: Demand) -> u32 {
  var gap = gaps[0];
  for (var i = 1u; i < THREADS; i++) {
    if (gaps[i].words > gap.words) { gap = gaps[i]; }
  }
  room = gap.words;
  if (atomicLoad(&surveys[phase].isBlocked) != 0u) {
    share = 0u;
    slots = 0u;
    return gap.address;
  }
  share = room / select(currentStep.parts, 1u, demand.producerWords <= f32(room / 2u));
  if (share > currentStep.reserveWords) { return gap.address; }
  room = currentStep.reserveWords;
  share = room;
  return currentStep.reserve;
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
}
