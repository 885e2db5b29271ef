// How a buffer's contents are shown and saved.

import { elementLayout, isStack } from "../../module/resources.ts";
import type { BufferResult } from "../../node/run/execute.ts";
import { type Paint, printable } from "../../source/render.ts";
import { plural } from "../../visualize/describe.ts";
import type { FileKind } from "../workspace.ts";
import { jsonArray, valueToText } from "./values.ts";

const ROW_WIDTH = 88;

export function bufferToFile(buffer: BufferResult, kind: FileKind): Uint8Array | Iterable<string> {
  const { slot, liveLength, counter } = buffer;
  if (kind === "json") return jsonArray(liveLength, buffer.at, "\n");
  const length = isStack(slot.info) || counter !== undefined ? liveLength : buffer.length;
  return buffer.bytes.subarray(0, length * elementLayout(slot.info).size);
}

export function bufferToText(buffer: BufferResult, limit: number, paint: Paint): string {
  const { label, info } = buffer.slot;
  const counter = buffer.counter === undefined ? "" : `, counter ${buffer.counter}`;
  const about = `${printable(info.type)}, ${plural(buffer.length, "element")}${counter}`;
  const shown = buffer.length <= limit ? buffer.length : Math.min(buffer.usedLength, limit);
  const items = Array.from({ length: shown }, (_, index) => buffer.at(index)).map(valueToText);
  const widest = items.reduce((max, item) => Math.max(max, item.length + 2), 0);
  const perRow = [8, 4, 2].find((count) => count * widest <= ROW_WIDTH) ?? 1;
  const lines = [`${paint("bold", printable(label))}: ${about}`];
  for (let first = 0; first < shown; first += perRow) {
    const index = paint("dim", `[${first}]`.padStart(String(shown - 1).length + 2));
    lines.push(`  ${index} ${items.slice(first, first + perRow).join(", ")}`);
  }
  if (shown < buffer.length) lines.push(`  ${paint("dim", remainder(buffer, shown))}`);
  return `${lines.join("\n")}\n`;
}

function remainder(buffer: BufferResult, shown: number): string {
  if (buffer.usedLength === 0) return "all are zero";
  if (shown === buffer.usedLength) return "the rest are zero";
  return `and on to [${buffer.usedLength - 1}]; --limit or --save shows more`;
}
