// The host's step: moves records from a page of input into the pool, as far as there is room.

import {
  fieldOffset,
  INPUT,
  InputState,
  PAGE,
  rowWords,
  SUBJECT_BINDING,
} from "../../module/schedule.ts";
import { wgslStruct } from "../tables.ts";
import { serialEntry, storage } from "./common.ts";

/** Admits records as `schedule` admits items. The inputs for one entry share its segment. */
const INTAKE = `
${wgslStruct("Input", INPUT)}
${wgslStruct("Page", PAGE, "inputs: array<Input>")}
${storage(SUBJECT_BINDING, "page: Page")}

fn recordsLeft(input: Input) -> u32 {
  if (input.state != ${InputState.released}u) { return 0u; }
  let records = min(input.count - min(input.count, input.skipped), input.capacity);
  return records - min(records, input.fed);
}

${serialEntry("intake")}
  gap = settle();
  var demand = 0.0;
  var end = page.consumed;
  for (; page.inputs[end].state != ${InputState.end}u; end++) {
    let input = page.inputs[end];
    demand += f32(recordsLeft(input)) * f32(segments[input.segment].slotWords);
  }
  openBudget(demand);
  page.waiting = 0u;
  page.firstTaken = page.consumed;
  page.endTaken = 0u;
  for (var i = page.consumed; i < end; i++) {
    let input = page.inputs[i];
    let segment = segments[input.segment];
    let left = recordsLeft(input);
    if (input.waits != 0u && (page.endTaken > 0u || page.waiting != 0u)) { slots = 0u; }
    let taken = min(left, affordable(segment.slotWords, 1u, 0u));
    spend(taken, segment.slotWords, 1u, 0u);
    page.inputs[i].fed += taken;
    page.inputs[i].taken = taken;
    page.inputs[i].slot = segment.capacity;
    segments[input.segment].capacity += taken;
    if (taken > 0u) { page.endTaken = i + 1u; }
    if (taken < left) {
      page.waiting = 1u;
    } else if (i == page.consumed && input.state == ${InputState.released}u) {
      page.consumed++;
    }
  }
  if (page.endTaken > 0u) { layOut(); }
}`;

const field = (name: keyof typeof INPUT) => `pageWords[input + ${fieldOffset(INPUT, name)}u]`;

/** Copies what the intake took. Records and inputs share the page, so it sees both as words. */
const FEED = `
${storage(SUBJECT_BINDING, "pageWords: array<u32>")}

@compute @workgroup_size(THREADS)
fn feed(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  for (var i = pageWords[${fieldOffset(PAGE, "firstTaken")}]; i < pageWords[${fieldOffset(PAGE, "endTaken")}]; i++) {
    let input = ${rowWords(PAGE)}u + i * ${rowWords(INPUT)}u;
    let segment = ${field("segment")};
    let words = segments[segment].recordWords;
    let taken = ${field("taken")};
    let stride = ${field("stride")};
    let source = ${field("data")} + (${field("fed")} - taken) * stride;
    let destination = state.origin + segments[segment].address + ${field("slot")} * words;
    for (var word = id.x; word < taken * words; word += size.x * THREADS) {
      pool[destination + word] = pageWords[source + word / words * stride + word % words];
    }
  }
}`;

export const HOST = [INTAKE, FEED].join("\n");
