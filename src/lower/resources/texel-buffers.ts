// A writable texture that some shader reads is a buffer of raw texels: see `module/textures.ts`.

import {
  assign,
  binary,
  builtin,
  compose,
  convert,
  declare,
  field,
  index,
  local,
  not,
  read,
  swizzle,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type { Block, Expression, Func, MemoryPlace, Variable } from "../../ir/ir.ts";
import {
  arrayType,
  BOOL,
  type StructType,
  type Type,
  UINT,
  UINT16,
  VOID,
  vectorType,
} from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";
import { quotient, remainder, sum, times } from "../memory/arithmetic.ts";
import type { Bindings } from "./bindings.ts";
import { TEXEL_CODECS } from "./texel-formats.ts";
import type { Texture } from "./texture.ts";

const [UINT3, UINT4] = [vectorType(UINT, 3), vectorType(UINT, 4)];

const TEXELS: StructType = {
  kind: "struct",
  name: "Texels",
  fields: [
    { name: "size", type: UINT3 },
    { name: "format", type: UINT },
    { name: "pitch", type: UINT4 },
    { name: "words", type: arrayType(UINT, null) },
  ],
};

/** Memory has no 8-bit type, so a one-byte texel is stored as a bit field. */
const BYTE_PAIR: StructType = {
  kind: "struct",
  name: "BytePair",
  fields: ["low", "high"].map((name) => ({ name, type: UINT16, bits: 8 })),
};

export class TexelBuffer {
  readonly #texture: Texture;
  readonly #variable: Variable;
  readonly #span: Span;
  #load: Func | undefined;
  #store: Func | undefined;

  constructor(texture: Texture, bindings: Bindings, span: Span) {
    this.#texture = texture;
    this.#variable = bindings.variable(texture.slot, "texel-buffer", TEXELS);
    this.#span = span;
  }

  /** Width, height, and depth or layers. */
  get size(): Expression {
    return field(read(this.#variable), 0);
  }

  /** `location`, as in `texture[location]`, must be cheap to repeat. */
  load(location: Expression): Expression {
    this.#load ??= this.#loadFunction();
    return this.#call(this.#load, [this.#position(location)]);
  }

  store(location: Expression, texel: Expression): Expression {
    this.#store ??= this.#storeFunction();
    return this.#call(this.#store, [this.#position(location), texel]);
  }

  /** The target of an atomic operation, for which D3D asks for one 32-bit channel. */
  word(location: Expression, type: Type): MemoryPlace {
    const at = this.#position(location);
    return { ...this.#place(type, quotient(this.#byteOf(at), 4), 4), inBounds: this.#contains(at) };
  }

  #call(callee: Func, args: Expression[]): Expression {
    return { kind: "call", type: callee.result, callee, args, span: this.#span };
  }

  #position(location: Expression): Expression {
    const within = this.#texture.withinLayer(location);
    if (within.type === UINT3) return within;
    const rest = [this.#texture.layerOf(location) ?? uint(0)];
    return compose(
      UINT3,
      within.type.kind === "scalar" ? [within, uint(0), ...rest] : [within, ...rest],
    );
  }

  #contains(at: Expression): Expression {
    return builtin("all", BOOL, [binary("<", at, this.size)]);
  }

  get #format(): Expression {
    return field(read(this.#variable), 1);
  }

  get #pitch(): Expression {
    return field(read(this.#variable), 2);
  }

  #byteOf(at: Expression): Expression {
    return builtin("dot", UINT, [at, swizzle(this.#pitch, [0, 1, 2])]);
  }

  #place(type: Type, offset: Expression, unit: 1 | 4): MemoryPlace {
    const { coherent } = this.#texture.slot.variable;
    return {
      kind: "memory",
      type,
      memory: { variable: this.#variable, packing: "tight", coherent },
      offset,
      unit,
    };
  }

  /** `step` for each word after the first that the format has. */
  #laterWords(step: (word: number) => Block[number]): Block {
    const isWider = (bytes: number) => binary(">", index(this.#pitch, 0), bytes);
    return [when(isWider(4), [step(1)]), when(isWider(8), [step(2), step(3)])];
  }

  #loadFunction(): Func {
    const { texel, info } = this.#texture;
    const [at, byte, words] = [local("at", UINT3), local("byte", UINT), local("words", UINT4)];
    const stored = (i: number) => this.#place(UINT, sum(quotient(read(byte), 4), i), 4);
    const unpack = TEXEL_CODECS[info.texel].unpack;
    return this.#function("load", [at], texel, [
      when(not(this.#contains(read(at))), [{ kind: "return", value: zero(texel) }]),
      declare(byte, this.#byteOf(read(at))),
      declare(words),
      assign(index(read(words), 0), binary(">>", stored(0), times(remainder(read(byte), 4), 8))),
      ...this.#laterWords((i) => assign(index(read(words), i), stored(i))),
      { kind: "return", value: builtin(unpack, texel, [read(words), this.#format]) },
    ]);
  }

  #storeFunction(): Func {
    const { texel, info } = this.#texture;
    const [at, value] = [local("at", UINT3), local("value", texel)];
    const [byte, words] = [local("byte", UINT), local("words", UINT4)];
    const storeWord = (i: number) =>
      assign(this.#place(UINT, sum(quotient(read(byte), 4), i), 4), index(read(words), i));
    const half = (type: Type) => this.#place(type, times(quotient(read(byte), 2), 2), 1);
    const small = convert(index(read(words), 0), UINT16);
    const [low, high] = [0, 1].map((i) => [assign(field(half(BYTE_PAIR), i), small)]);
    const hasBytes = (count: number) => binary("==", index(this.#pitch, 0), count);
    return this.#function("store", [at, value], VOID, [
      when(not(this.#contains(read(at))), [{ kind: "return" }]),
      declare(byte, this.#byteOf(read(at))),
      declare(words, builtin(TEXEL_CODECS[info.texel].pack, UINT4, [read(value), this.#format])),
      when(
        hasBytes(1),
        [when(binary("==", remainder(read(byte), 2), 0), low, high)],
        [
          when(
            hasBytes(2),
            [assign(half(UINT16), small)],
            [storeWord(0), ...this.#laterWords(storeWord)],
          ),
        ],
      ),
    ]);
  }

  #function(verb: string, parameters: Variable[], result: Type, body: Block): Func {
    return {
      name: `${this.#variable.name}_${verb}`,
      parameters: parameters.map((variable) => ({ variable, direction: "in" })),
      result,
      body,
      attributes: [],
      span: this.#span,
    };
  }
}
