// Runs a compiled job in a process of its own: see `child-main.ts`.

import { fork } from "node:child_process";
import type { Prepared, RunOptions, RunResult } from "./types.ts";

export type Reply = { result: RunResult } | { error: { message: string } };

export function runInChild(prepared: Prepared, options: RunOptions): Promise<RunResult> {
  // The build puts the script beside this code.
  const child = fork(new URL("./run-child.js", import.meta.url), {
    serialization: "advanced",
    execArgv: [],
  });
  return new Promise<RunResult>((resolve, reject) => {
    child.on("message", (reply: Reply) => {
      if ("result" in reply) resolve(reply.result);
      else reject(Object.assign(new Error(), reply.error));
    });
    child.on("error", reject);
    child.on("close", (code, signal) =>
      reject(new Error(`the run's process ended early: ${signal ?? code}`)),
    );
    child.send([prepared, options]);
  }).finally(() => child.kill());
}
