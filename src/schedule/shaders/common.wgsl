// What all the scheduler's shaders declare. `prelude.ts` generates the structs and the constants in
// capitals. Addresses and sizes count words, and address 0 lies at `state.origin` in the pool.

@group(0) @binding(0) var<storage, read_write> pool: array<u32>;
@group(0) @binding(1) var<storage, read_write> state: State;
@group(0) @binding(2) var<storage, read_write> stages: array<Stage>;
@group(0) @binding(3) var<storage, read_write> edges: array<Edge>;
@group(0) @binding(4) var<storage, read_write> segments: array<Segment>;
@group(0) @binding(5) var<storage, read_write> readers: array<Reader>;
@group(0) @binding(STEP_BINDING) var<uniform> steps: Steps;

// The workgroup size of `schedule` and `scan`, which the runtime may lower.
override THREADS = MAX_THREADS;

fn hasFlag(flag: u32) -> bool {
  return (steps.flags & flag) != 0u;
}

fn ceilDiv(a: u32, b: u32) -> u32 {
  return a / b + u32(a % b != 0u);
}

// A thread's share of the range from `first` to `end`, as a range.
fn sliceOf(first: u32, end: u32, thread: u32) -> vec2u {
  let each = ceilDiv(end - first, THREADS);
  return min(first + each * vec2u(thread, thread + 1u), vec2u(end));
}

// The records in a segment that the last step filled, until the segment is committed.
fn emitted(s: u32) -> u32 {
  let capacity = atomicLoad(&segments[s].capacity);
  let counter = segments[s].counter;
  if (counter == NONE) { return capacity; }
  return min(pool[counter], capacity);
}
