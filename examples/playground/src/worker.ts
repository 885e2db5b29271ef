// Compiles away from the page's thread, so that typing never waits.

import { compile } from "../../../src/compile.ts";
import { compileShader, findEntryPoints } from "../../../src/compile-shader.ts";
import { CompileError, type Diagnostic } from "../../../src/source/diagnostics.ts";
import { loadParser } from "../../../src/syntax/parse.ts";
import { loadValidator } from "../../../src/wgsl/validate.ts";
import { fromDiagnostic, fromError, NOT_DOWNLOADED, type Problem } from "./problem.ts";
import type { Program } from "./program.ts";

export interface Job {
  file: string;
  files: ReadonlyMap<string, string>;
  checked: boolean;
  /** Chooses among compute shaders. */
  entry: string | undefined;
}

export interface Outcome {
  /** Absent if the source has an error. */
  program?: Program;
  problems: Problem[];
  milliseconds: number;
}

/** A dropped file has no folder, so an include is found by its last name, in any letter case. */
function findFile(files: Job["files"], path: string): string | undefined {
  const lastName = (each: string) => each.replace(/.*[\\/]/, "").toLowerCase();
  return files.has(path)
    ? path
    : [...files.keys()].find((name) => lastName(name) === lastName(path));
}

async function compileJob({
  file,
  files,
  checked,
  entry,
}: Job): Promise<{ program: Program; warnings: Diagnostic[] }> {
  const source = files.get(file) ?? "";
  const readFile = (path: string) => files.get(findFile(files, path) ?? "");
  const options = { fileName: file, readFile, checked };
  const graph = await compile(source, options).catch((error) => {
    if (error instanceof CompileError && error.diagnostics.some(({ code }) => code === "no-nodes"))
      return error;
    throw error;
  });
  if (graph instanceof CompileError || graph.module.nodes.length === 0) {
    const { entries } = await findEntryPoints({ path: file, content: source }, options);
    const entryPoints = entries.flatMap(({ stage, entryPoint }) =>
      stage === "compute" ? entryPoint : [],
    );
    const entryPoint = entryPoints.find((name) => name === entry) ?? entryPoints.at(0);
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

async function run(job: Job): Promise<Omit<Outcome, "milliseconds">> {
  const toProblem = (each: Diagnostic) =>
    fromDiagnostic({ ...each, file: findFile(job.files, each.file) ?? each.file });
  try {
    await Promise.all([loadParser(), loadValidator()]);
  } catch {
    return { problems: [fromError(NOT_DOWNLOADED)] };
  }
  try {
    const { program, warnings } = await compileJob(job);
    return { program, problems: warnings.map(toProblem) };
  } catch (error) {
    return {
      problems:
        error instanceof CompileError ? error.diagnostics.map(toProblem) : [fromError(error)],
    };
  }
}

addEventListener("message", async ({ data }: MessageEvent<Job>) => {
  const start = performance.now();
  const result = await run(data);
  postMessage({ ...result, milliseconds: performance.now() - start } satisfies Outcome);
});
