// Checks the format that a typed buffer is bound with.

import type { Declarations } from "../../module/resources.ts";
import { texelFormat } from "../../module/textures.ts";
import { describeValue } from "../messages.ts";
import type { BufferResource } from "../types.ts";

const FORMATS =
  /^((r|rg|rgba)((8|16)[us](norm|int)|16float)|(r|rg|rgba?)32([us]int|float)|(rgba|bgra)8unorm(-srgb)?|rgb10a2u(norm|int)|rg11b10ufloat)$/;

const TEXEL_KINDS: Record<string, string> = { f: "float", i: "sint", u: "uint" };

/** Returns `format`, or undefined if the elements need no conversion. Throws if they cannot have it. */
export function convertedFormat(
  what: string,
  { resources, kernels }: Declarations,
  resource: number,
  { buffer, offset = 0, size = buffer.size - offset, format }: BufferResource,
): BufferResource["format"] {
  const info = resources[resource];
  const reject = (reason: string) =>
    new TypeError(`${what} has the format ${describeValue(format)}, but ${reason}`);
  const element = info.kind === "buffer" && info.element;
  if (!element || !("scalar" in element)) throw reject(`a ${info.type} can have none`);
  const parsed = format && FORMATS.test(format) && texelFormat(format);
  if (!parsed) throw reject("that is not a plain colour format, such as rgba8unorm or r16uint");
  const texel = TEXEL_KINDS[element.scalar[0]] ?? "uint";
  if (parsed.texel !== texel) throw reject(`a ${info.type} needs ${texel} elements`);
  if (size < parsed.bytes) throw reject(`it has only ${size} bytes`);
  const isSameWidth = parsed.widths.every((width) => width === 8 * element.alignment);
  if (parsed.encoding === texel && isSameWidth && parsed.bytes === element.size) return undefined;
  if (
    kernels.some(({ bindings }) =>
      bindings.some((each) => each.resource === resource && !each.hasAccessors),
    )
  ) {
    throw reject(
      "a shader needs its elements unconverted: it has no binding of its own, it has atomics or stores of single components, its type has 64 bits, or it needs compiling again",
    );
  }
  return format;
}
