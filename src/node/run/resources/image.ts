import { pack } from "../../../gpu/pack.ts";
import { unpackShortest } from "../../../gpu/unpack.ts";
import type { Size3 } from "../../../module/format.ts";
import type { ScalarFormat, ScalarLayout } from "../../../module/layout.ts";
import { TEXEL_ENCODINGS, texelFormat } from "../../../module/textures.ts";
import { InputError } from "../../errors.ts";

export const MAX_TEXELS = 2 ** 27;

/** The texels of a texture, on the host. Channels read and write as a shader sees them. */
export class Image {
  readonly size: Size3;
  readonly texels: number;
  readonly channels: number;
  readonly isInteger: boolean;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly #view: DataView;
  readonly channel: ScalarLayout;
  /** The stored value that stands for 1, in a normalised format. */
  readonly #one: number | undefined;
  readonly #isBlueFirst: boolean;

  constructor(format: string, size: Size3, contents?: ArrayBuffer) {
    const { code = 0, bytes = 0 } = texelFormat(format.replace(/^depth/, "r")) ?? {};
    const [encoding, bits] = [TEXEL_ENCODINGS[code & 255], (code >> 16) & 255];
    if (![8, 16, 32].includes(bits)) {
      throw new InputError(
        `cannot use the texture format '${format}'`,
        "choose one with channels of 8, 16 or 32 bits, such as rgba8unorm, rgba16float or r32uint",
      );
    }
    const family = encoding === "float" ? "f" : encoding.startsWith("s") ? "i" : "u";
    const scalar = `${family}${bits}` as ScalarFormat;
    this.size = size;
    this.texels = size[0] * size[1] * size[2];
    this.channels = (code >> 8) & 255;
    this.isInteger = encoding.endsWith("int");
    this.bytes = new Uint8Array(contents ?? new ArrayBuffer(this.texels * bytes));
    this.#view = new DataView(this.bytes.buffer);
    this.channel = { kind: "scalar", scalar, size: bits / 8, alignment: 1 };
    this.#one = encoding.includes("norm") ? 2 ** (family === "i" ? bits - 1 : bits) - 1 : undefined;
    this.#isBlueFirst = format.startsWith("bgra");
  }

  get(texel: number, channel: number): number {
    const at = this.#offset(texel, channel);
    const { size, scalar } = this.channel;
    const byte = scalar.startsWith("i") ? this.#view.getInt8(at) : this.bytes[at];
    const stored = size === 1 ? byte : Number(unpackShortest(this.#view, at, this.channel));
    return this.#one ? Math.max(-1, stored / this.#one) : stored;
  }

  /** Throws if the format cannot hold `value`, except that a normalised one clamps it. */
  set(texel: number, channel: number, value: unknown): void {
    const at = this.#offset(texel, channel);
    const { size, scalar } = this.channel;
    const min = scalar.startsWith("i") ? -1 : 0;
    const stored =
      this.#one && (typeof value === "number" || typeof value === "bigint")
        ? Math.round(Math.min(1, Math.max(min, Number(value) || 0)) * this.#one)
        : value;
    if (size > 1) pack(this.#view, at, this.channel, stored, () => `texel ${texel}`);
    else if (isByte(stored)) this.bytes[at] = stored;
    else throw new TypeError(`texel ${texel}: ${String(value)} does not fit a channel of 8 bits`);
  }

  /**
   * The RGBA bytes to display. A shader that declares one component draws in grey, and one that declares
   * fewer than four is opaque.
   */
  color(texel: number, components: number): number[] {
    const used = Math.min(components, this.channels);
    const byte = (channel: number) => {
      const value = channel < used ? this.get(texel, channel) * (this.isInteger ? 1 : 255) : 0;
      return Math.min(255, Math.max(0, Math.round(value || 0)));
    };
    return used === 1
      ? [byte(0), byte(0), byte(0), 255]
      : [byte(0), byte(1), byte(2), used === 4 ? byte(3) : 255];
  }

  #offset(texel: number, channel: number): number {
    const position = this.#isBlueFirst && channel < 3 ? 2 - channel : channel;
    return (texel * this.channels + position) * this.channel.size;
  }
}

function isByte(value: unknown): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= -128 && value < 256;
}
