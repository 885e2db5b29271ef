// A constant array that is indexed at run time becomes a `private` variable. WGSL guarantees a shader
// only 8 KiB of those, and some drivers give each thread its own copy. So large tables go in a buffer,
// whose bytes the module carries:
//
//   static const int Cases[256][16] = { … };      var<storage, read> tables: array<u32, 4096>;
//   x = Cases[i][j];                              x = bitcast<i32>(tables[i * 16u + j]);

import { read, uint } from "../../ir/build.ts";
import { constantValue, valuesOf } from "../../ir/constants.ts";
import type { Expression, Func, Memory, Statement, Variable } from "../../ir/ir.ts";
import { fieldLayouts, layoutOf } from "../../ir/layout.ts";
import { rewriteShader, substituting } from "../../ir/rewrite.ts";
import { arrayType, containsType, scalarOf, scalarOrVector, UINT } from "../../ir/types.ts";
import { operandsOf, placesWrittenBy, rootVariable, visitShader } from "../../ir/walk.ts";
import { RESOURCE_GROUP } from "../../module/abi.ts";
import { halfBits } from "../../module/half.ts";
import { type Layout, roundUp } from "../../module/layout.ts";
import type { Binding } from "../../module/resources.ts";
import { wgslSizeOf } from "../../wgsl/sizes.ts";
import { MAX_UNROLLED_BYTES } from "../memory/load.ts";
import type { ResourceTable } from "./resolve/table.ts";

/** Half of WGSL's guarantee, which leaves the other half for the user's statics. */
const MAX_PRIVATE_TABLE_BYTES = 4096;

// WebGPU's default limits, less one binding of each kind for the kernel's records and launch table.
const MAX_STORAGE_BUFFERS = 7;
const MAX_UNIFORM_BUFFERS = 11;
const MAX_UNIFORM_BYTES = 65536;

/** Makes a constant of each large local or static that only ever holds one constant value. */
export function promoteConstantTables(entry: Func): void {
  const values = new Map<Variable, Expression | null>();
  const define = (variable: Variable | undefined, value?: Expression): void => {
    if (variable?.storage !== "local" && variable?.storage !== "static") return;
    const constant = value && isTable(value) ? constantValue(value) : undefined;
    values.set(variable, constant && !values.has(variable) ? constant : null);
  };
  visitShader(entry, {
    statement(each) {
      if (each.kind === "declare") define(each.variable, each.value);
      if (each.kind !== "assign") return;
      // The entry point starts by assigning each static its initialiser, so a static is defined once.
      const isStatic = each.target.kind === "variable" && each.target.variable.storage === "static";
      define(rootVariable(each.target), isStatic ? each.value : undefined);
    },
    expression(each) {
      for (const place of placesWrittenBy(each)) define(rootVariable(place));
    },
  });

  const constants = new Map<Variable, Expression>();
  for (const [variable, initializer] of values) {
    if (initializer)
      constants.set(variable, read({ ...variable, storage: "constant", initializer }));
  }
  if (constants.size === 0) return;
  const isDefinition = (each: Statement): boolean =>
    (each.kind === "declare" && constants.has(each.variable)) ||
    (each.kind === "assign" &&
      each.target.kind === "variable" &&
      constants.has(each.target.variable));
  rewriteShader(entry, {
    ...substituting(constants),
    enterStatement: (each) => (isDefinition(each) ? [] : undefined),
  });
}

function isTable({ kind, type }: Expression): boolean {
  if (kind !== "compose" || !containsType(type, (part) => part.kind === "array")) return false;
  return layoutOf(type, "tight").size > MAX_UNROLLED_BYTES;
}

