const END_OF_FILE_MARK = "\x1a";

/** The text of a file however an editor saved it, with no byte-order mark and "\n" line ends. */
export function decodeText(content: string | Uint8Array): string {
  const text = typeof content === "string" ? content : decodeBytes(content);
  let end = text.length;
  while (text[end - 1] === END_OF_FILE_MARK) end--;
  return text.slice(text.startsWith("\ufeff") ? 1 : 0, end).replace(/\r\n?/g, "\n");
}

function decodeBytes(bytes: Uint8Array): string {
  const utf16 = detectUtf16(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  if (hasUtf8Mark) return new TextDecoder().decode(bytes);
  return decodeStrictly("utf-8", bytes) ?? decodeLegacy(bytes);
}

/** Without a mark, UTF-16 shows in the zero byte that each ASCII character has on one side. */
function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 4096);
  let balance = 0;
  for (let at = head.indexOf(0); at >= 0; at = head.indexOf(0, at + 1)) balance += at % 2 ? 1 : -1;
  if (Math.abs(balance) * 16 <= head.length) return undefined;
  return balance > 0 ? "utf-16le" : "utf-16be";
}

/**
 * The second byte of a Shift-JIS character can be 0x5C. Read as Windows-1252 that is a backslash,
 * which at the end of a comment would swallow the next line. Western text can pass for Shift-JIS
 * too ("é" and the letter after it), so it must also have kana, or a kanji that is outside a
 * Latin word or ends a line.
 */
function decodeLegacy(bytes: Uint8Array): string {
  const japanese = decodeStrictly("shift_jis", bytes);
  const isJapanese = /[\u3040-\u30ff]|(?<![a-z])[\u3000-\u9fff](?![a-z])|[\u3000-\u9fff]\r?\n/i;
  if (japanese !== undefined && isJapanese.test(japanese)) return japanese;
  return new TextDecoder("windows-1252").decode(bytes);
}

function decodeStrictly(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
