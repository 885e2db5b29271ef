import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These install packages or drive a browser, and each has a script of its own.
    exclude: process.env.SLOW_TESTS ? [] : ["test/package/**", "test/browser/**"],
    // Processes, because a thread cannot set the variables that choose a Vulkan driver.
    pool: "forks",
    // A software adapter takes all the cores that it finds.
    maxWorkers: Math.min(4, availableParallelism()),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
