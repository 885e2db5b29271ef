// Finds, at run time, the resources that have no binding of their own: see `module/bindless.ts`.
//
//   Meshes[m][i]      let header = descriptors[1];
//                     let range = descriptors[select(0u, header.x + m, m < header.y)];
//                     select(0u, arena[range.x + i], i < range.y)

import { binary, component, type Emitter, index, read, select, uint } from "../../../ir/build.ts";
import type { Expression, Variable } from "../../../ir/ir.ts";
import { arrayType, UINT, vectorType } from "../../../ir/types.ts";
import { ALL_ELEMENTS, type View } from "../../../module/bindless.ts";
import { ACCELERATION_STRUCTURE } from "../../../module/rays.ts";
import type { BindingForm } from "../../../module/resources.ts";
import type { Bindings } from "../bindings.ts";
import type { ResourceTable, Slot } from "../resolve/table.ts";

export const DESCRIPTOR = vectorType(UINT, 4);

const ARENA_FORMS: BindingForm[] = ["storage", "texel-buffer"];

export class Descriptors {
  readonly #table: ResourceTable;
  readonly #bindings: Bindings;
  readonly #spilled: ReadonlySet<Slot>;
  readonly #views: View[] = [];
  /** The position of each view. Uses that need the same descriptors have the same key. */
  readonly #positions = new Map<string, number>();

  /** `spilled` are single resources that give up their bindings, to fit a device's limits. */
  constructor(table: ResourceTable, bindings: Bindings, spilled: ReadonlySet<Slot>) {
    this.#table = table;
    this.#bindings = bindings;
    this.#spilled = spilled;
  }

  serves(slot: Slot): boolean {
    return slot.element === ALL_ELEMENTS || this.#spilled.has(slot);
  }

  /** The descriptor of a resource operand. `pages` is as in `View`. */
  lookUp(object: Expression, as: BindingForm, emitter: Emitter, pages?: string): Expression {
    const { resource, element } = this.#table.slotOf(object);
    const table = this.#bindings.internal(
      this.#table.internalBuffer("descriptors"),
      "read-only-storage",
      arrayType(DESCRIPTOR, null),
    );
    table.binding.views = this.#views;
    const rows = read(table.variable);
    // A buffer's descriptor does not depend on its type, so a heap's buffers share a view.
    const isUntyped =
      resource.variable.isHeap &&
      as.endsWith("storage") &&
      resource.type.name !== ACCELERATION_STRUCTURE;
    const key = `${isUntyped ? resource.name : resource.position} ${element} ${as}`;
    const view = { resource: resource.position, element, as, ...(pages && { pages }) };
    const position = this.#positions.get(key) ?? this.#views.push(view) - 1;
    this.#positions.set(key, position);

    const header = index(rows, 1 + position);
    let row = component(header, 0);
    if (object.kind === "index") {
      const at = emitter.reuse(object.index, "element");
      row = select(binary("<", at, component(header, 1)), binary("+", row, at), uint(0));
    }
    return emitter.capture(index(rows, row), "descriptor");
  }

  /** The arena, which is read-only until some use of it needs more. */
  arena(as: BindingForm): Variable {
    const resource = this.#table.internalBuffer("arena");
    const { variable, binding } = this.#bindings.internal(
      resource,
      "read-only-storage",
      arrayType(UINT, null),
    );
    if (variable.binding && ARENA_FORMS.includes(as)) {
      binding.as = "storage";
      variable.binding.space = "storage, read_write";
    }
    return variable;
  }
}
