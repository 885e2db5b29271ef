// The commands and their flags. Each command's code loads only when it runs.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { Command, Help, Option } from "commander";
import { UsageError } from "../node/errors.ts";
import { printable } from "../source/render.ts";
import { nearestName } from "../source/suggest.ts";
import {
  parseBytes,
  parseCount,
  parseDefine,
  parseGroups,
  parseHlslVersion,
  parseMatrixPacking,
  parseSetting,
  parseSize,
  parseTarget,
  parseWarningMode,
  repeated,
} from "./flags.ts";
import type { Terminal } from "./terminal.ts";

/** How the help shows the flags that DXC has too. dxc/arguments.ts translates them. */
const DXC_TERMS = new Map([
  ["--enable-16bit-types", "-enable-16bit-types"],
  ["--hlsl-version", "-HV, --hlsl-version <year>"],
  ["--matrix-packing", "-Zpr, -Zpc"],
  ["--no-optimize", "-Od, --no-optimize"],
  ["--warnings", "-WX, -no-warnings"],
  ["--ignore-warning", "-Wno-<code>"],
  ["--object-file", "-Fo <file>"],
  ["--listing-file", "-Fc <file>"],
  ["--reflection-file", "-Fre <file>"],
  ["--header-file", "-Fh <file>"],
  ["--header-variable", "-Vn <name>"],
  ["--diagnostics-file", "-Fe <file>"],
  ["--preprocess", "-P"],
  ["--preprocessed-file", "-Fi <file>"],
  ["--dependencies", "-M"],
  ["--write-dependencies", "-MD"],
  ["--dependency-file", "-MF <file>"],
]);

/** Whether `flag` is one of ours that a value follows. */
export function takesValue(program: Command, flag: string): boolean {
  return program.commands.some(({ options }) =>
    options.some(({ short, long, required }) => required && (flag === short || flag === long)),
  );
}

export function createProgram(terminal: Terminal, setStatus: (status: number) => void): Command {
  const { version, description } = createRequire(import.meta.url)("../../package.json");
  const program = new Command("hlsl2wg")
    .description(`${description}.`)
    .version(version)
    .usage("[command] [options] <files...>")
    .enablePositionalOptions()
    .exitOverride()
    .showHelpAfterError("(--help lists the flags)")
    .configureHelp({ optionTerm })
    .configureOutput({
      writeOut: (text) => terminal.print(text),
      writeErr: (text) => terminal.stderr.write(text),
      outputError: (text, write) => write(withDxcTerms(text).split("\n").map(printable).join("\n")),
    });
  addExamples(program, [
    ["graph.hlsl", "compile to out/graph.json"],
    ["check graph.hlsl", "show errors and warnings"],
    ["run graph.hlsl --stats", "run it, and print its buffers"],
    ["graph graph.hlsl -o graph.svg", "draw it"],
    ["-T cs_6_6 -E Main -Fo a.wgsl a.hlsl", "take DXC's command line"],
    ["help run", "list the flags of one command"],
  ]);

  defineBuild(program).action(async (files, flags, command) => {
    if (!flags.preprocess) rejectMisspeltCommand(files[0], program);
    const folderFlag = ["out", "format", "name"].find(
      (flag) => command.getOptionValueSource(flag) === "cli",
    );
    // As in DXC, a plain shader is printed, unless the line has a word that only `build` knows.
    const isOurs = program.args[0] === "build" || folderFlag || flags.watch;
    const prints = !isOurs && flags.target?.stage !== undefined;
    await (await import("./build.ts")).build(files, { ...flags, prints, folderFlag }, terminal);
  });
  defineCheck(program).action(async (files, flags) => {
    setStatus(await (await import("./check.ts")).check(files, flags, terminal));
  });
  defineRun(program).action(async (files, flags) => {
    await (await import("./run/run.ts")).run(files, flags, terminal);
  });
  defineGraph(program).action(async (files, flags) => {
    await (await import("./graph.ts")).graph(files, flags, terminal);
  });
  for (const command of program.commands) addCompilerFlags(command);
  return program;
}

