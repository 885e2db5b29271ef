// A project as the fragment of an address, which a browser never sends to a server.

import { isSettings, type Settings } from "../settings.ts";

export interface Shared {
  files: [name: string, text: string][];
  settings: Settings;
}

export const LINK_PREFIX = "#share=";

/** A short link can inflate to any size. */
const MAX_BYTES = 8 * 2 ** 20;

export async function encodeLink(shared: Shared): Promise<string> {
  const stream = new Blob([JSON.stringify(shared)])
    .stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return LINK_PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Gives `undefined` for a link that is cut short, too large, or not ours. */
export async function decodeLink(hash: string): Promise<Shared | undefined> {
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new RangeError("the link is too large");
      controller.enqueue(chunk);
    },
  });
  try {
    const base64 = hash.slice(LINK_PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const { files, settings } = await new Response(stream.pipeThrough(limit)).json();
    const isFile = (file: unknown) =>
      Array.isArray(file) && [0, 1].every((i) => typeof file[i] === "string");
    return files.length > 0 && files.every(isFile) && isSettings(settings)
      ? { files, settings }
      : undefined;
  } catch {
    return undefined;
  }
}