/** Moves the largest tables to a buffer, which it adds to `bindings`, until the rest are small. */
export function moveTablesToBuffer(entry: Func, table: ResourceTable, bindings: Binding[]): void {
  const offsets = new Map<Variable, number>();
  let size = 0;
  for (const variable of tablesToMove(entry)) {
    offsets.set(variable, size);
    size = roundUp(size + layoutOf(variable.type, "tight").size, 16);
  }
  const form = size > 0 ? freeBindingForm(bindings, size) : undefined;
  if (!form) return;

  const bytes = new DataView(new ArrayBuffer(size));
  for (const [{ initializer, type }, offset] of offsets) {
    if (initializer) writeConstant(bytes, offset, layoutOf(type, "tight"), initializer);
  }
  const isUniform = form === "uniform";
  const rowLength = isUniform ? 4 : 1;
  const memory: Memory = {
    variable: {
      name: "tables",
      type: arrayType(scalarOrVector(UINT, rowLength), size / (4 * rowLength)),
      storage: "binding",
      binding: {
        group: RESOURCE_GROUP,
        index: bindings.length,
        space: isUniform ? "uniform" : "storage, read",
      },
    },
    packing: "tight",
  };
  bindings.push({
    resource: table.addContents(new Uint8Array(bytes.buffer)),
    element: 0,
    as: form,
  });

  rewriteShader(entry, {
    enterExpression(each) {
      const root = rootVariable(each);
      const offset = root && offsets.get(root);
      if (offset === undefined) return undefined;
      if (each.kind !== "variable")
        return each.type.kind === "scalar" ? constantValue(each) : undefined;
      return { kind: "memory", type: each.type, memory, offset: uint(offset / 4), unit: 4 };
    },
  });
}

function tablesToMove(entry: Func): Variable[] {
  const sizes = new Map<Variable, number>();
  /** Mentions of each constant, less those that fold away. */
  const uses = new Map<Variable, number>();
  visitShader(entry, {
    expression(each) {
      const root = rootVariable(each);
      if (root?.storage !== "constant" || !root.initializer || !isTable(root.initializer)) return;
      const isFolded = each.type.kind === "scalar" && constantValue(each) !== undefined;
      if (each.kind === "variable" || isFolded)
        uses.set(root, (uses.get(root) ?? 0) + (isFolded ? -1 : 1));
    },
  });
  for (const [variable, count] of uses) {
    if (count > 0) sizes.set(variable, wgslSizeOf(variable.type));
  }
  let remaining = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  const moved: Variable[] = [];
  for (const [variable, size] of [...sizes].sort(([, a], [, b]) => b - a)) {
    if (remaining <= MAX_PRIVATE_TABLE_BYTES) break;
    moved.push(variable);
    remaining -= size;
  }
  return moved;
}

/** A storage buffer is faster where threads read different elements, so it is the first choice. */
function freeBindingForm(bindings: Binding[], bytes: number) {
  const count = (...forms: Binding["as"][]) =>
    bindings.filter(({ as }) => forms.includes(as)).length;
  if (
    count("storage", "read-only-storage", "texel-buffer", "read-write-texture") <
    MAX_STORAGE_BUFFERS
  ) {
    return "read-only-storage";
  }
  const fits = count("uniform") < MAX_UNIFORM_BUFFERS && bytes <= MAX_UNIFORM_BYTES;
  return fits ? "uniform" : undefined;
}

function writeConstant(bytes: DataView, at: number, layout: Layout, value: Expression): void {
  const { type } = value;
  if (value.kind === "zero") return;
  if (layout.kind === "array") {
    operandsOf(value).forEach((element, i) => {
      writeConstant(bytes, at + i * layout.stride, layout.element, element);
    });
  } else if (type.kind === "struct") {
    for (const [i, { offset, layout: own, bits }] of fieldLayouts(type, "tight").entries()) {
      const field = operandsOf(value)[i];
      if (bits) {
        const masked = BigInt.asUintN(bits.width, BigInt(valuesOf(field)[0]));
        setBits(bytes, at + offset, own.size, masked << BigInt(bits.shift));
      } else writeConstant(bytes, at + offset, own, field);
    }
  } else {
    const { family, bits } = scalarOf(type);
    valuesOf(value).forEach((scalar, i) => {
      const offset =
        layout.kind === "matrix"
          ? Math.floor(i / layout.columns) * layout.rowStride +
            (i % layout.columns) * layout.columnStride
          : i * layout.alignment;
      if (family !== "float") setBits(bytes, at + offset, bits / 8, BigInt(scalar));
      else if (bits === 16) bytes.setUint16(at + offset, halfBits(Number(scalar)), true);
      else if (bits === 32) bytes.setFloat32(at + offset, Number(scalar), true);
      else bytes.setFloat64(at + offset, Number(scalar), true);
    });
  }
}

/** Sets the bits of a little-endian integer of `size` bytes, and keeps those already set. */
function setBits(bytes: DataView, at: number, size: number, bits: bigint): void {
  for (let i = 0; i < size; i++) {
    bytes.setUint8(at + i, bytes.getUint8(at + i) | Number((bits >> BigInt(8 * i)) & 0xffn));
  }
}