function defineBuild(program: Command): Command {
  const command = program
    .command("build", { isDefault: true })
    .description("write the module, its types and its WGSL (the default)")
    .option("-o, --out <dir>", "the folder to write to", "out")
    .addOption(
      formatOption("the module as JSON or as an ES module", ["json", "js"]).default("json"),
    )
    .option("--name <name>", "what to call the files (default: as the first source)")
    .option("-w, --watch", "build again whenever a source or an include changes")
    .optionsGroup("Outputs as in DXC, in place of the folder:")
    .option("--object-file <file>", "WGSL for .wgsl, an ES module for .js, else the module as JSON")
    .option("--listing-file <file>", "all the WGSL, to read")
    .option("--reflection-file <file>", "the module as JSON")
    .option("--header-file <file>", "a C array of a shader's WGSL or a graph's JSON")
    .option("--header-variable <name>", "what to call that array")
    .option("--diagnostics-file <file>", "the errors and warnings")
    .option("--preprocess", "only preprocess, to the source's name with .i")
    .option("--preprocessed-file <file>", "where -P writes")
    .option("--dependencies", "only print a make rule")
    .option("--write-dependencies", "write that rule, to the source's name with .d")
    .option("--dependency-file <file>", "write it to this file");
  return addExamples(command, [
    ["build graph.hlsl -I include -D QUALITY=2", "with includes and a macro"],
    ["build a.hlsl b.hlsl --name world", "link two files into one graph"],
    ["build graph.hlsl --format js --watch", "keep out/graph.js up to date"],
  ]);
}

function defineCheck(program: Command): Command {
  const command = program
    .command("check")
    .description("report errors and warnings, and write nothing")
    .option("--library", "skip the rules that need the whole graph, as DXC does")
    .addOption(formatOption("how to print diagnostics", ["text", "json"]).default("text"));
  return addExamples(command, [
    ["check graph.hlsl", "silent if all is well"],
    ["check --library leaves.hlsl", "one part of a graph"],
    ["check --format json graph.hlsl", "for an editor or a script"],
  ]);
}

function defineRun(program: Command): Command {
  const command = program
    .command("run")
    .description("run a graph or a compute shader, print buffers, and write textures as PNG")
    .optionsGroup("Input:")
    .option("--node <name>", "the entry node, as Name or Name[2] (default: the only one)")
    .option("--records <json|file>", "its records, or a count (default: one, of zeros)")
    .option("--isolate", "run only --node, which need not be an entry, and print its outputs")
    .option(
      "--until-empty <buffer>",
      "run again on what was appended to a buffer, until nothing is",
    )
    .option("--groups <x,y,z>", "the groups of a compute shader (default: 1)", parseGroups)
    .option("--bind <name=json|file>", "what a resource holds", repeated(parseSetting))
    .option("--size <name=size>", "elements of a buffer, or WxH[xD] texels", repeated(parseSize))
    .option("--texture-format <name=format>", "such as rgba16float", repeated(parseSetting))
    .option("--programs <json|file>", "pixel shaders and state for mesh nodes")
    .option("--memory <bytes>", "backing memory, such as 65536 or 64MiB", parseBytes)
    .optionsGroup("Output:")
    .option("--save <name=file>", "write a resource as .json, .png or .bin", repeated(parseSetting))
    .option("-o, --out <dir>", "the folder for other textures that the graph writes", "out")
    .option("--show", "draw the written textures in the terminal too")
    .addOption(formatOption("how to print buffers", ["text", "json"]).default("text"))
    .option("--limit <count>", "maximum elements to print per buffer", parseCount, 256)
    .option("--stats", "print each node's records, memory and time, and what would take one sweep")
    .option(
      "--trace <[from,]to>",
      "print the first records on an edge; turns fusion off",
      repeated(String),
    )
    .option("--report <file>", "write an HTML page of the graph and its use of memory");
  return addExamples(command, [
    ["run graph.hlsl", "with zeroed resources"],
    [`run graph.hlsl --records '[{"count": 4}]'`, "with a record"],
    ["run sum.hlsl --bind In=[1,2,3] --size Out=1", "fill and size buffers"],
    ["run blur.hlsl --bind In=a.png --save Out=b.png", "from picture to picture"],
    ["run blur.hlsl -E Main --groups 8,8", "a compute shader"],
    ["run mesh.hlsl --size SV_Target=640x480", "draw mesh nodes to out/SV_Target.png"],
    ["run graph.hlsl --checked --report run.html", "find violations, and profile"],
  ]);
}

