import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the site works from any folder of any server.
  base: "./",
  build: { outDir: "../../dist/site", emptyOutDir: true },
  worker: { format: "es" },
});
