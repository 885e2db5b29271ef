import { join, parse } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { modulesToDeclaration } from "../codegen/declaration.ts";
import { type Modules, modulesToJavaScript } from "../codegen/javascript.ts";
import { abbreviateList, UsageError } from "../node/errors.ts";
import { type OutputFile, requireGenerated } from "../node/write.ts";
import { plural } from "../visualize/describe.ts";
import { buildNamedOutputs, type DxcOutputFlags, namesOutputs } from "./dxc/outputs.ts";
import { reportFailure } from "./errors.ts";
import { moduleToJson, sourceMapToJson, wgslFiles, withoutSourceMaps } from "./module-files.ts";
import type { Terminal } from "./terminal.ts";
import { fileNamer, Workspace } from "./workspace.ts";

export interface BuildFlags extends DxcOutputFlags {
  out: string;
  format: "json" | "js";
  name?: string;
  watch?: boolean;
  /** Print the WGSL unless a flag names a file. */
  prints: boolean;
  /** A flag that was given for the folder of outputs. */
  folderFlag?: string;
}

/** Polling sees what file events miss: editors that save by renaming, and folders not yet made. */
const POLL_MILLISECONDS = 150;

export async function build(files: string[], flags: BuildFlags, terminal: Terminal): Promise<void> {
  if (flags.name !== undefined && !/^[^\\/]+$/.test(flags.name)) {
    throw new UsageError("--name takes the name of a file, with no folder", "-o sets the folder");
  }
  if (flags.folderFlag && namesOutputs(flags)) {
    throw new UsageError(
      `--${flags.folderFlag} is for a folder of outputs, but DXC's flags name each file`,
      "leave out one or the other",
    );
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
  if (flags.prints || namesOutputs(flags))
    return buildNamedOutputs(workspace, files, flags, terminal);
  const { warnings, ...compiled } = await workspace.compile(files, { ...flags, sourceMap: true });
  terminal.diagnose(warnings);
  const name = flags.name ?? parse(files[0]).name;
  const shaders = wgslFiles(compiled);
  const texts = shaders.flatMap(({ stem, wgsl, sourceMap }) => {
    const path = `.${stem}.wgsl`;
    const map = sourceMap && sourceMapToJson(sourceMap, flags.out, name + path);
    return [{ path, content: wgsl }, ...(map ? [{ path: `${path}.map`, content: map }] : [])];
  });
  const shipped = flags.sourceMap ? compiled : withoutSourceMaps(compiled);
  const outputs = [...moduleFiles(shipped, flags.format), ...texts].map(({ path, content }) => ({
    path: join(flags.out, name + path),
    content,
  }));
  workspace.checkOutputs(outputs);
  for (const { path } of outputs) {
    if (/\.[jt]s$/.test(path)) requireGenerated(path);
    else if (path.endsWith(".json")) requireGenerated(path, (text) => !isOtherJson(text));
  }
  await workspace.write(outputs);
  const modules = outputs.map(({ path }) => path).filter((path) => /\.js(on)?$/.test(path));
  const types = `${modules.length > 1 ? "their" : "its"} types`;
  const rest = compiled.frame
    ? ` and ${types}`
    : `, ${types} and ${plural(shaders.length, "WGSL file")}`;
  terminal.say(`wrote ${abbreviateList(modules)}${rest}`);
}

/** JSON has no banner. Text that does not parse may be a truncated module, so it is replaceable. */
function isOtherJson(text: string): boolean {
  try {
    return JSON.parse(text)?.formatVersion === undefined;
  } catch {
    return false;
  }
}

/** Each `path` is what follows the source's name. */
function moduleFiles(compiled: Modules, format: BuildFlags["format"]): OutputFile[] {
  const types = {
    path: compiled.frame ? ".d.rpsl.ts" : ".d.hlsl.ts",
    content: modulesToDeclaration(compiled),
  };
  if (format === "js") {
    return [
      { path: ".js", content: modulesToJavaScript(compiled) },
      { ...types, path: ".d.ts" },
      types,
    ];
  }
  const { module, shaders, frame } = compiled;
  const first = module ?? frame ?? (shaders.length === 1 ? shaders[0] : undefined);
  const fileName = fileNamer();
  const named = shaders.filter((shader) => shader !== first);
  return [
    ...(first ? [{ path: ".json", content: moduleToJson(first) }] : []),
    ...named.map((each) => ({ path: `.${fileName(each.name)}.json`, content: moduleToJson(each) })),
    types,
  ];
}
