// The results of a run: the files to write, and the text to print.

import { join } from "node:path";
import { readBuffer, readTexture } from "../../node/readback.ts";
import type { OutputFile } from "../../node/write.ts";
import { printable } from "../../source/render.ts";
import type { Terminal } from "../terminal.ts";
import { fileKind, fileNamer } from "../workspace.ts";
import { BufferResult } from "../../node/run/buffer.ts";
import { Image } from "../../node/run/image.ts";
import type { Outcome } from "../../node/run/job.ts";
import { previewImage } from "./preview.ts";
import type { RunResources } from "../../node/run/resources.ts";
import type { Slot } from "../../node/run/slots.ts";
import { imageFile, visibleComponents } from "../../node/run/texture.ts";

interface TextureResult {
  slot: Slot<"texture">;
  format: string;
  image: Image;
  paths: string[];
}

export interface Results {
  buffers: BufferResult[];
  textures: TextureResult[];
}

/** Reads back what the graph can write, and what is to be saved. */
export async function readResults(
  device: GPUDevice,
  resources: RunResources,
  report: Outcome["report"],
  folder: string,
): Promise<Results> {
  const isWanted = ({ slot }: { slot: Slot<"buffer" | "texture"> }) =>
    slot.info.writable || slot.saveTo.length > 0;
  const counters = new Map(Object.entries(report.counters));
  const fileName = fileNamer();
  const buffers = resources.buffers.filter(isWanted).map(async (created) => {
    const contents = await readBuffer(device, created.buffer);
    return new BufferResult(created, contents, counters.get(created.slot.label));
  });
  const textures = resources.textures.filter(isWanted).map(async ({ slot, texture }) => {
    const { format, width, height, depthOrArrayLayers: depth } = texture;
    const paths =
      slot.saveTo.length > 0 ? slot.saveTo : [join(folder, `${fileName(slot.label)}.png`)];
    const image = new Image(format, [width, height, depth], await readTexture(device, texture));
    return { slot, format, image, paths };
  });
  const [allBuffers, allTextures] = await Promise.all([
    Promise.all(buffers),
    Promise.all(textures),
  ]);
  return { buffers: allBuffers, textures: allTextures };
}

export function resultFiles({ buffers, textures }: Results): OutputFile[] {
  const bufferFiles = buffers.flatMap((buffer) =>
    buffer.slot.saveTo.map((path) => ({
      path,
      content: buffer.toFile(fileKind(path)),
    })),
  );
  const textureFiles = textures.flatMap(({ slot, image, paths }) =>
    paths.map((path) => ({
      path,
      content: imageFile(image, slot, fileKind(path)),
    })),
  );
  return [...bufferFiles, ...textureFiles];
}

/** A block of lines for each resource. */
export function resultsToText(
  { buffers, textures }: Results,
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
  return [...buffers.map((buffer) => buffer.toText(flags.limit, paint)), ...textureBlocks];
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
  { buffers, textures }: Results,
  report: Outcome["report"],
): Generator<string> {
  yield '{\n  "buffers": ';
  yield* jsonObject(buffers.map((each) => [each.slot.label, each.toJson(each.printedLength)]));
  yield ',\n  "textures": ';
  yield* jsonObject(textures.map(({ slot, paths }) => [slot.label, [JSON.stringify(paths[0])]]));
  yield `,\n  "report": ${JSON.stringify(report, wideAsText)}\n}\n`;
}

/** JSON has no 64-bit integers, and no infinities. */
export function wideAsText(_key: string, value: unknown): unknown {
  const isWide =
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isWide ? `${value}` : value;
}

function* jsonObject(members: [name: string, json: Iterable<string>][]): Generator<string> {
  for (const [index, [name, json]] of members.entries()) {
    yield `${index === 0 ? "{" : ","}\n    ${JSON.stringify(name)}: `;
    yield* json;
  }
  yield members.length > 0 ? "\n  }" : "{}";
}
