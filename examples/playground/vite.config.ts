import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the site works from any folder of any server.
  base: "./",
  build: { outDir: "../../dist/site", emptyOutDir: true },
  // Vite does not look inside workers, and would reload the page on finding their dependencies.
  optimizeDeps: { entries: ["index.html", "src/worker.ts"] },
  worker: { format: "es" },
});
