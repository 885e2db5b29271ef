// D3D12's rules for the declaration of a compute shader.

import { Attributes } from "../../graph/attributes.ts";
import { checkWaveSize } from "../../graph/declare.ts";
import {
  describeBytes,
  MAX_GROUPSHARED_BYTES,
  MAX_THREADS,
  MAX_THREADS_Z,
} from "../../graph/limits.ts";
import { SYSTEM_VALUES, systemValueOf, systemValueTypeError } from "../../graph/system-values.ts";
import type { Func } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import type { Type } from "../../ir/types.ts";
import { globalsOf } from "../../ir/walk.ts";
import { type Size3, volume } from "../../module/format.ts";
import { type Reporter, SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";

/** Returns the size of the shader's group. */
export function checkComputeShader(func: Func, reporter: Reporter): Size3 {
  const reject = (message: string, span = func.span) =>
    new SourceError("compute-shader", `compute shader '${func.name}' ${message}`, span);
  const attributes = new Attributes(func.attributes, reporter);
  const threads = attributes.size("NumThreads");
  checkWaveSize(attributes, reporter);
  reporter.throwIfErrors();
  if (!threads) throw reject("needs a [numthreads(x, y, z)] attribute");
  const count = volume(threads.value);
  if (count < 1 || count > MAX_THREADS || threads.value[2] > MAX_THREADS_Z) {
    const limits = `1 to ${MAX_THREADS} threads, with at most ${MAX_THREADS_Z} along z`;
    throw reject(`has a group of (${threads.value.join(", ")}), and needs ${limits}`, threads.span);
  }
  if (func.result.kind !== "void") throw reject("must return void");
  for (const { variable, direction, semantic } of func.parameters) {
    const { name, type, span = func.span } = variable;
    if (direction !== "in") throw reject(`cannot have an ${direction} parameter`, span);
    checkParameter({ name, type, semantic }, span, new Set());
  }
  const bytes = globalsOf(func)
    .filter(({ storage }) => storage === "groupshared")
    .reduce((sum, { type }) => sum + layoutOf(type, "tight").size, 0);
  if (bytes > MAX_GROUPSHARED_BYTES) {
    const limit = describeBytes(MAX_GROUPSHARED_BYTES);
    throw reject(`uses ${bytes} bytes of groupshared memory, and the limit is ${limit}`);
  }
  return threads.value;
}

function checkParameter(
  { name, type, semantic }: { name: string; type: Type; semantic?: string },
  span: Span,
  seen: Set<Type>,
): void {
  if (type.kind === "struct" && semantic === undefined) {
    if (seen.has(type)) return;
    seen.add(type);
    for (const field of type.fields) checkParameter(field, field.span ?? span, seen);
    return;
  }
  const value = systemValueOf(semantic);
  if (!value) {
    const message = semantic ? `a compute shader has no ${semantic}` : `'${name}' needs a semantic`;
    const hint = `a compute shader takes ${SYSTEM_VALUES.join(", ")}`;
    throw new SourceError("system-value", message, span, { hint });
  }
  const error = systemValueTypeError(value, type);
  if (error) throw new SourceError("system-value", error, span);
}
