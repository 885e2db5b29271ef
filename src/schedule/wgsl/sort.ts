// A counting sort of the records that a depth sent to sorted arrays. An array's room holds its
// records, their tags, their ranks, and then the members' segments, which alone outlive the step.

import { SUBJECT_BINDING } from "../../module/schedule.ts";
import { serialEntry, storage } from "./common.ts";

/** Loops over the fresh sorted arrays. `a` is the index of one, and its members follow it. */
const forEachArray = (body: string) => `
  for (var a = state.firstFresh; a < state.endFresh && segments[a].members > 0u; a += 1u + segments[a].members) {
    let members = segments[a].members;
    let words = segments[a].recordWords;
    let capacity = segments[a].capacity;
    let unsorted = segments[a].address;
    let tags = unsorted + capacity * words;
    let ranks = tags + capacity;
    ${body}
  }`;

/** A shader that breaks its budget may leave slots unwritten, so a tag can be anything. */
const forEachRecord = (name: string, body: string) => `
@compute @workgroup_size(THREADS)
fn ${name}(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  ${forEachArray(`let origin = state.origin;
    let records = min(pool[segments[a].counter], capacity);
    for (var slot = id.x; slot < records; slot += size.x * THREADS) {
      let tag = pool[origin + tags + slot];
      if (tag >= members) { continue; }
      let member = a + 1u + tag;
      ${body}
    }`)}
}`;

const RANK = forEachRecord("rank", "pool[origin + ranks + slot] = atomicAdd(&bins[member], 1u);");

const PLACE = `
${serialEntry("place")}
  ${forEachArray(`var address = ranks + capacity;
    for (var member = a + 1u; member <= a + members; member++) {
      let records = atomicExchange(&bins[member], 0u);
      if (records == 0u) { continue; }
      segments[member].address = address;
      segments[member].capacity = records;
      address += records * segments[member].slotWords;
    }`)}
}`;

const SCATTER = forEachRecord(
  "scatter",
  `let source = origin + unsorted + slot * words;
      let destination = origin + segments[member].address + pool[origin + ranks + slot] * words;
      for (var word = 0u; word < words; word++) { pool[destination + word] = pool[source + word]; }`,
);

const BINS = storage(SUBJECT_BINDING, "bins: array<atomic<u32>>");

export const SORT = [BINS, RANK, PLACE, SCATTER].join("\n");
