// Runs the tests that use a device on a second WebGPU: wgpu, which is part of Deno. Deno is large,
// so it is fetched here and is no dependency. Arguments go on to vitest.
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";

const DENO = "npx --yes deno@2.9.6 run --allow-all --unstable-webgpu --no-lock";
const ENVIRONMENT = {
  DENO_NO_UPDATE_CHECK: "1",
  // Mesa's drivers print an error without this, though they draw no window here.
  XDG_RUNTIME_DIR: tmpdir(),
  // Lavapipe would spend far longer optimising a test's shader than running it.
  GALLIVM_PERF: "nopt",
};

// These are about the compiler, and take lavapipe minutes.
const SLOW = ["test/fuzz/limits.test.ts", "test/lower/aliases.test.ts"];

const excluded = SLOW.map((path) => `--exclude ${path}`).join(" ");
const chosen = process.argv.slice(2).map((word) => JSON.stringify(word));
const tests = chosen.length > 0 ? chosen.join(" ") : `related test/support/gpu.ts ${excluded}`;
const { status } = spawnSync(`${DENO} node_modules/vitest/vitest.mjs --run ${tests}`, {
  shell: true,
  stdio: "inherit",
  env: { ...ENVIRONMENT, ...process.env },
});
process.exitCode = status ?? 1;
