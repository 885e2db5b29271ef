import { basename } from "node:path";
import type { GraphModule } from "../../module/format.ts";
import { requestDevice } from "../../node/device.ts";
import { createWorkGraph, type DispatchReport, type GraphInput } from "../../runtime/index.ts";
import { withPrograms } from "../../runtime/programs.ts";
import { plural } from "../../visualize/describe.ts";
import type { Run } from "../../visualize/report.ts";
import { InputError, UsageError } from "../errors.ts";
import type { Terminal } from "../terminal.ts";
import { Workspace } from "../workspace.ts";
import { attachmentSlots, drawTo, resolveAttachments } from "./attachments.ts";
import { chooseEntry, inputFor } from "./input.ts";
import { choosePrograms, type ProgramFlags, type RunProgram } from "./programs.ts";
import { createResources } from "./resources.ts";
import { type Results, readResults, resultFiles, resultsToJson, resultsToText } from "./results.ts";
import { findSlots, type ResourceFlags, type Slot, warnOfUnboundInputs } from "./slots.ts";
import { renderStats } from "./stats.ts";

export interface RunFlags extends ProgramFlags, ResourceFlags {
  node?: string;
  records?: string;
  memory?: number;
  out: string;
  show?: boolean;
  format: "text" | "json";
  limit: number;
  stats?: boolean;
  report?: string;
}

export async function run(files: string[], flags: RunFlags, terminal: Terminal): Promise<void> {
  if (flags.show && flags.format === "json") {
    throw new UsageError("--show cannot draw inside --format json");
  }
  const workspace = new Workspace(terminal.warn);
  const { module, warnings } = await workspace.load(files, flags);
  terminal.diagnose(warnings);
  if (!module) throw new InputError(`'${files[0]}' has no nodes to run`);
  const entry = chooseEntry(module, flags.node);
  const { records } = flags;
  const input = inputFor(
    entry,
    records === undefined ? records : workspace.readData("--records", records),
  );
  const programs = await choosePrograms(module, flags, workspace);
  const attachments = attachmentSlots(programs);
  const slots = findSlots(withPrograms(module, programs), attachments, flags, workspace);
  resolveAttachments(attachments);
  warnOfUnboundInputs(slots, terminal.warn);

  const { results, ...outcome } = await execute(
    { module, input, slots, programs },
    flags,
    terminal,
  );

  const outputs = resultFiles(results);
  if (flags.report !== undefined) {
    const { renderReport } = await import("../../visualize/report.ts");
    const title = files.map((file) => basename(file)).join(", ");
    outputs.push({ path: flags.report, content: renderReport(title, module, outcome) });
  }
  await workspace.write(outputs);

  if (flags.format === "json") {
    for (const chunk of resultsToJson(results, outcome.report)) terminal.print(chunk);
    return;
  }
  const blocks = resultsToText(results, flags, terminal);
  if (blocks.length === 0) terminal.say("the graph ran, and has no buffer or texture to write to");
  if (flags.stats) blocks.push(renderStats(module, outcome, terminal.paint));
  terminal.print(blocks.join("\n"));
}

interface Job {
  module: GraphModule;
  input: GraphInput;
  slots: Slot[];
  programs: RunProgram[];
}

async function execute(
  { module, input, slots, ...job }: Job,
  flags: RunFlags,
  terminal: Terminal,
): Promise<Run & { results: Results }> {
  const device = await requestDevice();
  let uncaptured: GPUError | undefined;
  const onError = (event: Event) => {
    event.preventDefault();
    uncaptured ??= (event as GPUUncapturedErrorEvent).error;
  };
  device.addEventListener("uncapturederror", onError);
  try {
    const resources = await createResources(device, slots, terminal.warn);
    const { programs, attachments } = drawTo(resources.textures, job.programs);
    terminal.status(`building ${plural(module.kernels.length + programs.length, "pipeline")}`);
    const options = { backingMemoryBytes: flags.memory, programs };
    const graph = await createWorkGraph(device, module, options);
    graph.bind(resources.bindings);
    terminal.status("running");
    const onProgress = (report: DispatchReport) => terminal.status(describeProgress(report));
    const report = await graph.dispatch(input, { ...attachments, onProgress });
    const results = await readResults(device, resources, report, flags.out);
    if (uncaptured) throw new Error(`the device reported an error: ${uncaptured.message}`);
    const { backingMemoryBytes } = graph;
    graph.destroy();
    return { results, report, backingMemoryBytes, adapter: describeAdapter(device.adapterInfo) };
  } finally {
    device.removeEventListener("uncapturederror", onError);
    device.destroy();
  }
}

function describeProgress({ sweeps, nodes }: DispatchReport): string {
  const records = nodes.reduce((sum, node) => sum + node.records, 0);
  return `running: ${plural(sweeps, "sweep")}, ${plural(records, "record")}`;
}

function describeAdapter(info: GPUAdapterInfo): string {
  if (info.isFallbackAdapter) return "a software adapter";
  return info.device || info.description || "a GPU";
}
