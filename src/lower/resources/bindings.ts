// The bindings of one shader, numbered in the order of first use.

import type { Variable } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import { RESOURCE_GROUP } from "../../module/abi.ts";
import type { Binding, BindingForm } from "../../module/resources.ts";
import type { Slot } from "./resolve/table.ts";

const SPACES: Partial<Record<BindingForm, NonNullable<Variable["binding"]>["space"]>> = {
  storage: "storage, read_write",
  "read-write-texture": "storage, read_write",
  "texel-buffer": "storage, read_write",
  "read-only-storage": "storage, read",
  uniform: "uniform",
};

export class Bindings {
  readonly list: Binding[] = [];
  readonly #variables = new Map<string, Variable>();

  /** The variable for a slot in one binding form. Every call for that pair must give the same type. */
  variable(slot: Slot, form: BindingForm, type: Type): Variable {
    const key = `${slot.resource.position} ${slot.element} ${form}`;
    const binding = { resource: slot.resource.position, element: slot.element, as: form };
    const variable = this.#variables.get(key) ?? this.#add(key, slot.variable, binding, type);
    if (form === "storage" && slot.resource.count !== null) variable.mayBeHole = true;
    return variable;
  }

  /** The one binding of an internal resource. Its form is that of the first call. */
  internal(
    { name, position }: { name: string; position: number },
    form: BindingForm,
    type: Type,
  ): { variable: Variable; binding: Binding } {
    const binding = { resource: position, element: 0, as: form };
    const variable =
      this.#variables.get(name) ??
      this.#add(name, { name: name.slice(1).toLowerCase() }, binding, type);
    return { variable, binding: this.list[Number(variable.binding?.index)] };
  }

  #add(
    key: string,
    { name, span }: Pick<Variable, "name" | "span">,
    described: Binding,
    type: Type,
  ) {
    const space = SPACES[described.as] ?? null;
    const binding = { group: RESOURCE_GROUP, index: this.list.push(described) - 1, space };
    const variable: Variable = { name, type, storage: "binding", binding, span };
    this.#variables.set(key, variable);
    return variable;
  }

  /** The entry of `list` for a variable that `variable` gave. */
  entryOf({ binding }: Variable): Binding {
    return this.list[Number(binding?.index)];
  }

  /** Records that a texture is used with a sampler. Both must come from `variable`. */
  pair(texture: Variable, sampler: Variable): void {
    const variables = [...this.#variables.values()];
    const binding = this.list[variables.indexOf(texture)];
    binding.samplers = [...new Set(binding.samplers).add(variables.indexOf(sampler))];
  }
}