function defineGraph(program: Command): Command {
  const formats = ["text", "dot", "mermaid", "svg", "html"];
  const command = program
    .command("graph")
    .description("show a graph, or the plan of a frame, as text or as a picture")
    .addOption(formatOption("by default, what --out ends in, or text", formats))
    .option("-o, --out <file>", "write to a file (default: print)")
    .optionsGroup("For a frame:")
    .option("--args <json|file>", "the entry's arguments (default: 1920x1080 textures, and ones)")
    .addOption(
      new Option("--order <order>", "what to minimise (default: passes)").choices([
        "passes",
        "memory",
        "program",
      ]),
    )
    .option("--no-aliasing", "give each transient memory of its own")
    .option("--keep-dead-nodes", "run nodes whose results nothing needs");
  return addExamples(command, [
    ["graph graph.hlsl", "list the nodes and their outputs"],
    ["graph graph.hlsl -o graph.svg", "draw them"],
    ["graph graph.hlsl --format mermaid", "for a Markdown page"],
    ["graph frame.rpsl -o frame.html", "a frame's passes and memory"],
  ]);
}

function addCompilerFlags(command: Command): void {
  const orModule = ["run", "graph"].includes(command.name()) ? ", or a built module" : "";
  command
    .argument("<files...>", `HLSL files, which link into one graph; or an RPSL file${orModule}`)
    .optionsGroup("Compiler:")
    .option("-I, --include <dir>", "search a folder for includes", repeated(String))
    .option("-D, --define <name[=value]>", "define a macro, by default as 1", repeated(parseDefine))
    .option("--enable-16bit-types", "allow int16_t and the like; half is 16 bits")
    .option("--hlsl-version <year>", "2018 or 2021 (default: 2021)", parseHlslVersion)
    .option("-T, --target <profile>", "cs_6_x, vs_6_x, ps_6_x, or lib_6_8 for a graph", parseTarget)
    .option("-E, --entry <name>", "the function of a plain shader, or the entry of a frame")
    .option(
      "--matrix-packing <order>",
      "matrices are row-major, or column-major (default)",
      parseMatrixPacking,
    )
    .option("--warnings <mode>", "make warnings errors, or hide them", parseWarningMode)
    .option("--ignore-warning <code>", "hide the warnings of one code", repeated(String))
    .option("--overrides <json|file>", "D3D12's node overrides")
    .option("--checked", "report undefined behaviour at run time; --checked=strict reports more")
    .addOption(new Option("--strictly-checked").hideHelp())
    .option("--iteration-limit <count>", "when a checked loop counts as endless", parseCount)
    .option("--explain", "say why nodes are not fused or batched, and what is predicated")
    .option("--debug", "make printf work")
    .option("--no-optimize", "keep the WGSL close to the source")
    .option("--no-bounds-checks", "leave accesses out of range to WebGPU: safe, but not zero")
    .option("--source-map", "keep the maps from WGSL to HLSL in the module, to locate errors")
    .option("--no-fusion", "give every node a kernel and a queue of its own");
}

function formatOption(description: string, choices: string[]): Option {
  return new Option("-f, --format <format>", description).choices(choices);
}

/** Names a flag in commander's error as it was typed, before it was translated. */
function withDxcTerms(error: string): string {
  return error.replace(
    /(?<=unknown option ')(--[\w-]+)[^']*/,
    (typed, flag) => DXC_TERMS.get(flag) ?? typed,
  );
}

function optionTerm(option: Option): string {
  return DXC_TERMS.get(option.long ?? "") ?? Help.prototype.optionTerm(option);
}

function addExamples(command: Command, examples: [args: string, purpose: string][]): Command {
  const width = Math.max(...examples.map(([args]) => args.length));
  const lines = examples.map(([args, purpose]) => `  hlsl2wg ${args.padEnd(width)}  # ${purpose}`);
  return command.addHelpText("after", `\nExamples:\n${lines.join("\n")}`);
}

/** Since `build` is the default, any other word is taken for its first file. */
function rejectMisspeltCommand(word: string, program: Command): void {
  if (!/^[a-z]+$/i.test(word) || existsSync(word)) return;
  const names = program.commands.map((command) => command.name());
  if (names.includes(word)) throw new UsageError(`'${word}' must come first, before any flag`);
  const nearest = nearestName(word, names);
  throw new UsageError(
    `'${word}' is neither a command nor a file`,
    nearest ? `did you mean '${nearest}'?` : `the commands are ${names.join(", ")}`,
  );
}
