// In D3D12 the view of a `Buffer<T>` has a format, which the shader does not know. So every access
// to one goes through a function of its own, which the runtime replaces for the format that is bound
// (see `gpu/formats/emulation.ts`). As compiled, the functions take the elements to be exactly `T`.
//
//   Colors[i] = Colors[j];        hlsl_Colors_store(i, hlsl_Colors_load(j));

import { assign, generatedFunction, invoke } from "../../ir/build.ts";
import type { Block, Expression, Func, MemoryPlace, Variable } from "../../ir/ir.ts";
import { type Type, UINT, VOID } from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";

export class TypedBuffer {
  readonly #load: Func;
  readonly #store: Func;
  readonly #count: Func;

  /** `element` and `count` describe the buffer as it is without a format. */
  constructor(
    accessorOf: Variable,
    type: Type,
    element: (at: Expression) => MemoryPlace,
    count: Expression,
    span: Span,
  ) {
    const accessor = <Name extends string>(
      name: string,
      parameters: Record<Name, Type>,
      result: Type,
      body: (parameters: Record<Name, Expression>) => Block,
    ): Func => ({ ...generatedFunction(name, parameters, result, span, body), accessorOf });

    this.#load = accessor("load", { at: UINT }, type, ({ at }) => [
      { kind: "return", value: element(at) },
    ]);
    this.#store = accessor("store", { at: UINT, value: type }, VOID, ({ at, value }) => [
      assign(element(at), value),
    ]);
    this.#count = accessor("count", {}, UINT, () => [{ kind: "return", value: count }]);
  }

  load(at: Expression): Expression {
    return invoke(this.#load, [at]);
  }

  store(at: Expression, value: Expression): Expression {
    return invoke(this.#store, [at, value]);
  }

  get count(): Expression {
    return invoke(this.#count, []);
  }
}
