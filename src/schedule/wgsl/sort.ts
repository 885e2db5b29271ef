// A counting sort of the records that a depth sent to sorted arrays. An array's room holds its
// records, their tags, their ranks, and then the members' segments, which alone outlive the step.

import { SUBJECT_BINDING } from "../../module/schedule.ts";
import { serialEntry, storage } from "./common.ts";

/** Loops over the fresh sorted arrays. `a` is the index of one, and its members follow it. */
const forEachArray = (body: string) => `
  for (var a = state.firstFresh; a < state.endFresh && segments[a].members > 0u; a += 1u + segments[a].members) {
    let unsorted = segments[a];
    let tags = unsorted.address + unsorted.capacity * unsorted.recordWords;
    let ranks = tags + unsorted.capacity;
    ${body}
  }`;

/** A shader that breaks its budget may leave slots unwritten, so a tag can be anything. */
const forEachRecord = (name: string, body: string) => `
@compute @workgroup_size(THREADS)
fn ${name}(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  ${forEachArray(`let records = emitted(unsorted);
    for (var slot = id.x; slot < records; slot += size.x * THREADS) {
      let tag = pool[state.origin + tags + slot];
      if (tag >= unsorted.members) { continue; }
      let member = a + 1u + tag;
      ${body}
    }`)}
}`;

const RANK = forEachRecord(
  "rank",
  "pool[state.origin + ranks + slot] = atomicAdd(&bins[member], 1u);",
);

const PLACE = `
${serialEntry("place")}
  ${forEachArray(`var address = ranks + unsorted.capacity;
    for (var member = a + 1u; member <= a + unsorted.members; member++) {
      let records = atomicExchange(&bins[member], 0u);
      if (records == 0u) { continue; }
      segments[member].address = address;
      segments[member].capacity = records;
      address += records * segments[member].slotWords;
    }`)}
}`;

const SCATTER = forEachRecord(
  "scatter",
  `let words = segments[member].recordWords;
      let source = state.origin + unsorted.address + slot * unsorted.recordWords;
      let destination = state.origin + segments[member].address + pool[state.origin + ranks + slot] * words;
      for (var word = 0u; word < words; word++) { pool[destination + word] = pool[source + word]; }`,
);

const BINS = storage(SUBJECT_BINDING, "bins: array<atomic<u32>>");

export const SORT = [BINS, RANK, PLACE, SCATTER].join("\n");
