// Registers and offsets that D3D12 rejects. The host binds by name and packs by the module's
// layouts, so these shaders still run, and get warnings.

import type { Variable } from "../../ir/ir.ts";
import { fieldLayouts, layoutOf } from "../../ir/layout.ts";
import { registerClassOf } from "../../ir/objects.ts";
import { innermost, type StructType, type Type, typeName } from "../../ir/types.ts";
import type { Reporter } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";

export const ROW_BYTES = 16;
const MAX_CONSTANT_BYTES = 4096 * ROW_BYTES;
const MAX_STRIDE = 2048;

/** `type` is that of a global which the host binds. */
export function checkRegisters(registers: ast.Register[], type: Type, reporter: Reporter): void {
  const element = innermost(type);
  // A struct may hold resources of every class.
  if (element.kind === "struct") return;
  const wanted = element.kind === "object" ? registerClassOf(element) : "c";
  let isAssigned = false;
  for (const { slot, profile, span } of registers) {
    if (!slot || profile || !wanted) continue;
    if (slot.letter !== wanted) {
      const what = element.kind === "object" ? element.name : typeName(element);
      const message = `register ${slot.letter}${slot.index} is ignored: a '${what}' needs a '${wanted}' register`;
      reporter.warning("invalid-register", message, span);
    } else if (isAssigned) {
      reporter.warning("invalid-register", "this variable already has a register", span);
    }
    isAssigned ||= slot.letter === wanted;
  }
}

/** Runs at the end of the file, when each constant buffer has all its members. */
export function checkLayouts(globals: Variable[], reporter: Reporter): void {
  for (const { name, type, storage, span } of globals) {
    const object = innermost(type);
    if (storage !== "resource" || object.kind !== "object" || !object.element || !span) continue;
    const { traits, element } = object;
    const checkSize = (what: string, size: number, limit: number) => {
      const message = `${what} takes ${size} bytes, and D3D12's limit is ${limit}`;
      if (size > limit) reporter.warning("resource-size", message, span);
    };
    if (traits.role === "buffer") {
      checkSize(`an element of '${name}'`, layoutOf(element, "tight").size, MAX_STRIDE);
    } else if (traits.role === "constants" && element.kind === "struct") {
      checkOffsets(element, reporter);
      if (traits.register === "b")
        checkSize(`'${name}'`, layoutOf(element, "constants").size, MAX_CONSTANT_BYTES);
    }
  }
}

function checkOffsets(contents: StructType, reporter: Reporter): void {
  const placed = fieldLayouts(contents, "constants")
    .map((field, position) => ({ ...field, declared: contents.fields[position] }))
    .filter(({ declared, layout }) => declared.offset !== undefined && layout.size > 0)
    .sort((a, b) => a.offset - b.offset);
  let last: { name: string; end: number } | undefined;
  for (const { name, offset, layout, declared } of placed) {
    const warn = (message: string) =>
      declared.span && reporter.warning("invalid-packoffset", message, declared.span);
    const start = offset % ROW_BYTES;
    if (start > 0 && (layout.kind === "array" || layout.kind === "struct")) {
      warn(`'${name}' must start a 16-byte row, as every ${layout.kind} does`);
    } else if (start > 0 && start + layout.size > ROW_BYTES) {
      warn(`at this offset, '${name}' crosses from one 16-byte row into the next`);
    }
    if (last && offset < last.end) warn(`'${name}' overlaps '${last.name}'`);
    const end = offset + layout.size;
    if (!last || end > last.end) last = { name, end };
  }
}
