// A counting sort of the records that a depth sent to sorted arrays. An array's room holds its
// records, their tags, their ranks, and then the members' segments, which alone outlive the step.
// The arrays come first among a step's segments, and each is followed by its members.

// By segment: a member's count of records, or the words that an array has given to its members.
@group(0) @binding(ARGUMENT_BINDING) var<storage, read_write> bins: array<atomic<u32>>;

// Addresses of the parts of an array's room.
struct Room { records: u32, tags: u32, ranks: u32, members: u32 }

fn isSortedArray(a: u32) -> bool {
  return a < state.endFresh && segments[a].members > 0u;
}

fn roomOf(a: u32) -> Room {
  let capacity = atomicLoad(&segments[a].capacity);
  let tags = segments[a].address + capacity * segments[a].recordWords;
  return Room(segments[a].address, tags, tags + capacity, tags + 2u * capacity);
}

@compute @workgroup_size(MAX_THREADS)
fn rank(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let origin = state.origin;
  for (var a = state.firstFresh; isSortedArray(a); a += 1u + segments[a].members) {
    let room = roomOf(a);
    let records = emitted(a);
    if (id.x == 0u) { atomicStore(&bins[a], 0u); }
    for (var slot = id.x; slot < records; slot += size.x * MAX_THREADS) {
      // A shader that breaks its budget may leave slots unwritten, so a tag can be anything.
      let tag = pool[origin + room.tags + slot];
      if (tag < segments[a].members) { pool[origin + room.ranks + slot] = atomicAdd(&bins[a + 1u + tag], 1u); }
    }
  }
}

@compute @workgroup_size(MAX_THREADS)
fn place(@builtin(local_invocation_index) thread: u32) {
  for (var a = state.firstFresh; isSortedArray(a); a += 1u + segments[a].members) {
    for (var member = a + 1u + thread; member <= a + segments[a].members; member += MAX_THREADS) {
      let records = atomicExchange(&bins[member], 0u);
      if (records == 0u) { continue; }
      segments[member].address = roomOf(a).members + atomicAdd(&bins[a], records * segments[member].slotWords);
      atomicStore(&segments[member].capacity, records);
    }
  }
}

@compute @workgroup_size(MAX_THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let origin = state.origin;
  for (var a = state.firstFresh; isSortedArray(a); a += 1u + segments[a].members) {
    let room = roomOf(a);
    let records = emitted(a);
    let words = segments[a].recordWords;
    for (var slot = id.x; slot < records; slot += size.x * MAX_THREADS) {
      let tag = pool[origin + room.tags + slot];
      if (tag >= segments[a].members) { continue; }
      let source = origin + room.records + slot * words;
      let destination = origin + segments[a + 1u + tag].address + pool[origin + room.ranks + slot] * words;
      for (var word = 0u; word < words; word++) { pool[destination + word] = pool[source + word]; }
    }
  }
}
