// Compiles a project's main file as whatever it holds: a work graph, a compute shader or a frame.

import { type CompileOptions, compile } from "../../../src/compile.ts";
import { compileFrame } from "../../../src/compile-frame.ts";
import { compileShader, findEntryPoints } from "../../../src/compile-shader.ts";
import { CompileError, type Diagnostic } from "../../../src/source/diagnostics.ts";
import type { NodeCode, Program } from "./program.ts";
import { findFile, isFrame } from "./project/find-file.ts";

export interface Job {
  file: string;
  files: ReadonlyMap<string, string>;
  checked: boolean;
  /** Chooses among compute shaders. */
  entry: string | undefined;
}

interface Compiled {
  program: Program;
  warnings: Diagnostic[];
}

function sourceOf({ file, files, checked }: Job, fileName: string): [string, CompileOptions] {
  const readFile = (path: string) => files.get(findFile(files, path) ?? "");
  return [
    files.get(fileName) ?? "",
    { fileName, readFile, checked, debug: !isFrame(file), sourceMap: true },
  ];
}

async function entriesOf(job: Job, path: string) {
  const [content, options] = sourceOf(job, path);
  return (await findEntryPoints({ path, content }, options)).entries;
}

export async function compileJob(job: Job): Promise<Compiled> {
  if (isFrame(job.file)) return compileFrameJob(job);
  const [source, options] = sourceOf(job, job.file);
  const graph = await compile(source, options).catch((error) => {
    if (error instanceof CompileError && error.diagnostics.some(({ code }) => code === "no-nodes"))
      return error;
    throw error;
  });
  if (graph instanceof CompileError || graph.module.nodes.length === 0) {
    const entries = await entriesOf(job, job.file);
    const entryPoints = entries.flatMap(({ stage, entryPoint }) =>
      stage === "compute" ? entryPoint : [],
    );
    const entryPoint = entryPoints.find((name) => name === job.entry) ?? entryPoints.at(0);
    if (entryPoint !== undefined) {
      const { shader, warnings } = await compileShader(source, {
        ...options,
        entryPoint,
        stage: "compute",
      });
      return { program: { kind: "compute", module: shader, entryPoints }, warnings };
    }
  }
  if (graph instanceof CompileError) throw graph;
  return { program: { kind: "graph", module: graph.module }, warnings: graph.warnings };
}

/** A node runs the graph in the file of its name, or else the compute or pixel shader of its name. */
async function compileFrameJob(job: Job): Promise<Compiled> {
  const { module, warnings } = await compileFrame(...sourceOf(job, job.file));
  const names = module.nodes.flatMap(({ name, isBuiltIn }) => (isBuiltIn ? [] : name));
  const nodes = new Map<string, NodeCode>();
  for (const file of [...job.files.keys()].filter((name) => /\.hlsl$/i.test(name))) {
    const [source, options] = sourceOf(job, file);
    const namesake = names.find((name) => `${name}.hlsl`.toLowerCase() === file.toLowerCase());
    const entries = (await entriesOf(job, file)).filter(({ entryPoint }) =>
      names.includes(entryPoint),
    );
    if (namesake && !entries.some(({ entryPoint }) => entryPoint === namesake)) {
      const graph = await compile(source, options);
      nodes.set(namesake, graph.module);
      warnings.push(...graph.warnings);
      continue;
    }
    for (const { entryPoint, stage } of entries) {
      if (stage === "vertex" || nodes.has(entryPoint)) continue;
      const result = await compileShader(source, { ...options, entryPoint, stage });
      nodes.set(entryPoint, result.shader);
      warnings.push(...result.warnings);
    }
  }
  return { program: { kind: "frame", module, nodes }, warnings };
}
