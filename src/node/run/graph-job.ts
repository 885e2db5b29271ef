import { emptyArrays } from "../../module/bindless.ts";
import type { GraphModule } from "../../module/format.ts";
import { createWorkGraph, type DispatchReport } from "../../runtime/index.ts";
import { declarationsOf } from "../../runtime/needs.ts";
import { withPrograms } from "../../runtime/programs.ts";
import { plural } from "../../visualize/describe.ts";
import { UsageError } from "../errors.ts";
import { attachmentSlots, drawOver, drawTo, resolveAttachments } from "./attachments.ts";
import type { Host } from "./host.ts";
import { chooseEntry, inputFor } from "./input.ts";
import type { Job, JobFlags } from "./job.ts";
import { choosePrograms } from "./programs.ts";
import { findSlots } from "./resources/slots.ts";
import { addRound, findSpill, takeSpilled } from "./rounds.ts";

export async function graphJob(module: GraphModule, flags: JobFlags, host: Host): Promise<Job> {
  if (flags.groups) {
    throw new UsageError("--groups is for a compute shader", "a graph's work comes from --records");
  }
  const entry = chooseEntry(module, flags.node);
  const { records } = flags;
  const input = inputFor(
    entry,
    records === undefined ? records : host.readData("--records", records),
  );
  const spill = flags.untilEmpty === undefined ? null : findSpill(module, flags.untilEmpty, entry);
  const keep = flags.trace?.map(edgeOf);
  const chosen = await choosePrograms(module, flags.programs, host);
  const targets = attachmentSlots(chosen);
  const { resources: declared, kernels } = declarationsOf(withPrograms(module, chosen));
  const usage = { resources: declared, bindings: kernels.flatMap(({ bindings }) => bindings) };
  const slots = findSlots(usage, targets, flags, host);
  resolveAttachments(targets);

  const execute: Job["execute"] = async (device, resources) => {
    const { programs, attachments } = drawTo(resources.textures, chosen);
    host.status(`building ${plural(module.kernels.length + programs.length, "pipeline")}`);
    const graph = await createWorkGraph(device, module, {
      backingMemoryBytes: flags.memory,
      programs,
    });
    try {
      graph.bind({ ...emptyArrays(declared), ...resources.bindings });
      host.status("running");
      const onProgress = (report: DispatchReport) => host.status(describeProgress(report));
      const timing = flags.stats || flags.report !== undefined;
      const inspect = (timing || keep) && { keep };
      const options = { onProgress, timing, inspect };
      let report = await graph.dispatch(input, { ...attachments, ...options });
      let rounds = 1;
      const spilled = resources.buffers.find(({ slot }) => slot.label === spill?.name);
      while (spill && spilled && report.counters[spill.name] > 0) {
        host.status(`running round ${++rounds}`);
        const next = await takeSpilled(device, graph, spill, spilled, report.counters[spill.name]);
        report = addRound(
          report,
          await graph.dispatch(next, { ...drawOver(attachments), ...options }),
        );
      }
      const { backingMemoryBytes } = graph;
      return {
        report,
        run: { report, rounds, backingMemoryBytes, adapter: describeAdapter(device.adapterInfo) },
      };
    } finally {
      graph.destroy();
    }
  };
  return { subject: "graph", slots, execute };
}

function edgeOf(text: string): { from?: string; to?: string } {
  const [to, from, ...more] = text.split(",").reverse();
  if (more.length > 0)
    throw new UsageError("--trace takes one edge, as TO or FROM,TO", "repeat the flag for more");
  return { from: from || undefined, to: to || undefined };
}

function describeProgress({ sweeps, nodes }: DispatchReport): string {
  const records = nodes.reduce((sum, node) => sum + node.records, 0);
  return `running: ${plural(sweeps, "sweep")}, ${plural(records, "record")}`;
}

function describeAdapter(info: GPUAdapterInfo): string {
  if (info.isFallbackAdapter) return "a software adapter";
  return info.device || info.description || "a GPU";
}
