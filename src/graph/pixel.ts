// Which functions are pixel shaders. D3D12 compiles each by name, so most carry no attribute.

import type { Func } from "../ir/ir.ts";
import type { Type } from "../ir/types.ts";
import { globalsOf } from "../ir/walk.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { stagesOf } from "./declare.ts";

const PIXEL_OUTPUT = /^SV_(Target\d?|Depth(GreaterEqual|LessEqual)?)$/i;

export function isPixelShader(func: Func): boolean {
  const stages = stagesOf(func);
  if (stages.length > 0) return stages.every(({ args }) => args[0] === "pixel");
  const [first] = func.parameters;
  if (first?.variable.name === "this") return false;
  const seen = new Set<Type>();
  const isOutput = (type: Type, semantic: string | undefined): boolean => {
    if (semantic !== undefined) return PIXEL_OUTPUT.test(semantic);
    if (type.kind !== "struct" || seen.has(type)) return false;
    seen.add(type);
    return type.fields.some((field) => isOutput(field.type, field.semantic));
  };
  // A helper may fill the same struct, but its inputs have no semantics.
  const hasSemantics = ({ variable: { type }, semantic }: Func["parameters"][number]): boolean =>
    semantic !== undefined ||
    (type.kind === "struct" && type.fields.some((f) => f.semantic || f.type.kind === "struct"));
  return (
    func.parameters.every(hasSemantics) &&
    (isOutput(func.result, func.semantic) ||
      func.parameters.some(
        ({ variable, direction, semantic }) =>
          direction !== "in" && isOutput(variable.type, semantic),
      ))
  );
}

/** For a shader of any other stage, which has no pixel whose texel it could read. */
export function rejectSubpassLoads(shader: Func, reporter: Reporter): void {
  const position = globalsOf(shader).find(({ isPixelPosition }) => isPixelPosition);
  if (!position) return;
  const message = `'${shader.name}' reaches SubpassLoad, which only a pixel shader can call`;
  reporter.error("stage-operation", message, shader.span);
}
