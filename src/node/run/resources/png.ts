import { inflateSync } from "node:zlib";
import { PNG, type PNGWithMetadata } from "pngjs";
import { InputError } from "../../errors.ts";
import { type Image, MAX_TEXELS } from "./image.ts";

const SIGNATURE = 0x89504e47;
const INDEXED = 3;
/** Samples per pixel, by PNG colour type. */
const SAMPLES: Record<number, number> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };

export interface Picture {
  width: number;
  height: number;
  /** The value of a channel at full intensity. */
  maximum: number;
  /** Red, green, blue and alpha. */
  pixel(index: number): number[];
}

/** `label` names the texture in a message. */
export function decodePng(bytes: Uint8Array, label: string): Picture {
  let png: PNGWithMetadata & { transColor?: number[] };
  try {
    const file = validate(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
    png = PNG.sync.read(file, { skipRescale: true });
  } catch (error) {
    throw new InputError(`cannot read the picture for '${label}': ${(error as Error).message}`);
  }
  const { width, height, depth, data, transColor } = png;
  const isIndexed = bytes[25] === INDEXED;
  const maximum = depth === 16 ? 65535 : 255;
  const scale = isIndexed ? 1 : maximum / (2 ** depth - 1);
  const pixel = (index: number): number[] =>
    [0, 1, 2, 3].map((channel) => {
      // The decoder blackens the transparent colour, which a shader can still read.
      const isKeyedOut = transColor && channel < 3 && data[4 * index + 3] === 0;
      return (
        scale * (isKeyedOut ? (transColor[channel] ?? transColor[0]) : data[4 * index + channel])
      );
    });
  return { width, height, maximum, pixel };
}

/**
 * Checks what the decoder trusts: a small file can claim any size, and image data that ends early
 * would decode as uninitialised memory. Returns the file without any bytes after its last chunk.
 */
function validate(file: Buffer): Buffer {
  if (file.length <= 28 || file.readUInt32BE(0) !== SIGNATURE) {
    throw new Error("it is not a PNG file");
  }
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  if (width * height > MAX_TEXELS) throw new Error(`it has more than ${MAX_TEXELS} pixels`);

  const compressed: Buffer[] = [];
  let end = 8;
  for (let type = ""; type !== "IEND"; ) {
    const start = end;
    end += 12 + (start + 4 <= file.length ? file.readUInt32BE(start) : 0);
    if (end > file.length) throw new Error("it is truncated");
    type = file.toString("latin1", start + 4, start + 8);
    if (type === "IDAT") compressed.push(file.subarray(start + 8, end - 4));
  }

  const rowBytes = 1 + Math.ceil((width * file[24] * (SAMPLES[file[25]] ?? 1)) / 8);
  // Interlacing adds filter and padding bytes, but fewer than four for each row.
  const maxOutputLength = (rowBytes + 4) * height + 2 ** 16;
  if (inflateSync(Buffer.concat(compressed), { maxOutputLength }).length < rowBytes * height) {
    throw new Error("its image data is incomplete");
  }
  return file.subarray(0, end);
}

/** Layers are stacked vertically. */
export function encodePng(image: Image, components: number): Uint8Array {
  const [width, height, depth] = image.size;
  const png = new PNG({ width, height: height * depth });
  for (let texel = 0; texel < image.texels; texel++) {
    png.data.set(image.color(texel, components), texel * 4);
  }
  // Run-length matching, the encoder's default, compresses repeated patterns poorly.
  return PNG.sync.write(png, { deflateLevel: 6, deflateStrategy: 0, filterType: 4 });
}
