// One texture, as WGSL has it.

import { axesOf, hasLayers, type TextureTraits } from "../../../intrinsics/textures.ts";
import {
  component,
  compose,
  convert,
  type Emitter,
  swizzle,
  uint,
  zero,
} from "../../../ir/build.ts";
import type { Expression } from "../../../ir/ir.ts";
import { leavesOf, reshape, reshapeRepeats } from "../../../ir/reshape.ts";
import {
  containsType,
  FLOAT,
  INT,
  type ScalarType,
  scalarOf,
  type Type,
  UINT,
  type VectorType,
  vectorType,
} from "../../../ir/types.ts";
import type { ResourceInfo } from "../../../module/resources.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import type { Span } from "../../../source/file.ts";
import type { Descriptors } from "../bindless/descriptors.ts";
import { elementOf, type ResourceTable, type Slot } from "../resolve/table.ts";

const TEXEL_SCALARS = { float: FLOAT, sint: INT, uint: UINT };

export class Texture {
  readonly object: Expression;
  readonly slot: Slot;
  readonly traits: TextureTraits;
  readonly info: Extract<ResourceInfo, { kind: "texture" }>;
  /** What WGSL loads and stores. */
  readonly texel: VectorType;
  /** Whether it is 1D in HLSL, and one row of a 2D texture here. */
  readonly isWidened: boolean;
  /** Whether it is a "texel-buffer". */
  readonly isBuffer: boolean;
  /** Whether it is a "read-write-texture". */
  readonly isReadWrite: boolean;
  /** Whether it is writable and has no binding, so that its texels are in the arena. */
  readonly isInArena: boolean;

  constructor(object: Expression, table: ResourceTable, descriptors: Descriptors, span: Span) {
    this.object = object;
    this.slot = table.slotOf(object);
    const { resource } = this.slot;
    const [{ traits }, info] = [resource.type, table.infos[resource.position]];
    if (traits.role !== "texture" || info.kind !== "texture") throw new Error("not a texture");
    this.traits = traits;
    this.info = info;
    this.texel = vectorType(TEXEL_SCALARS[info.texel], 4);
    this.isWidened = axesOf(traits.shape) === 1 && info.dimension !== "1d";
    this.isInArena = traits.writable && descriptors.serves(this.slot);
    this.isBuffer = info.format !== undefined && !this.isInArena;
    this.isReadWrite = traits.writable && !this.isBuffer && table.isRead(resource);

    const unsupported = (what: string, hint: string) =>
      new SourceError(
        "unsupported-texture",
        `WebGPU has no ${what}, such as '${info.name}'`,
        span,
        { hint },
      );
    if (traits.multisampled && hasLayers(traits.shape)) {
      throw unsupported("multisampled texture arrays", "use a Texture2DMS for each layer");
    }
    if (
      containsType(elementOf(resource.type), (type) => type.kind === "scalar" && type.bits === 64)
    ) {
      throw unsupported(
        "textures with 64-bit channels",
        "use uint2 texels, or a structured buffer",
      );
    }
  }

  /** The end of its WGSL type's name: `2d_array`. */
  get dimension(): string {
    return this.info.dimension.replace("-", "_");
  }

  /** The part of an HLSL location, offset or gradient that lies within a layer. */
  withinLayer(location: Expression, row: Expression = zero(scalarOf(location.type))): Expression {
    const axes = axesOf(this.traits.shape);
    const isWhole = location.type.kind === "vector" && location.type.length === axes && axes > 1;
    const within = isWhole ? location : swizzle(location, [0, 1, 2].slice(0, axes));
    return this.isWidened ? compose(vectorType(scalarOf(within.type), 2), [within, row]) : within;
  }

  layerOf(location: Expression): Expression | undefined {
    const { shape } = this.traits;
    return hasLayers(shape) ? component(location, axesOf(shape)) : undefined;
  }

  /** A location as x, y, and depth or layer. */
  positionOf(location: Expression): Expression {
    const within = this.withinLayer(location);
    if (within.type === vectorType(UINT, 3)) return within;
    const rest = [this.layerOf(location) ?? uint(0)];
    return compose(
      vectorType(UINT, 3),
      within.type.kind === "scalar" ? [within, uint(0), ...rest] : [within, ...rest],
    );
  }

  toTexel(value: Expression, emitter: Emitter): Expression {
    const scalar: ScalarType = this.texel.scalar;
    const isWhole = value.type.kind === "vector" || value.type.kind === "scalar";
    const parts = isWhole ? [value] : leavesOf(emitter.reuse(value));
    const missing = 4 - leavesOf(value).length;
    const channels = [
      ...parts.map((part) => convert(part, scalar)),
      ...Array(missing).fill(zero(scalar)),
    ];
    return channels.length === 1 ? channels[0] : compose(this.texel, channels);
  }
}

export function fromTexel(texel: Expression, type: Type, emitter: Emitter): Expression {
  return reshape(reshapeRepeats(texel.type, type) ? emitter.reuse(texel, "texel") : texel, type);
}
