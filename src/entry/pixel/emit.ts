// A lowered pixel shader as the module holds it: validated text, or the reason why there is none.

import type { PixelShader } from "../../module/mesh.ts";
import { locate, SourceError } from "../../source/diagnostics.ts";
import type { Validator } from "../../wgsl/validate.ts";
import { emitVariants } from "../emit.ts";
import type { LoweredPixelShader, RefusedPixelShader } from "./pixel.ts";

export function printPixelShader(
  shader: LoweredPixelShader | RefusedPixelShader,
  validate: Validator,
): PixelShader {
  if ("error" in shader) return refused(shader);
  const { name, signature, bindings } = shader;
  try {
    const texts = emitVariants(shader, "@fragment", validate);
    return { name, ...texts, ...signature, bindings, refusal: null };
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
