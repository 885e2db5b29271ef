import { fstatSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { main } from "./main.ts";
import { type Stream, Terminal } from "./terminal.ts";

/** Runs the command as this process. */
export async function start(): Promise<void> {
  // V8 starts to optimise naga's WebAssembly after very little use, and the process cannot end until
  // that is done, which takes longer than a whole small compile. Large compiles still get it.
  setFlagsFromString("--wasm-tiering-budget=1000000000");
  const terminal = new Terminal({
    stdout: checkedStdout(),
    stderr: process.stderr,
    env: process.env,
  });
  // A reader such as `head` may close the pipe early, which is not an error.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE" || process.exitCode === 1) return;
    terminal.fail(`cannot write the output: ${error.message}`);
    process.exitCode = 1;
  });
  process.stderr.on("error", () => {});
  const status = await main(process.argv.slice(2), terminal);
  process.exitCode ||= status;
}

/** Node's stream for a redirected file ignores a short write, so a full disk would go unnoticed. */
function checkedStdout(): Stream {
  const { fd } = process.stdout;
  // Without `bigint`, the result for a pipe stays in a buffer that Node's `realpathSync` also reads,
  // and later imports then stop following symbolic links, such as pnpm's.
  if (!fstatSync(fd, { bigint: true }).isFile()) return process.stdout;
  return {
    write(text) {
      try {
        writeFileSync(fd, text);
      } catch (cause) {
        throw new Error(`cannot write the output: ${(cause as Error).message}`, { cause });
      }
    },
  };
}
