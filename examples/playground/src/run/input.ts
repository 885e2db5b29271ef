import type { GraphInput, GraphModule } from "hlsl2wg/runtime";
import { formatNodeId } from "../../../../src/module/format.ts";
import { chosenEntry, recordDefault } from "../program.ts";
import { buildValue, KEYS, MAX_EDITED_RECORDS, numberIn, type Settings } from "../settings.ts";

const MAX_RECORDS = 2 ** 16;

/** What the settings send to a graph's entry. */
export function inputFor(module: GraphModule, settings: Settings): GraphInput {
  const entry = chosenEntry(module, settings);
  if (!entry) throw new Error("there is no entry node or compute shader to run");
  const { name, index, record } = entry;
  const label = formatNodeId(entry);
  const count = numberIn(settings, KEYS.count(label)) ?? 1;
  if (!record) return { node: { name, index }, records: count };
  if (count > MAX_RECORDS) throw new Error(`the playground sends at most ${MAX_RECORDS} records`);
  const edited = Array.from({ length: Math.min(count, MAX_EDITED_RECORDS) }, (_, i) =>
    buildValue(
      record,
      KEYS.record(label, i),
      (leaf) => numberIn(settings, leaf.key) ?? recordDefault(entry, leaf),
    ),
  );
  const records = Array.from(
    { length: count },
    (_, i) => edited[Math.min(i, edited.length - 1)] as object,
  );
  return { node: { name, index }, records };
}
