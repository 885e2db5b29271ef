import { expect, test } from "vitest";
import { decodeText } from "../../src/source/decode.ts";

const TEXT = "// café\nint a;\n";
const bytes = (...parts: (string | number[] | Uint8Array)[]) =>
  Buffer.concat(
    parts.map((part) => (typeof part === "string" ? Buffer.from(part) : Uint8Array.from(part))),
  );
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each<[string, string | Uint8Array]>([
  ["UTF-8", bytes(TEXT)],
  ["UTF-8 with a mark", bytes([0xef, 0xbb, 0xbf], TEXT)],
  ["a string with a mark", `\ufeff${TEXT}`],
  ["UTF-16 LE", utf16(TEXT)],
  ["UTF-16 LE with a mark", utf16(`\ufeff${TEXT}`)],
  ["UTF-16 BE", utf16(TEXT).swap16()],
  ["UTF-16 BE with a mark", utf16(`\ufeff${TEXT}`).swap16()],
  ["Windows-1252", Buffer.from(TEXT, "latin1")],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["CR", TEXT.replaceAll("\n", "\r")],
  ["a final Ctrl-Z", bytes(TEXT, [0x1a])],
])("%s gives the clean text", (_, content) => {
  expect(decodeText(content)).toBe(TEXT);
});

test.each<[string, Uint8Array, string]>([
  ["a Shift-JIS character that ends in 0x5C", bytes("// ", [0x95, 0x5c], "\nx"), "// 表\nx"],
  ["the same after a Latin word", bytes("// LUT", [0x95, 0x5c], "\nx"), "// LUT表\nx"],
  ["Shift-JIS kana", bytes("// ", [0x83, 0x5c, 0x81, 0x5b]), "// ソー"],
  ["Western text that is also Shift-JIS", Buffer.from("// détail", "latin1"), "// détail"],
  ["a stray zero byte", bytes("int a; int b; int c;\0"), "int a; int b; int c;\0"],
  ["nothing", bytes(), ""],
])("decodes %s", (_, content, text) => {
  expect(decodeText(content)).toBe(text);
});
