// WGSL has no 64-bit floats. A `double` can be copied, as a pair of words, but not computed with.

import type { Expression, Func } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { isNumeric, scalarOf } from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";

const COMPUTING = new Set(["unary", "binary", "convert", "builtin"]);

export function rejectDoubles(entry: Func): void {
  rewriteShader(entry, {
    expression: (each, { span }) => {
      if (!COMPUTING.has(each.kind) || ![each, ...operandsOf(each)].some(isDouble))
        return undefined;
      const message = "arithmetic on 'double' cannot run here, because WGSL has no 64-bit floats";
      throw new SourceError("unsupported-double", message, span, {
        hint: "use 'float', or 'int64_t' as fixed point",
      });
    },
  });
}

function isDouble({ type }: Expression): boolean {
  return isNumeric(type) && scalarOf(type).family === "float" && scalarOf(type).bits === 64;
}
