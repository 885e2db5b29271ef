import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.ts"],
    // These install packages or drive a browser, so they run only with `--mode slow`.
    exclude: mode === "slow" ? [] : ["test/package/**", "test/browser/**"],
    setupFiles: ["test/support/setup.ts", "test/ir/setup.ts"],
    // Processes, because a thread cannot set the variables that choose a Vulkan driver.
    pool: "forks",
    // Files share a process, and with it a warm compiler, a device and the scheduler's pipelines.
    isolate: false,
    execArgv: ["--expose-gc"],
    // A software adapter takes all the cores that it finds.
    maxWorkers: Math.min(4, availableParallelism()),
    env: { UPDATE_GOLDEN_FILES: String(process.argv.some((flag) => /^(-u|--update)$/.test(flag))) },
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
}));
