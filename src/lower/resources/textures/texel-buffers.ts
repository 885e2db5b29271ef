// A writable texture that some shader reads is a buffer of raw texels: see `module/textures.ts`.

import {
  assign,
  binary,
  builtin,
  compose,
  declare,
  evaluate,
  field,
  index,
  local,
  not,
  read,
  swizzle,
  uint,
  when,
  zero,
} from "../../../ir/build.ts";
import type { Block, Expression, Func, MemoryPlace, Variable } from "../../../ir/ir.ts";
import {
  arrayType,
  BOOL,
  type StructType,
  type Type,
  UINT,
  VOID,
  vectorType,
} from "../../../ir/types.ts";
import type { Span } from "../../../source/file.ts";
import { quotient, remainder, sum, times } from "../../memory/arithmetic.ts";
import { STORE_BITS } from "../../memory/atomics.ts";
import type { Bindings } from "../bindings.ts";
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
    return { ...this.#wordAt(this.#byteOf(at), 0), type, inBounds: this.#contains(at) };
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

  /** Word `i` of the texel that starts at `byte`. */
  #wordAt(byte: Expression, i: number): MemoryPlace {
    const { coherent } = this.#texture.slot.variable;
    return {
      kind: "memory",
      type: UINT,
      memory: { variable: this.#variable, packing: "tight", coherent },
      offset: sum(quotient(byte, 4), i),
      unit: 4,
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
    const stored = (i: number) => this.#wordAt(read(byte), i);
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
    const storeWord = (i: number) => assign(this.#wordAt(read(byte), i), index(read(words), i));
    const bytes = index(this.#pitch, 0);
    const inWord = (bits: Expression) => binary("<<", bits, times(remainder(read(byte), 4), 8));
    const mask = binary("-", binary("<<", uint(1), times(bytes, 8)), 1);
    const storeSmall: Expression = {
      kind: "intrinsic",
      type: VOID,
      operation: STORE_BITS,
      args: [this.#wordAt(read(byte), 0), inWord(mask), inWord(index(read(words), 0))],
      span: this.#span,
    };
    return this.#function("store", [at, value], VOID, [
      when(not(this.#contains(read(at))), [{ kind: "return" }]),
      declare(byte, this.#byteOf(read(at))),
      declare(words, builtin(TEXEL_CODECS[info.texel].pack, UINT4, [read(value), this.#format])),
      when(
        binary("<", bytes, 4),
        [evaluate(storeSmall)],
        [storeWord(0), ...this.#laterWords(storeWord)],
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
