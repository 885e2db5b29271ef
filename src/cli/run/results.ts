// The results of a run: the files to write, and the text to print.

import { join } from "node:path";
import { type BufferResult, type TextureResult, texelOf } from "../../node/run/execute.ts";
import type { Outcome } from "../../node/run/job.ts";
import type { Captured } from "../../node/run/outputs.ts";
import { encodePng } from "../../node/run/resources/png.ts";
import type { Slot } from "../../node/run/resources/slots.ts";
import type { OutputFile } from "../../node/write.ts";
import { printable } from "../../source/render.ts";
import { plural } from "../../visualize/describe.ts";
import type { Terminal } from "../terminal.ts";
import { type FileKind, fileKind, fileNamer } from "../workspace.ts";
import { bufferToFile, bufferToText } from "./buffers.ts";
import { previewImage } from "./preview.ts";
import { jsonArray, valueToJson, valueToText, wideAsText } from "./values.ts";

/** A run's results, with the files that each texture goes to. */
export interface Results {
  buffers: BufferResult[];
  textures: (TextureResult & { paths: string[] })[];
  outputs: Record<string, Captured>;
}

export function withPaths(textures: TextureResult[], folder: string): Results["textures"] {
  const fileName = fileNamer();
  return textures.map((texture) => {
    const { saveTo, label } = texture.slot;
    return {
      ...texture,
      paths: saveTo.length > 0 ? saveTo : [join(folder, `${fileName(label)}.png`)],
    };
  });
}

/** A window shows a render target as opaque, whatever its alpha. */
function visibleComponents({ info, attachment }: Slot<"texture">): number {
  return Math.min(info.components, attachment ? 3 : 4);
}

function imageFile(texture: TextureResult, kind: FileKind): Uint8Array | Iterable<string> {
  const { image, slot } = texture;
  if (kind === "png") return encodePng(image, visibleComponents(slot));
  return kind === "bytes"
    ? image.bytes
    : jsonArray(image.texels, (texel) => texelOf(texture, texel), "\n");
}

export function resultFiles({ buffers, textures }: Results): OutputFile[] {
  const bufferFiles = buffers.flatMap((buffer) =>
    buffer.slot.saveTo.map((path) => ({
      path,
      content: bufferToFile(buffer, fileKind(path)),
    })),
  );
  const textureFiles = textures.flatMap((texture) =>
    texture.paths.map((path) => ({
      path,
      content: imageFile(texture, fileKind(path)),
    })),
  );
  return [...bufferFiles, ...textureFiles];
}

/** A block of lines for each resource. */
export function resultsToText(
  { buffers, textures, outputs }: Results,
  flags: { limit: number; show?: boolean },
  { paint, hasColor, stdout }: Terminal,
): string[] {
  const screen = { columns: Math.min(stdout.columns || 80, 120), hasColor };
  const textureBlocks = textures.map(({ slot, format, image, paths }) => {
    const size = image.size.slice(0, image.size[2] > 1 ? 3 : 2).join("x");
    const about = printable(
      `${slot.info.type}, ${size} ${format}, saved as ${paths.join(" and ")}`,
    );
    const preview = flags.show ? previewImage(image, visibleComponents(slot), screen) : "";
    return `${paint("bold", printable(slot.label))}: ${about}\n${preview}`;
  });
  const outputBlocks = Object.entries(outputs).flatMap(([name, captured]) => {
    const isArray = typeof captured === "object" && !Array.isArray(captured);
    const targets = isArray
      ? Object.entries(captured).map(([i, each]) => [`${name}[${i}]`, each] as const)
      : [[name, captured] as const];
    return targets.map(([label, records]) => {
      const list = Array.isArray(records) ? records : [];
      const lines = list.slice(0, flags.limit).map((record) => `  ${valueToText(record)}\n`);
      const count = plural(typeof records === "number" ? records : list.length, "record");
      return `${paint("bold", printable(label))}: ${count}\n${lines.join("")}`;
    });
  });
  return [
    ...outputBlocks,
    ...buffers.map((buffer) => bufferToText(buffer, flags.limit, paint)),
    ...textureBlocks,
  ];
}

/** A block with a line for each call of `printf`, if there were any. */
export function printsToText(
  { printed = [], printsLost }: Outcome["report"],
  { paint }: Terminal,
): string[] {
  const lines = printed.map(({ node, file, line, text }) => {
    const own = text.replace(/\n$/, "").split("\n").map(printable).join("\n");
    return `${paint("dim", printable(`${file}:${line}: ${node}:`))} ${own}\n`;
  });
  if (printsLost) lines.push(`${paint("dim", `and ${printsLost} more that did not fit`)}\n`);
  return lines.length > 0 ? [lines.join("")] : [];
}

/** One JSON object, in chunks. */
export function* resultsToJson(
  { buffers, textures, outputs }: Results,
  report: Outcome["report"],
): Generator<string> {
  yield '{\n  "buffers": ';
  yield* jsonObject(
    buffers.map((each) => [each.slot.label, jsonArray(each.trimmedLength, each.at, "")]),
  );
  yield ',\n  "textures": ';
  yield* jsonObject(textures.map(({ slot, paths }) => [slot.label, [JSON.stringify(paths[0])]]));
  if (Object.keys(outputs).length > 0) yield `,\n  "outputs": ${valueToJson(outputs)}`;
  yield `,\n  "report": ${JSON.stringify(report, wideAsText)}\n}\n`;
}

function* jsonObject(members: [name: string, json: Iterable<string>][]): Generator<string> {
  for (const [index, [name, json]] of members.entries()) {
    yield `${index === 0 ? "{" : ","}\n    ${JSON.stringify(name)}: `;
    yield* json;
  }
  yield members.length > 0 ? "\n  }" : "{}";
}
