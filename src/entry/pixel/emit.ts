// A lowered pixel shader as the module holds it: validated text, or the reason why there is none.

import type { PixelShader } from "../../module/mesh.ts";
import { locate, SourceError } from "../../source/diagnostics.ts";
import type { Validator } from "../../wgsl/validate.ts";
import { emitFallback, emitVariants } from "../emit.ts";
import type { LoweredPixelShader, RejectedPixelShader } from "./pixel.ts";

export function printPixelShader(
  shader: LoweredPixelShader | RejectedPixelShader,
  validate: Validator,
): PixelShader {
  if ("error" in shader) return rejected(shader);
  const { name, signature, bindings } = shader;
  try {
    const texts = emitVariants(shader, "@fragment", validate);
    const fallback = emitFallback(shader, "@fragment", validate);
    return { name, ...texts, ...signature, bindings, ...fallback, refusal: null };
  } catch (error) {
    if (error instanceof SourceError) return rejected({ name, error });
    throw error;
  }
}

function rejected({
  name,
  error: { code, message, span, details },
}: RejectedPixelShader): PixelShader {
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
