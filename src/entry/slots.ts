// Gives a plain shader's bindings their group and numbers. Lowering numbers them by first use, which
// any edit can change. An engine that builds its own bind groups needs an order that it can predict,
// so they are renumbered by declaration, without those that optimisation left unused.

import { read } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { Variable } from "../ir/ir.ts";
import { ATOMIC } from "../ir/types.ts";
import { globalsOf } from "../ir/walk.ts";
import type { FinishedShader } from "../lower/pipeline.ts";
import type { CounterPlace } from "../lower/resources/buffers.ts";
import type { Binding, ResourceInfo } from "../module/resources.ts";
import type { ShaderCommon } from "../module/shader.ts";

type Slot = NonNullable<Variable["binding"]>;

/** Each buffer's counter is a binding of its own, as in D3D12, so that shaders can share it. */
export class Counters {
  /** The buffer that each counter belongs to. */
  readonly owners = new Map<Slot, Binding>();
  readonly #infos: ResourceInfo[];
  readonly #variables = new Map<number, Variable>();

  constructor(infos: ResourceInfo[]) {
    this.#infos = infos;
  }

  readonly place: CounterPlace = (index) => {
    const number = constantNumber(index) ?? 0;
    const variable = this.#variables.get(number) ?? this.#declare(number);
    this.#variables.set(number, variable);
    return read(variable);
  };

  #declare(number: number): Variable {
    const firsts = this.#infos.map((info) => (info.kind === "buffer" ? info.counter : null));
    const resource = firsts.findLastIndex((first) => first !== null && first <= number);
    const binding: Slot = { group: 0, index: -1, space: "storage, read_write" };
    this.owners.set(binding, {
      resource,
      element: number - Number(firsts[resource]),
      as: "storage",
    });
    const name = `${this.#infos[resource].name.replace(/\W+/g, "_")}_counter`;
    return { name, type: ATOMIC, storage: "binding", binding };
  }
}

/** Renumbers the binding variables of `shader` in place, and returns the lists that describe them. */
export function assignSlots(
  shader: FinishedShader,
  { owners }: Counters,
  group: number,
): Pick<ShaderCommon, "group" | "bindings" | "counters"> {
  const variants = [shader.plain ?? [], shader.withSubgroups ?? []].flat();
  const slots = new Set(variants.flatMap(globalsOf).flatMap(({ binding }) => binding ?? []));
  const described = new Map(
    [...slots].map((slot) => [slot, owners.get(slot) ?? shader.bindings[slot.index]]),
  );
  const used = [...new Set(described.values())].sort(
    (a, b) => a.resource - b.resource || a.element - b.element || (a.as < b.as ? -1 : 1),
  );
  const bindings = used.filter((binding) => shader.bindings.includes(binding));
  const counters = used.filter((binding) => !bindings.includes(binding));
  const order = [...bindings, ...counters];
  for (const [slot, binding] of described)
    Object.assign(slot, { group, index: order.indexOf(binding) });
  for (const binding of bindings) {
    binding.samplers &&= binding.samplers
      .map((old) => order.indexOf(shader.bindings[old]))
      .filter((position) => position >= 0);
  }
  return { group, bindings, counters };
}
