// The dispatch before each depth. One workgroup runs the host's step, if the flags ask for it, and
// then the depth's. Each thread takes a slice of the stages and of the segments. Only a step that
// is short of room admits on one thread, since each stage then gets what those before it have left.

var<workgroup> demands: array<Demand, MAX_THREADS>;
var<workgroup> extents: array<vec4u, MAX_THREADS>;
// Where the step's segments start. Its group maps and its geometry follow them.
var<workgroup> stepAddress: u32;

// The threads whose slices may not be empty.
fn busyThreads() -> u32 {
  let most = max(currentStep.endStage - currentStep.firstStage, currentStep.endSegment - currentStep.firstSegment);
  return clamp(most, 1u, THREADS);
}

fn totalDemand() -> Demand {
  var sum: Demand;
  for (var i = 0u; i < busyThreads(); i++) {
    sum = Demand(sum.words + demands[i].words, sum.producerWords + demands[i].producerWords, sum.count + demands[i].count);
  }
  return sum;
}

// A stage for last groups goes to the thread of the stage before it, whose outcome it needs.
fn keepWithLeader(s: u32) -> u32 {
  return s + u32(s < currentStep.endStage && stages[s].firstLeader != NONE);
}

fn admitAll(thread: u32, demand: Demand, isShort: bool) {
  var slice = sliceOf(currentStep.firstStage, currentStep.endStage, thread);
  slice = vec2u(keepWithLeader(slice.x), keepWithLeader(slice.y));
  if (isShort) { slice = vec2u(currentStep.firstStage, select(0u, currentStep.endStage, thread == 0u)); }
  room = NONE;
  share = NONE;
  slots = NONE;
  if (thread == 0u) {
    stepAddress = select(topGap().address, currentStep.reserve, heapFor(demand) == 0.0);
    if (isShort) { stepAddress = openBudget(demand); }
    if (phase == 0u) { intake(); }
  }
  for (var s = slice.x; s < slice.y; s++) { admit(s); }
}

fn reservedWords(s: u32) -> u32 {
  return atomicLoad(&segments[s].capacity) * (segments[s].slotWords - segments[s].growsDown);
}

// A thread's words of segments, mapped groups, words of geometry, and workgroups in batches.
fn measureSlices(stageSlice: vec2u, segmentSlice: vec2u) -> vec4u {
  var extent = vec4u();
  for (var s = stageSlice.x; s < stageSlice.y; s++) { extent += extentOf(s); }
  for (var s = segmentSlice.x; s < segmentSlice.y; s++) {
    extent.x += reservedWords(s);
  }
  return extent;
}

// Gives addresses to a thread's segments and stages, by a prefix sum. Returns the step's extent.
fn layOut(thread: u32, stageSlice: vec2u, segmentSlice: vec2u) -> vec4u {
  var start = vec4u();
  var total = vec4u();
  for (var i = 0u; i < busyThreads(); i++) {
    if (i == thread) { start = total; }
    total += extents[i];
  }
  for (var s = segmentSlice.x; s < segmentSlice.y; s++) {
    if (atomicLoad(&segments[s].capacity) == 0u) { continue; }
    segments[s].address = stepAddress + start.x;
    start.x += reservedWords(s);
    if (segments[s].counter != NONE) { pool[segments[s].counter] = atomicLoad(&segments[s].preallocated); }
  }
  let groupMaps = stepAddress + total.x;
  for (var s = stageSlice.x; s < stageSlice.y; s++) {
    placeStage(s, start, groupMaps, groupMaps + GROUP_MAP_WORDS * total.y);
    start += extentOf(s);
  }
  return total;
}

