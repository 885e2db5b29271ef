import { type CompileOptions, compile } from "../../src/index.ts";
import type { GraphModule } from "../../src/module/format.ts";
import { diagnosticsOf } from "../support/run.ts";

export const SIXTEEN_BITS = { enable16BitTypes: true };

/** A graph of one node, which has `tid`. */
export function graphOf(declarations: string, body: string, threads = 1): string {
  return `${declarations}
[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(${threads}, 1, 1)]
void Main(uint tid : SV_GroupIndex) { ${body} }`;
}

export async function moduleOf(
  declarations: string,
  body: string,
  options?: CompileOptions,
): Promise<GraphModule> {
  return (await compile(graphOf(declarations, body, 4), options)).module;
}

export async function wgslOf(declarations: string, body: string): Promise<string> {
  return (await moduleOf(declarations, body)).kernels[0].wgsl ?? "";
}

/** The codes of the errors. */
export async function errorsOf(declarations: string, body: string): Promise<string[]> {
  const diagnostics = await diagnosticsOf(graphOf(declarations, body));
  return diagnostics.filter(({ severity }) => severity === "error").map(({ code }) => code);
}

export const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
