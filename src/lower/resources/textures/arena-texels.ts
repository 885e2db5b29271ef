// WebGPU allows few storage textures, and fixes the format of each in the shader. So a writable
// texture that has no binding is a "texel-buffer" in the arena (see `module/textures.ts`), and shaders
// pack and unpack its texels by the format code in its header.

import {
  assign,
  binary,
  builtin,
  component,
  declare,
  evaluate,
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
import { BOOL, type Type, UINT, VOID, vectorType } from "../../../ir/types.ts";
import type { Span } from "../../../source/file.ts";
import { quotient, remainder, sum, times } from "../../memory/arithmetic.ts";
import { STORE_BITS } from "../../memory/atomics.ts";
import { DESCRIPTOR } from "../bindless/descriptors.ts";
import { TEXELS } from "./texel-buffers.ts";
import { TEXEL_CODECS } from "./texel-formats.ts";
import type { Texture } from "./texture.ts";

const [UINT3, UINT4] = [vectorType(UINT, 3), vectorType(UINT, 4)];

const HEADER_WORDS = 8;

/** The functions that load and store one texture's texels, each made when it is first needed. */
export interface TexelAccessors {
  load?: Func;
  store?: Func;
}

interface TexelSource {
  texture: Texture;
  /** The arena. */
  variable: Variable;
  /** Where the header and the texels are in the arena. */
  range: Expression;
  accessors: TexelAccessors;
  span: Span;
}

export class ArenaTexels {
  readonly #source: TexelSource;
  readonly #texture: Texture;
  readonly #span: Span;

  constructor(source: TexelSource) {
    this.#source = source;
    this.#texture = source.texture;
    this.#span = source.span;
  }

  /** Width, height, and depth or layers. */
  get size(): Expression {
    return this.#header(0, 0);
  }

  /** `location`, as in `texture[location]`, must be cheap to repeat. */
  load(location: Expression): Expression {
    const { accessors } = this.#source;
    accessors.load ??= this.#withinFunction().#loadFunction();
    return this.#call(accessors.load, [this.#texture.positionOf(location)]);
  }

  store(location: Expression, texel: Expression): Expression {
    const { accessors } = this.#source;
    accessors.store ??= this.#withinFunction().#storeFunction();
    return this.#call(accessors.store, [this.#texture.positionOf(location), texel]);
  }

  /** The target of an atomic operation, for which D3D asks for one 32-bit channel. */
  texel(location: Expression, type: Type): MemoryPlace {
    const at = this.#texture.positionOf(location);
    return { ...this.#wordAt(this.#byteOf(at), 0), type, inBounds: this.#contains(at) };
  }

  #call(callee: Func, args: Expression[]): Expression {
    const all = [...args, this.#source.range];
    return { kind: "call", type: callee.result, callee, args: all, span: this.#span };
  }

  /** An accessor takes the range as its last parameter. */
  #withinFunction(): ArenaTexels {
    const range = read(local("range", DESCRIPTOR));
    return new ArenaTexels({ ...this.#source, range });
  }

  /** A field of `TEXELS`, which starts at `word`. A hole in the arena has a size of zero. */
  #header(position: number, word: number): Expression {
    const { variable, range } = this.#source;
    return {
      kind: "memory",
      type: TEXELS.fields[position].type,
      memory: { variable, packing: "tight" },
      offset: sum(component(range, 0), word),
      unit: 4,
      inBounds: binary("!=", component(range, 1), 0),
    };
  }

  #contains(at: Expression): Expression {
    return builtin("all", BOOL, [binary("<", at, this.size)]);
  }

  get #format(): Expression {
    return this.#header(1, 3);
  }

  get #pitch(): Expression {
    return this.#header(2, 4);
  }

  #byteOf(at: Expression): Expression {
    return builtin("dot", UINT, [at, swizzle(this.#pitch, [0, 1, 2])]);
  }

  /** Word `i` of the texel that starts at `byte`. */
  #wordAt(byte: Expression, i: number): MemoryPlace {
    const { coherent } = this.#texture.slot.variable;
    const { variable, range } = this.#source;
    const start = sum(component(range, 0), HEADER_WORDS);
    return {
      kind: "memory",
      type: UINT,
      memory: { variable, packing: "tight", coherent },
      offset: sum(start, quotient(byte, 4), i),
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
    const { range, texture } = this.#source;
    const all = range.kind === "variable" ? [...parameters, range.variable] : parameters;
    return {
      name: `${texture.slot.variable.name}_${verb}`,
      parameters: all.map((variable) => ({ variable, direction: "in" })),
      result,
      body,
      attributes: [],
      span: this.#span,
    };
  }
}
