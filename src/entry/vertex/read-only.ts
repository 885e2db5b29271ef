// D3D12 lets a vertex shader bind writable resources, and WebGPU does not. Engines share their
// declarations among stages, so a writable buffer that the shader only reads is bound as read-only.

import type { Func, Variable } from "../../ir/ir.ts";
import { containsType } from "../../ir/types.ts";
import { globalsOf, reachable, writtenVariables } from "../../ir/walk.ts";
import type { Binding } from "../../module/resources.ts";
import { SourceError } from "../../source/diagnostics.ts";

export function makeBindingsReadOnly(entry: Func, bindings: Binding[]): void {
  const written = new Set(reachable(entry).flatMap(({ body }) => [...writtenVariables(body)]));
  for (const variable of globalsOf(entry)) {
    const slot = variable.binding;
    if (!slot) continue;
    const binding: Binding | undefined = bindings[slot.index];
    if (slot.space !== "storage, read_write" && binding?.as !== "storage-texture") continue;
    if (binding?.as !== "storage" || written.has(variable) || hasAtomics(variable)) {
      const message = `a vertex shader cannot have writable access to '${variable.name}' on WebGPU`;
      throw new SourceError("unsupported-vertex-write", message, variable.span ?? entry.span, {
        hint: "write it in a compute shader, and declare it here without RW",
      });
    }
    slot.space = "storage, read";
    binding.as = "read-only-storage";
  }
}

function hasAtomics({ type }: Variable): boolean {
  return containsType(type, ({ kind }) => kind === "atomic");
}
