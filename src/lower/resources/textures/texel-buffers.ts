// WGSL has no atomics on textures. So a texture that is the target of one is a buffer of 32-bit
// channels: the "texel-buffer" of `module/textures.ts`.

import { binary, builtin, field, read, swizzle } from "../../../ir/build.ts";
import type { Expression, MemoryPlace, Variable } from "../../../ir/ir.ts";
import {
  arrayType,
  BOOL,
  type StructType,
  type Type,
  UINT,
  vectorType,
} from "../../../ir/types.ts";
import { quotient } from "../../memory/arithmetic.ts";
import type { Bindings } from "../bindings.ts";
import type { Texture } from "./texture.ts";

const UINT3 = vectorType(UINT, 3);

export const TEXELS: StructType = {
  kind: "struct",
  name: "Texels",
  fields: [
    { name: "size", type: UINT3 },
    { name: "format", type: UINT },
    { name: "pitch", type: vectorType(UINT, 4) },
    { name: "words", type: arrayType(UINT, null) },
  ],
};

export class TexelBuffer {
  readonly #texture: Texture;
  readonly #variable: Variable;

  constructor(texture: Texture, bindings: Bindings) {
    this.#texture = texture;
    this.#variable = bindings.variable(texture.slot, "texel-buffer", TEXELS);
  }

  /** Width, height, and depth or layers. */
  get size(): Expression {
    return field(read(this.#variable), 0);
  }

  /** The texel at `location`, which must be cheap to repeat, as a value of `type`. */
  texel(location: Expression, type: Type): MemoryPlace {
    const at = this.#texture.positionOf(location);
    const pitch = swizzle(field(read(this.#variable), 2), [0, 1, 2]);
    const { coherent } = this.#texture.slot.variable;
    return {
      kind: "memory",
      type,
      memory: { variable: this.#variable, packing: "tight", coherent },
      offset: quotient(builtin("dot", UINT, [at, pitch]), 4),
      unit: 4,
      inBounds: builtin("all", BOOL, [binary("<", at, this.size)]),
    };
  }
}
