// Compiles away from the page's thread, so that typing never waits.

import { CompileError, compile, type GraphModule } from "hlsl2wg";
import { fromDiagnostic, fromError, type Problem } from "./problem.ts";

export interface Job {
  file: string;
  files: ReadonlyMap<string, string>;
  checked: boolean;
}

export interface Outcome {
  /** Absent if the source has an error. */
  module?: GraphModule;
  problems: Problem[];
  milliseconds: number;
}

async function run({ file, files, checked }: Job): Promise<Omit<Outcome, "milliseconds">> {
  try {
    const options = { fileName: file, readFile: (path: string) => files.get(path), checked };
    const { module, warnings } = await compile(files.get(file) ?? "", options);
    return { module, problems: warnings.map(fromDiagnostic) };
  } catch (error) {
    if (error instanceof CompileError) return { problems: error.diagnostics.map(fromDiagnostic) };
    return { problems: [fromError(error)] };
  }
}

addEventListener("message", async ({ data }: MessageEvent<Job>) => {
  const start = performance.now();
  const result = await run(data);
  postMessage({ ...result, milliseconds: performance.now() - start } satisfies Outcome);
});
