import { main } from "./main.ts";
import { Terminal } from "./terminal.ts";

/** Runs the command as this process. */
export async function start(): Promise<void> {
  const terminal = new Terminal(process);
  // A reader such as `head` may leave early, which is no fault.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE" || process.exitCode === 1) return;
    terminal.fail(`cannot write the output: ${error.message}`);
    process.exitCode = 1;
  });
  process.stderr.on("error", () => {});
  const status = await main(process.argv.slice(2), terminal);
  process.exitCode ||= status;
}
