// The part of the runtime that only typed buffers and read-write textures need: see `on-demand.ts`.

export { checkCopy, texelCopy } from "./copies.ts";
export { emulateFormats } from "./emulation.ts";
export { allAllowInPlace, allowsInPlace, isCopiedAmong, needsCopy } from "./read-write.ts";
export { convertedFormat } from "./typed-buffers.ts";
