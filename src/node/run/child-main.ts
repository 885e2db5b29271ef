// The process in which `runGraph` runs for a worker thread that cannot get a device itself.

import type { Reply } from "./child.ts";
import { getDevice, runPrepared, withOptionNames } from "./run-graph.ts";
import type { Prepared, RunOptions } from "./types.ts";

process.on("disconnect", () => process.exit());
process.on("message", async ([prepared, options]: [Prepared, RunOptions]) => {
  let reply: Reply;
  try {
    reply = { result: await runPrepared(prepared, options, await getDevice()) };
  } catch (cause) {
    // Cloning an error would drop the fields of a NodeFault.
    const error = withOptionNames(cause) as Error;
    reply = { error: { ...error, message: error.message } };
  }
  process.send?.(reply);
});
