// The host's step: moves records from a page of input into the pool, as far as there is room.
// The inputs and their records share the page, so both are read as `words`.

@group(0) @binding(ARGUMENT_BINDING) var<storage, read_write> page: Page;

fn recordsLeft(input: Input) -> u32 {
  let records = min(input.count - min(input.count, input.skipped), input.capacity);
  return records - min(records, input.fed);
}

fn inputDemand() -> Demand {
  var demand: Demand;
  for (var i = page.consumed; loadInput(i).state != INPUT_END; i++) {
    let input = loadInput(i);
    demand.words += f32(recordsLeft(input)) * f32(segments[input.segment].slotWords);
  }
  demand.producerWords = demand.words;
  return demand;
}

// Admits records as `admit` admits items. The inputs for one entry share its segment.
fn intake() {
  var waiting = 0u;
  var endTaken = 0u;
  page.firstTaken = page.consumed;
  for (var i = page.consumed; loadInput(i).state != INPUT_END; i++) {
    var input = loadInput(i);
    let slotWords = segments[input.segment].slotWords;
    let left = recordsLeft(input);
    if (input.waits != 0u && (endTaken > 0u || waiting != 0u)) { slots = 0u; }
    input.taken = min(left, affordable(slotWords, 1u, 0u));
    spend(input.taken, slotWords, 1u, 0u);
    input.fed += input.taken;
    input.slot = atomicAdd(&segments[input.segment].capacity, input.taken);
    storeInput(i, input);
    if (input.taken > 0u) { endTaken = i + 1u; }
    if (input.taken < left) { waiting = 1u; }
    if (waiting == 0u) { page.consumed++; }
  }
  page.waiting = waiting;
  page.endTaken = endTaken;
  state.waiting = waiting;
  atomicStore(&surveys[phase].didWork, endTaken);
}

// Copies what `intake` took.
fn copyInput(thread: u32, threads: u32) {
  for (var i = page.firstTaken; i < page.endTaken; i++) {
    let input = loadInput(i);
    let words = segments[input.segment].recordWords;
    let source = input.data - PAGE_WORDS + (input.fed - input.taken) * input.stride;
    let destination = state.origin + segments[input.segment].address + input.slot * words;
    for (var word = thread; word < input.taken * words; word += threads) {
      pool[destination + word] = page.words[source + word / words * input.stride + word % words];
    }
  }
}

@compute @workgroup_size(MAX_THREADS)
fn feed(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  copyInput(id.x, size.x * MAX_THREADS);
}
