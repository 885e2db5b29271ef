import { basename } from "node:path";
import { requestDevice } from "../../node/device.ts";
import { InputError, UsageError } from "../errors.ts";
import type { Terminal } from "../terminal.ts";
import { Workspace } from "../workspace.ts";
import { type GraphJobFlags, graphJob } from "../../node/run/graph-job.ts";
import type { Job, Outcome } from "../../node/run/job.ts";
import { createResources } from "../../node/run/resources.ts";
import {
  printsToText,
  type Results,
  readResults,
  resultFiles,
  resultsToJson,
  resultsToText,
} from "./results.ts";
import { shaderJob } from "../../node/run/shader-job.ts";
import { warnOfUnboundInputs } from "../../node/run/slots.ts";

export interface RunFlags extends GraphJobFlags {
  out: string;
  show?: boolean;
  format: "text" | "json";
  limit: number;
}

export async function run(files: string[], flags: RunFlags, terminal: Terminal): Promise<void> {
  if (flags.show && flags.format === "json") {
    throw new UsageError("--show cannot draw inside --format json");
  }
  const workspace = new Workspace(terminal.warn);
  const { module, shaders, frame, warnings } = await workspace.load(files, {
    ...flags,
    // A fused node's records never reach memory.
    fusion: flags.fusion && !flags.trace,
    sourceMap: true,
  });
  if (frame) {
    throw new InputError(
      `'${files[0]}' is a frame, whose nodes only a program can bind`,
      "'hlsl2wg graph' shows its plan",
    );
  }
  terminal.diagnose(warnings);
  const job =
    module && shaders.length === 0
      ? await graphJob(module, flags, workspace, terminal)
      : shaderJob(shaders, flags, workspace);
  warnOfUnboundInputs(job, terminal.warn);

  const { results, report, renderTrace, renderStats, renderReport } = await execute(
    job,
    flags,
    terminal,
  );

  const outputs = resultFiles(results);
  if (flags.report !== undefined && renderReport) {
    const title = files.map((file) => basename(file)).join(", ");
    outputs.push({ path: flags.report, content: await renderReport(title) });
  }
  await workspace.write(outputs);

  if (flags.format === "json") {
    for (const chunk of resultsToJson(results, report)) terminal.print(chunk);
    return;
  }
  const blocks = [...printsToText(report, terminal), ...resultsToText(results, flags, terminal)];
  if (blocks.length === 0) {
    terminal.say(`the ${job.subject} ran, and has no buffer or texture to write to`);
  }
  if (flags.trace && renderTrace) blocks.push(renderTrace());
  if (flags.stats && renderStats) blocks.push(renderStats());
  terminal.print(blocks.join("\n"));
}

async function execute(
  job: Job,
  flags: RunFlags,
  terminal: Terminal,
): Promise<Outcome & { results: Results }> {
  const device = await requestDevice();
  let uncaptured: GPUError | undefined;
  const onError = (event: Event) => {
    event.preventDefault();
    uncaptured ??= (event as GPUUncapturedErrorEvent).error;
  };
  device.addEventListener("uncapturederror", onError);
  try {
    const resources = await createResources(device, job.slots, terminal.warn);
    const outcome = await job.execute(device, resources);
    const results = await readResults(device, resources, outcome.report, flags.out);
    if (uncaptured) throw new Error(`the device reported an error: ${uncaptured.message}`);
    return { ...outcome, results };
  } finally {
    device.removeEventListener("uncapturederror", onError);
    device.destroy();
  }
}
