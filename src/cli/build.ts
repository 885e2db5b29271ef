import { join, parse } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { moduleToDeclaration, moduleToJavaScript } from "../codegen/index.ts";
import { formatNodeId, type GraphModule } from "../module/format.ts";
import { type OutputFile, requireGenerated } from "../node/write.ts";
import { plural } from "../visualize/describe.ts";
import { reportFailure, UsageError } from "./errors.ts";
import type { Terminal } from "./terminal.ts";
import { type CompilerFlags, fileNamer, Workspace } from "./workspace.ts";

export interface BuildFlags extends CompilerFlags {
  out: string;
  format: "json" | "js";
  name?: string;
  watch?: boolean;
}

/** Polling sees what file events miss: editors that save by renaming, and folders not yet made. */
const POLL_MILLISECONDS = 150;

export async function build(files: string[], flags: BuildFlags, terminal: Terminal): Promise<void> {
  if (flags.name !== undefined && !/^[^\\/]+$/.test(flags.name)) {
    throw new UsageError("--name takes the name of a file, with no folder", "-o sets the folder");
  }
  if (!flags.watch) return buildOnce(new Workspace(terminal.warn), files, flags, terminal);
  for (;;) {
    const workspace = new Workspace(terminal.warn);
    await buildOnce(workspace, files, flags, terminal).catch((error) =>
      reportFailure(error, terminal),
    );
    terminal.say("watching for changes");
    do await sleep(POLL_MILLISECONDS);
    while (!workspace.disk.hasChanged());
  }
}

async function buildOnce(
  workspace: Workspace,
  files: string[],
  flags: BuildFlags,
  terminal: Terminal,
): Promise<void> {
  const { module, warnings } = await workspace.compile(files, flags);
  terminal.diagnose(warnings);
  const name = flags.name ?? parse(files[0]).name;
  const shaders = shaderFiles(module);
  const outputs = [...moduleFiles(module, flags.format), ...shaders].map(({ path, content }) => ({
    path: join(flags.out, name + path),
    content,
  }));
  workspace.checkOutputs(outputs);
  for (const { path } of outputs) {
    if (/\.[jt]s$/.test(path)) requireGenerated(path);
    else if (path.endsWith(".json")) requireGenerated(path, (text) => !isOtherJson(text));
  }
  await workspace.write(outputs);
  terminal.say(`wrote ${outputs[0].path}, its types and ${plural(shaders.length, "WGSL file")}`);
}

/** JSON has no banner. Text that does not parse may be a truncated module, so it is replaceable. */
function isOtherJson(text: string): boolean {
  try {
    return JSON.parse(text)?.formatVersion === undefined;
  } catch {
    return false;
  }
}

/** Each `path` is what follows the graph's name. */
function moduleFiles(module: GraphModule, format: BuildFlags["format"]): OutputFile[] {
  const types = { path: ".d.hlsl.ts", content: moduleToDeclaration(module) };
  return format === "json"
    ? [{ path: ".json", content: `${JSON.stringify(module, null, 2)}\n` }, types]
    : [{ path: ".js", content: moduleToJavaScript(module) }, { ...types, path: ".d.ts" }, types];
}

function shaderFiles({ nodes, kernels, pixelShaders }: GraphModule): OutputFile[] {
  const fileName = fileNamer();
  const named = kernels.map((kernel) => ({ ...kernel, name: formatNodeId(nodes[kernel.node]) }));
  return [...named, ...pixelShaders].flatMap(({ name, wgsl, subgroupWgsl }) => {
    const stem = fileName(name);
    return [
      ...(wgsl ? [{ path: `.${stem}.wgsl`, content: wgsl }] : []),
      ...(subgroupWgsl ? [{ path: `.${stem}.subgroups.wgsl`, content: subgroupWgsl }] : []),
    ];
  });
}
