import { basename } from "node:path";
import type { GraphModule } from "../../module/format.ts";
import type { Compiled } from "../../node/compile-all.ts";
import { requestDevice } from "../../node/device.ts";
import { InputError, UsageError } from "../../node/errors.ts";
import { execute } from "../../node/run/execute.ts";
import { graphJob } from "../../node/run/graph-job.ts";
import type { Host } from "../../node/run/host.ts";
import type { Job, JobFlags } from "../../node/run/job.ts";
import { takeOutputs } from "../../node/run/outputs.ts";
import { compileForNode, type NodeChoice } from "../../node/run/prepare.ts";
import { warnOfUnboundInputs } from "../../node/run/resources/slots.ts";
import { shaderJob } from "../../node/run/shader-job.ts";
import type { Prepared } from "../../node/run/types.ts";
import type { Terminal } from "../terminal.ts";
import { withWarningFlags } from "../warnings.ts";
import {
  type CompilerFlags,
  fileKind,
  holdsBuiltModule,
  requireSources,
  Workspace,
} from "../workspace.ts";
import { printsToText, resultFiles, resultsToJson, resultsToText, withPaths } from "./results.ts";
import { renderStats, renderTrace } from "./stats.ts";

export interface RunFlags extends Omit<JobFlags, "checked">, NodeChoice, CompilerFlags {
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
  const { module, shaders, frame, warnings, outputs = [] } = await load(files, flags, workspace);
  if (frame) {
    throw new InputError(
      `'${files[0]}' is a frame, whose nodes only a program can bind`,
      "'hlsl2wg graph' shows its plan",
    );
  }
  terminal.diagnose(warnings);
  if (flags.trace && module && module.kernels.length < module.nodes.length) {
    terminal.warn("--trace cannot show the records of fused nodes", "build with --no-fusion");
  }
  const host = hostFor(flags, workspace, terminal);
  const job =
    module && shaders.length === 0
      ? await graphJob(module, flags, host)
      : shaderJob(shaders, { ...flags, checked: flags.checked || flags.strictlyChecked }, host);
  checkSavedKinds(job);
  warnOfUnboundInputs(job, terminal.warn);

  const device = await requestDevice();
  const executed = await execute(job, device, terminal.warn).finally(() => device.destroy());
  const { report, run } = executed;
  const captured = takeOutputs(executed, outputs);
  const results = {
    buffers: executed.buffers,
    textures: withPaths(executed.textures, flags.out),
    outputs: captured,
  };

  const written = resultFiles(results);
  if (flags.report !== undefined && module && run) {
    const title = files.map((file) => basename(file)).join(", ");
    const { renderReport } = await import("../../visualize/report.ts");
    written.push({ path: flags.report, content: await renderReport(title, module, run) });
  }
  await workspace.write(written);

  if (flags.format === "json") {
    for (const chunk of resultsToJson(results, report)) terminal.print(chunk);
    return;
  }
  const blocks = [...printsToText(report, terminal), ...resultsToText(results, flags, terminal)];
  if (blocks.length === 0) {
    terminal.say(`the ${job.subject} ran, and has no buffer or texture to write to`);
  }
  if (flags.trace && run) blocks.push(renderTrace(run.report, terminal.paint));
  if (flags.stats && module && run) blocks.push(renderStats(module, run, terminal.paint));
  terminal.print(blocks.join("\n"));
}

/** Only an isolated node has `outputs`. */
async function load(
  files: string[],
  flags: RunFlags,
  workspace: Workspace,
): Promise<Compiled & Pick<Prepared, "outputs">> {
  // A fused node's records never reach memory.
  const needsQueues = flags.trace && !holdsBuiltModule(files[0]);
  const all = { ...flags, fusion: flags.fusion && !needsQueues, sourceMap: true };
  if (!flags.isolate) return workspace.load(files, all);
  requireSources(files, "--isolate needs the HLSL");
  const compiling = compileForNode(files, workspace.optionsOf(all), flags, workspace.disk);
  return { ...(await withWarningFlags(compiling, flags)), shaders: [] };
}

function hostFor(flags: RunFlags, workspace: Workspace, terminal: Terminal): Host {
  return {
    warn: terminal.warn,
    status: (text) => terminal.status(text),
    readData: (flag, argument) => workspace.readData(flag, String(argument)),
    async compileLibrary(file, defines) {
      const define =
        defines && Object.entries(defines).map(([k, v]): [string, string] => [k, `${v}`]);
      const apart = {
        ...flags,
        define: define ?? flags.define,
        overrides: undefined,
        library: true,
      };
      // A library always gives a graph.
      return (await workspace.compile([file], apart)).module as GraphModule;
    },
  };
}

function checkSavedKinds({ slots }: Job): void {
  for (const { label, info, saveTo } of slots) {
    if (saveTo.map(fileKind).includes("png") && info.kind === "buffer") {
      throw new InputError(`'${label}' is a buffer, so it is saved as .json or .bin, not as PNG`);
    }
  }
}
