/** A texel's bytes, its channels, and the bytes that storing `storedValue` gives. */
export const FORMATS: [GPUTextureFormat, ArrayBufferView, number[], ArrayBufferView][] = [
  ["r8unorm", Uint8Array.of(51), [0.2, 0, 0, 1], Uint8Array.of(255)],
  ["rg8snorm", Int8Array.of(-128, 127), [-1, 1, 0, 1], Int8Array.of(127, -127)],
  ["bgra8unorm", Uint8Array.of(51, 102, 255, 0), [1, 0.4, 0.2, 0], Uint8Array.of(128, 0, 255, 255)],
  [
    "rgba8unorm-srgb",
    Uint8Array.of(255, 0, 188, 51),
    [1, 0, 0.503, 0.2],
    Uint8Array.of(255, 0, 188, 255),
  ],
  ["r16float", Uint16Array.of(0xc100), [-2.5, 0, 0, 1], Uint16Array.of(0x4000)],
  [
    "rgba16float",
    Uint16Array.of(0x3c00, 0, 0x3400, 0x4200),
    [1, 0, 0.25, 3],
    Uint16Array.of(0x4000, 0xc000, 0x3800, 0x3c00),
  ],
  ["rg32float", Float32Array.of(1.5, -3), [1.5, -3, 0, 1], Float32Array.of(2, -2)],
  ["rgba32float", Float32Array.of(1, 2, 3, 4), [1, 2, 3, 4], Float32Array.of(2, -2, 0.5, 1)],
  ["rgb10a2unorm", Uint32Array.of(0x400ffc00), [0, 1, 0, 0.333], Uint32Array.of(0xe00003ff)],
  [
    "rg11b10ufloat",
    Uint32Array.of(0x3c0 | (0x400 << 11) | (0x1c0 << 22)),
    [1, 2, 0.5, 1],
    Uint32Array.of(0x400 | (0x1c0 << 22)),
  ],
  ["rgba8sint", Int8Array.of(-1, 2, -128, 4), [-1, 2, -128, 4], Int8Array.of(127, -128, 100, 127)],
  ["rg16sint", Int16Array.of(-300, 9), [-300, 9, 0, 1], Int16Array.of(400, -400)],
  ["r8uint", Uint8Array.of(250), [250, 0, 0, 1], Uint8Array.of(255)],
  [
    "rgb10a2uint",
    Uint32Array.of(0x80000c05),
    [5, 3, 0, 2],
    Uint32Array.of(400 | (100 << 20) | (3 << 30)),
  ],
];

export function storedValue(format: string): [type: string, channels: string] {
  if (format.endsWith("sint")) return ["int4", "400, -400, 100, 200"];
  return format.endsWith("uint") ? ["uint4", "400, 0, 100, 200"] : ["float4", "2, -2, 0.5, 1"];
}
