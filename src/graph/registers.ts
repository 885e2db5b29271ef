// D3D12 rejects a shader that uses two resources in one register. Here the host binds by name, so
// the shader runs, and gets a warning. Different shaders may reuse a register freely.

import type { Func, Variable } from "../ir/ir.ts";
import { registerClassOf } from "../ir/objects.ts";
import { globalsOf } from "../ir/walk.ts";
import type { Register } from "../module/resources.ts";
import type { Reporter } from "../source/diagnostics.ts";

interface Range extends Register {
  variable: Variable;
  end: number;
}

export function checkRegisterOverlaps(shader: Func, reporter: Reporter): void {
  const ranges = globalsOf(shader).flatMap(rangesOf);
  ranges.sort((a, b) => a.index - b.index || startOf(a) - startOf(b));
  const furthest = new Map<string, Range>();
  for (const range of ranges) {
    const { variable, index, space } = range;
    const earlier = furthest.get(range.class + space);
    if (!earlier || range.end > earlier.end) furthest.set(range.class + space, range);
    if (!earlier || index >= earlier.end) continue;
    const { name, span } = earlier.variable;
    const register = `${range.class}${index}${space ? `, space${space}` : ""}`;
    const message = `'${variable.name}' and '${name}' overlap in register ${register}, and '${shader.name}' uses both`;
    reporter.warning("register-overlap", message, variable.span ?? shader.span, {
      notes: span && [{ message: `'${name}' is declared here`, span }],
    });
  }
}

const startOf = ({ variable }: Range): number => variable.span?.start ?? 0;

function rangesOf(variable: Variable): Range[] {
  let [{ type }, count] = [variable, 1];
  for (; type.kind === "array"; type = type.element) count *= type.length ?? Infinity;
  const wanted = type.kind === "object" && registerClassOf(type);
  const register = variable.registers?.findLast((each) => each.class === wanted);
  return register ? [{ ...register, variable, end: register.index + count }] : [];
}
