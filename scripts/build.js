// Builds dist/: the bundles, their types, and the software adapter.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { unpackSwiftShader } from "./swiftshader.js";
import { copyNaga, SELF_CONTAINED } from "./wasm.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const ENTRIES = {
  index: "src/index.ts",
  runtime: "src/runtime/index.ts",
  rays: "src/rays/index.ts",
  frame: "src/frame/index.ts",
  node: "src/node/index.ts",
  vite: "src/vite/index.ts",
  bundlers: "src/bundlers/index.ts",
};

/** What the runtime loads on demand: see src/gpu/on-demand.ts. */
const PARTS = {
  bindless: "src/gpu/bindless/index.ts",
  debug: "src/gpu/debug/index.ts",
  diagnosis: "src/runtime/diagnosis/index.ts",
  drawing: "src/runtime/drawing/index.ts",
  formats: "src/gpu/formats/index.ts",
  profiling: "src/runtime/profiling/index.ts",
  views: "src/gpu/views/index.ts",
};

/**
 * Leaves the runtime's dynamic imports to the user's bundler, without splitting what several use.
 */
const PARTS_APART = {
  name: "parts-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/\w+\/index\.ts$/ }, ({ kind, path }) =>
      kind === "dynamic-import"
        ? { path: path.replace("/index.ts", ".js"), external: true }
        : undefined,
    );
  },
};

/** Every file lies two folders deep, as its source does, so `../../wasm/` is right in both. */
async function bundle() {
  const { runtime, rays, frame, ...tools } = ENTRIES;
  const common = {
    bundle: true,
    format: "esm",
    target: "es2023",
    outdir: "dist/lib",
    loader: { ".wgsl": "text" },
    logLevel: "warning",
  };
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  await Promise.all([
    // naga-wasm is bundled, because it declares a newer Node than it needs.
    build({
      ...common,
      entryPoints: { ...tools, cli: "src/cli/index.ts", "run-child": "src/node/run/child-main.ts" },
      splitting: true,
      platform: "node",
      external: Object.keys(dependencies),
    }),
    build({ ...common, ...SELF_CONTAINED, entryPoints: { browser: ENTRIES.index } }),
    // On their own, so that each is one file and shares no chunk with the compiler.
    build({
      ...common,
      entryPoints: { runtime, rays, ...PARTS },
      plugins: [PARTS_APART],
    }),
    // What only some frames need, such as the code for plain shaders, is in chunks that load on
    // demand.
    build({
      ...common,
      entryPoints: { frame },
      splitting: true,
      chunkNames: "frame-[name]-[hash]",
    }),
  ]);
}

/** From version 6, TypeScript declares WebGPU itself. For 5, a wrapper brings in @webgpu/types. */
function declareTypes() {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], {
    stdio: "inherit",
  });
  mkdirSync("dist/types/ts5");
  for (const [name, source] of Object.entries(ENTRIES)) {
    const path = source.replace(/^src(.*)\.ts$/, "..$1.js");
    const lines = [
      `/// <reference types="@webgpu/types" />`,
      `export * from "${path}";`,
      ...(name === "vite" ? [`export { default } from "${path}";`] : []),
    ];
    writeFileSync(`dist/types/ts5/${name}.d.ts`, `${lines.join("\n")}\n`);
  }
}

for (const folder of ["dist/lib", "dist/types"]) rmSync(folder, { recursive: true, force: true });
await bundle();
copyNaga();
declareTypes();
unpackSwiftShader();
