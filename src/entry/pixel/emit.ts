// A lowered pixel shader as the module holds it: validated text, or the reason why there is none.

import type { Func } from "../../ir/ir.ts";
import type { PixelShader } from "../../module/mesh.ts";
import { locate, SourceError } from "../../source/diagnostics.ts";
import { printModule } from "../../wgsl/print.ts";
import type { Validator } from "../../wgsl/validate.ts";
import type { LoweredPixelShader, RefusedPixelShader } from "./pixel.ts";

export function printPixelShader(
  shader: LoweredPixelShader | RefusedPixelShader,
  validate: Validator,
): PixelShader {
  if ("error" in shader) return refused(shader);
  const { name, signature, bindings } = shader;
  const print = (entry: Func | null): string | null => {
    if (!entry) return null;
    const wgsl = printModule(entry, "@fragment");
    const report = validate(wgsl);
    if (!report) return wgsl;
    throw new SourceError("internal-invalid-wgsl", `its WGSL is invalid: ${report}`, entry.span);
  };
  try {
    const [subgroupWgsl, wgsl] = [print(shader.withSubgroups), print(shader.plain)];
    return { name, wgsl, subgroupWgsl, ...signature, bindings, refusal: null };
  } catch (error) {
    if (error instanceof SourceError) return refused({ name, error });
    throw error;
  }
}

function refused({
  name,
  error: { code, message, span, details },
}: RefusedPixelShader): PixelShader {
  const { file, line } = locate(span);
  const reason = details.hint ? `${message}; ${details.hint}` : message;
  return {
    name,
    wgsl: null,
    subgroupWgsl: null,
    inputs: [],
    targets: [],
    writesDepth: false,
    bindings: [],
    refusal: { code, message: reason, file, line },
  };
}
