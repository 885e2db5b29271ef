import { crc32, deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { decodePng } from "../../src/node/run/resources/png.ts";

function uint32(value: number): Buffer {
  return Buffer.from(value.toString(16).padStart(8, "0"), "hex");
}

function chunk(type: string, data: Iterable<number>): Buffer {
  const body = Buffer.from([...Buffer.from(type), ...data]);
  return Buffer.concat([uint32(body.length - 4), body, uint32(crc32(body))]);
}

/** A picture of 2x1 pixels. Each row of `rows` starts with its filter type. */
function png([depth, colorType, interlace]: number[], rows: number[], ...chunks: Buffer[]): Buffer {
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", [...uint32(2), ...uint32(1), depth, colorType, 0, 0, interlace]),
    ...chunks,
    chunk("IDAT", deflateSync(Buffer.from(rows))),
    chunk("IEND", []),
  ]);
}

const grey = (value: number, alpha = 255) => [value, value, value, alpha];

// Interlacing puts the two pixels in different passes, each a row of its own.
test.each([
  ["1-bit interlaced", png([1, 0, 1], [0, 0x80, 0, 0]), [grey(255), grey(0)]],
  ["2-bit interlaced", png([2, 0, 1], [0, 0x40, 0, 0x80]), [grey(85), grey(170)]],
  [
    "4-bit interlaced and indexed",
    png([4, 3, 1], [0, 0x10, 0, 0], chunk("PLTE", [1, 1, 1, 2, 2, 2]), chunk("tRNS", [9])),
    [grey(2), grey(1, 9)],
  ],
  [
    "RGB with a transparent colour",
    png([8, 2, 0], [0, 1, 2, 3, 4, 4, 4], chunk("tRNS", [0, 1, 0, 2, 0, 3])),
    [[1, 2, 3, 0], grey(4)],
  ],
  [
    "grey with a transparent shade",
    png([2, 0, 0], [0, 0x60], chunk("tRNS", [0, 1])),
    [grey(85, 0), grey(170)],
  ],
  [
    "followed by other bytes",
    Buffer.concat([png([8, 0, 0], [0, 1, 2]), Buffer.from("\r\n")]),
    [grey(1), grey(2)],
  ],
])("decodes a PNG that is %s", (_, file, pixels) => {
  const { pixel } = decodePng(file, "T");
  expect([pixel(0), pixel(1)]).toEqual(pixels);
});

test("rejects image data that ends early", () => {
  expect(() => decodePng(png([8, 0, 0], [0, 1]), "T")).toThrow("incomplete");
});
