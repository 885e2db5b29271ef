import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { tokenize } from "../../src/preprocess/lexer.ts";
import { SourceFile } from "../../src/source/file.ts";
import { classify } from "../../src/syntax/classify.ts";
import { Grammar } from "../../src/syntax/grammar.ts";
import { CLASS_SPELLINGS } from "../../src/syntax/terminals.ts";
import type { SyntaxNode } from "../../src/syntax/tree.ts";

const inWasm = (name: string) => new URL(`../../wasm/${name}`, import.meta.url);
const readText = (name: string) => readFileSync(inWasm(name), "utf8").replaceAll("\r\n", "\n");
const grammar = await Grammar.load();

test("the .wasm was built from this grammar (if not, run `node wasm/build.js`)", () => {
  const sum = (content: string | Uint8Array) => createHash("sha256").update(content).digest("hex");
  expect(readText("SHA256SUMS").trim().split("\n")).toEqual([
    `${sum(readText("grammar.js"))}  grammar.js`,
    `${sum(readFileSync(inWasm("tree-sitter-hlsl.wasm")))}  tree-sitter-hlsl.wasm`,
  ]);
});

/** Each case is a name between lines of `===`, then HLSL, `---`, and the named nodes expected. */
const corpus = readdirSync(inWasm("corpus")).flatMap((file) =>
  Array.from(
    readText(`corpus/${file}`).matchAll(/^===\n(.*)\n===\n([\s\S]*?)\n---\n([^=]*)/gm),
    ([, name, source, tree]) => ({ name, source, tree: tree.trim().replace(/\s+/g, " ") }),
  ),
);

function namedChildren({ children }: SyntaxNode): string[] {
  return children
    .filter((node) => node.children.length > 0 || CLASS_SPELLINGS.has(node.type))
    .map((node) => `(${[node.type, ...namedChildren(node)].join(" ")})`);
}

test.each(corpus)("$name", ({ source, tree }) => {
  const root = grammar.parse(classify(tokenize(new SourceFile("corpus", source))));
  expect(root && namedChildren(root).join(" ")).toBe(tree);
});