// Updates the state and the host's status.
fn recordStep(demand: Demand, extent: vec4u) {
  let liveWords = atomicLoad(&surveys[phase].liveWords);
  let busyWords = liveWords + GROUP_MAP_WORDS * extent.y + extent.z;
  let freshWords = atomicLoad(&surveys[phase].freshWords);
  let afterLastStep = select(0u, state.busyWords + freshWords, freshWords > 0u);
  state.peakWords = max(state.peakWords, state.origin + max(afterLastStep, busyWords));
  if (heapFor(demand) > 0.0) {
    state.heapWords = max(state.heapWords, u32(min(f32(liveWords) + heapFor(demand), 4e9)));
  }
  state.liveSegments = atomicLoad(&surveys[phase].liveSegments);
  state.scratch = stepAddress + extent.x;
  state.mappedItems = extent.y;
  launches[MAP_ROW] = vec4u(dispatchSize(ceilDiv(extent.y, MAX_THREADS * MAP_ITEMS_PER_THREAD)), 0u);

  var sorted = 0u;
  for (var s = currentStep.firstSegment; s < currentStep.endSegment && segments[s].members > 0u; s += 1u + segments[s].members) {
    sorted = max(sorted, atomicLoad(&segments[s].capacity));
  }
  launches[SORT_ROW] = vec4u(min(ceilDiv(sorted, MAX_THREADS), MAX_SORT_WORKGROUPS), 1u, 1u, 0u);

  let didWork = atomicLoad(&surveys[phase].didWork) != 0u;
  state.busyWords = busyWords;
  state.firstFresh = currentStep.firstSegment;
  state.endFresh = select(0u, currentStep.endSegment, didWork);
  if (!didWork) { return; }
  // Work left at some depth means that the sweep before did some there or deeper. So a new sweep
  // has begun if this step is no deeper than the last that worked.
  state.sweeps += u32(state.sweeps == 0u || currentStep.index <= state.lastStep);
  state.lastStep = currentStep.index;
}

@compute @workgroup_size(THREADS)
fn schedule(@builtin(local_invocation_index) thread: u32) {
  // With no depth, the host's step is all; with neither, the dispatch only commits.
  let lastPhase = u32(steps.depth.index > 0u || !hasFlag(INTAKE));
  for (var each = u32(!hasFlag(INTAKE)); each <= lastPhase; each++) {
    phase = each;
    currentStep = steps.host;
    if (each == 1u) { currentStep = steps.depth; }
    let stageSlice = sliceOf(currentStep.firstStage, currentStep.endStage, thread);
    let segmentSlice = sliceOf(currentStep.firstSegment, currentStep.endSegment, thread);

    commitSegments(thread);
    storageBarrier();
    let scans = each * steps.depth.inlineScans;
    for (var i = 0u; i < scans; i++) {
      scanReader(steps.depth.firstGridReader + i, thread);
      workgroupBarrier();
      storageBarrier();
    }
    demands[thread] = stageDemand(stageSlice);
    if (each == 0u && thread == 0u) { demands[0] = inputDemand(); }
    workgroupBarrier();

    let demand = totalDemand();
    let isBlocked = atomicLoad(&surveys[phase].isBlocked) != 0u;
    let isShort = isBlocked || heapFor(demand) > f32(topGap().words) || demand.count > f32(MAX_ITEMS);
    if (isShort) { gaps[thread] = reclaim(thread); }
    workgroupBarrier();
    storageBarrier();

    admitAll(thread, demand, isShort);
    storageBarrier();
    extents[thread] = measureSlices(stageSlice, segmentSlice);
    workgroupBarrier();

    if (thread < busyThreads()) {
      let extent = layOut(thread, stageSlice, segmentSlice);
      if (thread == 0u) { recordStep(demand, extent); }
    }
    storageBarrier();

    for (var s = stageSlice.x; s < stageSlice.y; s++) { publish(s); }
    if (each == 0u && hasFlag(FEED)) { copyInput(thread, THREADS); }
    if (each == 1u && hasFlag(MAP)) { mapItems(sliceOf(0u, state.mappedItems, thread)); }
    workgroupBarrier();
    storageBarrier();
  }
}
