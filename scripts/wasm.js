// Puts the compiler's WebAssembly into the build: as a file for Node, and inline for browsers.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";

const NAGA = "node_modules/naga-wasm";
const TREE_SITTER = "node_modules/web-tree-sitter";
const NOTICE = `The bundles in dist/lib contain code that is not part of hlsl2wg, and that its licence does not cover.

naga         The wgpu project's shader translator, as built in the npm package naga-wasm.
             Under the MIT licence or the Apache License 2.0: see naga-MIT and naga-APACHE.
tree-sitter  The npm package web-tree-sitter, in browser.js. Under the MIT licence: see tree-sitter-MIT.
`;

/** naga-wasm's loader is bundled, and looks for its binary in this folder. */
export function copyNaga() {
  mkdirSync("dist/lib/wasm", { recursive: true });
  copyFileSync(`${NAGA}/dist/wasm/naga_bg.wasm`, "dist/lib/wasm/naga_bg.wasm");
  mkdirSync("dist/lib/licenses", { recursive: true });
  copyFileSync(`${NAGA}/LICENSE-MIT`, "dist/lib/licenses/naga-MIT");
  copyFileSync(`${NAGA}/LICENSE-APACHE`, "dist/lib/licenses/naga-APACHE");
  copyFileSync(`${TREE_SITTER}/LICENSE`, "dist/lib/licenses/tree-sitter-MIT");
  writeFileSync("dist/lib/licenses/NOTICE", NOTICE);
}

/** Source text for a promise of the file's bytes. */
function inlined(path) {
  return `inflate("${deflateRawSync(readFileSync(path)).toString("base64")}")`;
}

const INFLATE = `async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate-raw"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}`;

/** Each package, with the function that would fetch a binary given that binary. */
const WRAPPERS = {
  "naga-wasm": () => `
    import { init as load } from "./${NAGA}/dist/index.js";
    export * from "./${NAGA}/dist/index.js";
    export const init = async () => load({ module_or_path: await ${inlined(`${NAGA}/dist/wasm/naga_bg.wasm`)} });`,
  "web-tree-sitter": () => `
    import { Language, Parser } from "./${TREE_SITTER}/web-tree-sitter.js";
    const [init, load] = [Parser.init.bind(Parser), Language.load.bind(Language)];
    Parser.init = async () => init({ locateFile: String, wasmBinary: await ${inlined(`${TREE_SITTER}/web-tree-sitter.wasm`)} });
    Language.load = async () => load(await ${inlined("wasm/tree-sitter-hlsl.wasm")});
    export { Language, Parser };`,
};

/**
 * esbuild's options for a bundle that has no asset, no dynamic import and no use of its own URL.
 * Bundlers disagree about all three, so only such a file works in each without configuration.
 */
export const SELF_CONTAINED = {
  define: {
    "import.meta.url": '"file:///"',
    process: "undefined",
    "globalThis.process": "undefined",
  },
  minifySyntax: true,
  plugins: [
    {
      name: "inline-wasm",
      setup(build) {
        build.onResolve(
          { filter: /^(naga-wasm|web-tree-sitter|fs\/promises|module)$/ },
          ({ path }) => ({
            path,
            namespace: "inline",
          }),
        );
        build.onLoad({ filter: /./, namespace: "inline" }, ({ path }) => ({
          contents: path in WRAPPERS ? `${WRAPPERS[path]()}\n${INFLATE}` : "",
          resolveDir: ".",
        }));
      },
    },
  ],
};
