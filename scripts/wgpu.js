// Runs the tests that use a device on a second WebGPU: wgpu, which is part of Deno. Deno is large,
// so it is fetched here and is no dependency. Arguments go on to vitest.
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";

const DENO = "npx --yes deno@2.9.6 run --allow-all --unstable-webgpu --no-lock";
const chosen = process.argv.slice(2).map((word) => JSON.stringify(word));
const tests = chosen.length > 0 ? chosen.join(" ") : "related test/support/gpu.ts";

const { status } = spawnSync(`${DENO} node_modules/vitest/vitest.mjs --run ${tests}`, {
  shell: true,
  stdio: "inherit",
  // Mesa's drivers print an error without the first, though they draw no window here.
  env: { XDG_RUNTIME_DIR: tmpdir(), DENO_NO_UPDATE_CHECK: "1", ...process.env },
});
process.exitCode = status ?? 1;
