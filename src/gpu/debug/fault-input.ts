import type { NodeInfo } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import { unpack, type Value } from "../unpack.ts";

/** `words` are what a kernel leaves at its `faultInput`. */
export function inputOf({ record, launch }: NodeInfo, words: Uint32Array): Value | null {
  if (!record) return null;
  const view = new DataView(words.buffer, words.byteOffset + 4);
  const stride = recordWords(record);
  const length = Math.floor(words[0] / stride);
  const records = Array.from({ length }, (_, i) => unpack(view, 4 * i * stride, record));
  return launch === "coalescing" ? records : (records[0] ?? null);
}
