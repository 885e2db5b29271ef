import { fileURLToPath } from "node:url";

const built = (name) => fileURLToPath(new URL(`../dist/lib/${name}.js`, import.meta.url));

export default {
  resolve: { alias: { "hlsl2wg/runtime": built("runtime"), hlsl2wg: built("browser") } },
  // An isolated page gets a finer clock.
  server: {
    headers: {
      "Cross-Origin-Opener-Policy": "same-origin",
      "Cross-Origin-Embedder-Policy": "require-corp",
    },
  },
};
