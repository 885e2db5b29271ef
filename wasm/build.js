// Rebuilds tree-sitter-hlsl.wasm from grammar.js: `node wasm/build.js`.
//
// Needs `tree-sitter` 0.27 (the crate tree-sitter-cli) and `clang-19` on the PATH, with Debian's
// lld-19 and wasi-libc. The result is committed, so only a change to the grammar needs them.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const WASM = "tree-sitter-hlsl.wasm";
const here = (name) => new URL(name, import.meta.url);
const scratch = mkdtempSync(join(tmpdir(), "tree-sitter-hlsl-"));
const run = (program, ...args) => execFileSync(program, args, { cwd: scratch, stdio: "inherit" });

try {
  copyFileSync(here("grammar.js"), join(scratch, "grammar.js"));
  writeFileSync(join(scratch, "package.json"), '{ "type": "module" }');
  run("tree-sitter", "generate", "--abi", "14");
  run(
    "clang-19",
    ...["--target=wasm32-unknown-wasi", "--sysroot=/usr", "-Os", "-fPIC", "-shared", "-nostdlib"],
    ...["-fvisibility=hidden", "-Wl,--export=tree_sitter_hlsl", "-Wl,--allow-undefined"],
    ...["-Wl,--no-entry", "-Wl,--strip-debug", "-Isrc", "src/parser.c", "-o", WASM],
  );
  writeFileSync(here(WASM), readFileSync(join(scratch, WASM)));
} finally {
  rmSync(scratch, { recursive: true });
}

// A test compares these, and so fails when one file has changed without the other.
const sums = ["grammar.js", WASM].map((name) => {
  const sum = createHash("sha256").update(readFileSync(here(name)));
  return `${sum.digest("hex")}  ${name}\n`;
});
writeFileSync(here("SHA256SUMS"), sums.join(""));
