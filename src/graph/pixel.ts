// Which functions are pixel shaders. D3D12 compiles each by name, so most carry no attribute.

import type { Func, Parameter } from "../ir/ir.ts";
import { globalsOf } from "../ir/walk.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { stagesOf } from "./declare.ts";
import { hasOutput, isFree } from "./semantics.ts";

const PIXEL_OUTPUT = /^SV_(Target\d?|Depth(GreaterEqual|LessEqual)?)$/i;

export function isPixelShader(func: Func): boolean {
  const stages = stagesOf(func);
  if (stages.length > 0) return stages.every(({ args }) => args[0] === "pixel");
  // A helper may fill the same struct, but its inputs have no semantics.
  const hasSemantics = ({ variable: { type }, semantic }: Parameter): boolean =>
    semantic !== undefined ||
    (type.kind === "struct" && type.fields.some((f) => f.semantic || f.type.kind === "struct"));
  return isFree(func) && func.parameters.every(hasSemantics) && hasOutput(func, PIXEL_OUTPUT);
}

/** A node, a compute shader or a vertex shader has no pixel whose texel it could read. */
export function rejectSubpassLoads(shader: Func, reporter: Reporter): void {
  const position = globalsOf(shader).find(({ isPixelPosition }) => isPixelPosition);
  if (!position) return;
  const message = `'${shader.name}' reaches SubpassLoad, which only a pixel shader can call`;
  reporter.error("stage-operation", message, shader.span);
}
