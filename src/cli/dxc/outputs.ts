// `build`, where DXC's flags name each output file.

import { extname } from "node:path";
import type { Modules } from "../../codegen/javascript.ts";
import { GENERATED_BANNER, modulesToJavaScript } from "../../codegen/javascript.ts";
import { UsageError } from "../../node/errors.ts";
import { type OutputFile, requireGenerated } from "../../node/write.ts";
import { CompileError, type Diagnostic } from "../../source/diagnostics.ts";
import { renderDiagnostics } from "../../source/render.ts";
import { moduleToJson, wgslFiles } from "../module-files.ts";
import type { Terminal } from "../terminal.ts";
import type { CompilerFlags, Workspace } from "../workspace.ts";

export interface DxcOutputFlags extends CompilerFlags {
  objectFile?: string;
  listingFile?: string;
  reflectionFile?: string;
  headerFile?: string;
  headerVariable?: string;
  diagnosticsFile?: string;
  preprocess?: boolean;
  preprocessedFile?: string;
  dependencies?: boolean;
  writeDependencies?: boolean;
  dependencyFile?: string;
}

export function namesOutputs(flags: DxcOutputFlags): boolean {
  return Boolean(namesCode(flags) || flags.diagnosticsFile || flags.preprocess || wantsRule(flags));
}

function namesCode({ objectFile, listingFile, reflectionFile, headerFile }: DxcOutputFlags) {
  return objectFile || listingFile || reflectionFile || headerFile;
}

function wantsRule({ dependencies, writeDependencies, dependencyFile }: DxcOutputFlags) {
  return dependencies || writeDependencies || dependencyFile;
}

/** With no file named, it prints the WGSL, as DXC prints its listing. */
export async function buildNamedOutputs(
  workspace: Workspace,
  files: string[],
  flags: DxcOutputFlags,
  terminal: Terminal,
): Promise<void> {
  if (flags.preprocess) return preprocessToFile(workspace, files, flags, terminal);
  const rulePath =
    flags.dependencyFile ?? (flags.writeDependencies ? withExtension(files[0], ".d") : undefined);
  const rule = () => makeRule(flags.objectFile ?? files[0], workspace);
  const write = (outputs: OutputFile[]) => writeOutputs(outputs, workspace, terminal);
  const ruleFile = () => (rulePath ? [{ path: rulePath, content: rule() }] : []);
  if (wantsRule(flags) && !(rulePath && namesCode(flags))) {
    for (const file of files) await workspace.preprocess(file, flags);
    return rulePath ? write(ruleFile()) : terminal.print(rule());
  }

  const log = (diagnostics: Diagnostic[]): OutputFile[] =>
    flags.diagnosticsFile
      ? [{ path: flags.diagnosticsFile, content: renderDiagnostics(diagnostics) }]
      : [];
  const compiled = await workspace.compile(files, flags).catch(async (error) => {
    if (error instanceof CompileError) await write(log(error.diagnostics));
    throw error;
  });
  if (!flags.diagnosticsFile) terminal.diagnose(compiled.warnings);
  const code = namesCode(flags)
    ? codeFiles(compiled, flags)
    : [{ path: "-", content: listing(compiled) }];
  await write([...code, ...ruleFile(), ...log(compiled.warnings)]);
}

/** Build scripts also send an output to the null device, or to the standard output. */
async function writeOutputs(outputs: OutputFile[], workspace: Workspace, terminal: Terminal) {
  const isPrinted = ({ path }: OutputFile) => path === "-" || path === "/dev/stdout";
  const isDropped = ({ path }: OutputFile) => /^(\/dev\/null|nul:?)$/i.test(path);
  await workspace.write(outputs.filter((each) => !isPrinted(each) && !isDropped(each)));
  for (const { content } of outputs.filter(isPrinted)) terminal.print(`${content}`);
}

async function preprocessToFile(
  workspace: Workspace,
  files: string[],
  flags: DxcOutputFlags,
  terminal: Terminal,
): Promise<void> {
  // Older versions of DXC take the output's name after -P, where it reads as the first file.
  const isOlderForm = files.length === 2 && flags.preprocessedFile === undefined;
  if (files.length > 1 && !isOlderForm) throw new UsageError("-P takes one source");
  const source = files[files.length - 1];
  const path = isOlderForm ? files[0] : (flags.preprocessedFile ?? withExtension(source, ".i"));
  if (isOlderForm) requireGenerated(path);
  const { text, warnings } = await workspace.preprocess(source, flags);
  terminal.diagnose(warnings);
  await writeOutputs([{ path, content: `${GENERATED_BANNER}\n${text}` }], workspace, terminal);
}

function codeFiles(compiled: Modules, flags: DxcOutputFlags): OutputFile[] {
  const only = () => onlyModule(compiled);
  const object = (path: string) => {
    const extension = extname(path).toLowerCase();
    if (extension === ".js" || extension === ".mjs") return modulesToJavaScript(compiled);
    const module = only();
    if (extension !== ".wgsl") return moduleToJson(module);
    if ("stage" in module) return module.wgsl;
    throw new UsageError(
      `a ${"kind" in module ? "frame" : "work graph"} is not one WGSL module, so it cannot go to '${path}'`,
      "name a .json file for createWorkGraph, and use -Fc to read the WGSL",
    );
  };
  const writers: [string | undefined, (path: string) => string][] = [
    [flags.objectFile, object],
    [flags.listingFile, () => listing(compiled)],
    [flags.reflectionFile, () => moduleToJson(only())],
    [flags.headerFile, () => cHeader(compiled, flags.headerVariable)],
  ];
  return writers.flatMap(([path, write]) => (path ? { path, content: write(path) } : []));
}

function onlyModule({ module, shaders, frame }: Modules) {
  if (frame) return frame;
  if (shaders.length <= 1) return shaders.at(0) ?? (module as NonNullable<typeof module>);
  const names = shaders.map(({ name }) => name).join(", ");
  throw new UsageError("the source has several entry points", `name one with -E: ${names}`);
}

function listing(compiled: Modules): string {
  if (compiled.frame) throw new UsageError("a frame has no WGSL to show", "name a file with -Fo");
  const files = wgslFiles(compiled).filter(({ isVariant }) => !isVariant);
  if (files.length === 1) return files[0].wgsl;
  return files.map(({ stem, wgsl }) => `// ${stem}\n${wgsl}`).join("\n");
}

/** A shader's WGSL or a graph's JSON, as a zero-terminated array of bytes. */
function cHeader(compiled: Modules, variable: string | undefined): string {
  const module = onlyModule(compiled);
  const name = variable ?? `g_${"stage" in module ? module.name : "main"}`;
  if (!/^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(name)) {
    throw new UsageError(`-Vn takes a C identifier, not '${name}'`);
  }
  const bytes = new TextEncoder().encode(
    `${"stage" in module ? module.wgsl : JSON.stringify(module)}\0`,
  );
  const rows = bytes.join(", ").replace(/((?:\d+, ){19}\d+,) /g, "$1\n  ");
  return `${GENERATED_BANNER}\nconst unsigned char ${name}[] = {\n  ${rows}\n};\n`;
}

function makeRule(target: string, { disk }: Workspace): string {
  const escaped = (path: string) => path.replace(/[ #]/g, "\\$&").replaceAll("$", () => "$$");
  const paths = new Set([...disk.found.values()].filter((path) => path !== undefined));
  return `${escaped(target)}: ${[...paths].map(escaped).join(" \\\n ")}\n`;
}

function withExtension(path: string, extension: string): string {
  return path.slice(0, path.length - extname(path).length) + extension;
}
