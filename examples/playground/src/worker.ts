// Compiles away from the page's thread, so that typing never waits.

import { CompileError, type Diagnostic } from "../../../src/source/diagnostics.ts";
import { loadParser } from "../../../src/syntax/parse.ts";
import { loadValidator } from "../../../src/wgsl/validate.ts";
import { compileJob, type Job } from "./compile.ts";
import { fromDiagnostic, fromError, NOT_DOWNLOADED, type Problem } from "./problem.ts";
import type { Program } from "./program.ts";
import { findFile } from "./project/find-file.ts";

export interface Outcome {
  /** Absent if the source has an error. */
  program?: Program;
  problems: Problem[];
  milliseconds: number;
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
