// Loads, stores and sizes of textures. Outside a texture, D3D reads zero and drops writes. WGSL
// drops writes too, but may read some other texel, so each load is tested.

import { GATHERS } from "../../../intrinsics/groups.ts";
import { argumentNames, axesOf, hasLayers } from "../../../intrinsics/textures.ts";
import {
  assign,
  binary,
  builtin,
  component,
  compose,
  convert,
  declare,
  evaluate,
  index,
  literal,
  local,
  read,
  select,
  uint,
  zero,
} from "../../../ir/build.ts";
import type { Expression, ExpressionOf, IntrinsicCall } from "../../../ir/ir.ts";
import type { Rewriter } from "../../../ir/rewrite.ts";
import {
  BOOL,
  FLOAT,
  opaqueType,
  scalarOf,
  scalarOrVector,
  UINT,
  VOID,
  vectorType,
} from "../../../ir/types.ts";
import { rootOf } from "../../../ir/walk.ts";
import type { BindingForm } from "../../../module/resources.ts";
import { assumedFormat } from "../../../module/textures.ts";
import type { Bindings } from "../bindings.ts";
import type { Descriptors } from "../bindless/descriptors.ts";
import type { Operand, Pages } from "../bindless/pages.ts";
import { elementOf, type ResourceTable, type Slot } from "../resolve/table.ts";
import { ArenaTexels, type TexelAccessors } from "./arena-texels.ts";
import { calculateLevel } from "./levels.ts";
import { type Derivatives, gather, isAbsentOrZero, sample } from "./sampling.ts";
import { TexelBuffer } from "./texel-buffers.ts";
import { fromTexel, Texture } from "./texture.ts";

type Element = ExpressionOf<"element">;
type Arguments = ReadonlyMap<string, Expression>;

const WGSL_SCALARS = { float: "f32", sint: "i32", uint: "u32" };

/** The x and then the y of each sample, in sixteenths of a pixel from its centre. */
const SAMPLE_PATTERN = [
  [-2, 6, -6, 2],
  [-6, -2, 2, 6],
];

export class Textures {
  readonly #table: ResourceTable;
  readonly #bindings: Bindings;
  readonly #descriptors: Descriptors;
  readonly #pages: Pages;
  /** The textures that the shader samples or gathers from, without comparing. */
  readonly #sampled: ReadonlySet<Slot>;
  readonly #derivatives: Derivatives;
  readonly #accessors = new Map<Slot, TexelAccessors>();

  constructor(
    table: ResourceTable,
    bindings: Bindings,
    { descriptors, pages }: { descriptors: Descriptors; pages: Pages },
    sampled: ReadonlySet<Slot>,
    derivatives: Derivatives,
  ) {
    this.#table = table;
    this.#bindings = bindings;
    this.#descriptors = descriptors;
    this.#pages = pages;
    this.#sampled = sampled;
    this.#derivatives = derivatives;
  }

  read({ object, index, type, span, unchecked }: Element, rewriter: Rewriter): Expression {
    const texture = new Texture(object, this.#table, this.#descriptors, span);
    const location = rewriter.reuse(index, "at");
    return fromTexel(this.#load(texture, location, new Map(), rewriter, unchecked), type, rewriter);
  }

  /** `target` is `element`, or a part of it. Their operands are lowered already. */
  write(target: Expression, element: Element, value: Expression, rewriter: Rewriter): void {
    const texture = new Texture(element.object, this.#table, this.#descriptors, element.span);
    const location = rewriter.reuse(element.index, "at");
    let whole = value;
    if (rootOf(target) !== target) {
      const old = local("texel", element.type);
      // Outside the texture the store is dropped, so the other channels may have any value there.
      rewriter.emit(
        declare(old, this.read({ ...element, index: location, unchecked: true }, rewriter)),
      );
      whole = read(old);
      rewriter.emit(assign(withRoot(target, whole), value));
    }
    if (texture.isBuffer) {
      rewriter.emit(assign(this.#buffer(texture).texel(location, whole.type), whole));
      return;
    }
    const texel = texture.toTexel(whole, rewriter);
    if (texture.isInArena) {
      rewriter.emit(evaluate(this.#inArena(texture, rewriter).store(location, texel)));
      return;
    }
    const view = this.#view(texture, rewriter);
    const [within, layer] = [texture.withinLayer(location), texture.layerOf(location)];
    const store = builtin(
      "textureStore",
      VOID,
      [view, within, ...(layer ? [layer] : []), texel],
      "writes",
    );
    rewriter.emit(evaluate(store));
  }

  /** The place that an atomic operation on `element` works on. */
  atomicTarget({ object, index, type, span }: Element, rewriter: Rewriter): Expression {
    const texture = new Texture(object, this.#table, this.#descriptors, span);
    const texels = texture.isInArena ? this.#inArena(texture, rewriter) : this.#buffer(texture);
    return texels.texel(rewriter.reuse(index, "at"), type);
  }

  /** Emits what the call does, and gives its value. */
  method(call: IntrinsicCall, rewriter: Rewriter): Expression {
    const [object, ...rest] = call.args;
    const texture = new Texture(object, this.#table, this.#descriptors, call.span);
    const { name } = call.operation;
    const names = argumentNames(name, texture.slot.resource.type, rest.length);
    const args: Arguments = new Map(names.map((each, i) => [each, rest[i]]));

    if (name === "GetDimensions") return this.#measure(texture, args, rewriter);
    if (name === "Load") {
      const location = rewriter.reuse(convert(rest[0], UINT), "at");
      const { shape, writable, multisampled } = texture.traits;
      const level = component(location, axesOf(shape) + (hasLayers(shape) ? 1 : 0));
      const all =
        writable || multisampled
          ? args
          : new Map([...args, ["level", knownLast(rest[0]) ?? level]]);
      return fromTexel(this.#load(texture, location, all, rewriter), call.type, rewriter);
    }
    if (name === "GetSamplePosition") return samplePosition(rest[0], rewriter);
    const isLevel = name === "CalculateLevelOfDetail" || name === "CalculateLevelOfDetailUnclamped";
    if (isLevel || !isAbsentOrZero(args.get("clamp"))) this.#warnOfAssumedSampler(call);
    if (isLevel) {
      return calculateLevel(
        { call, texture, view: this.#view(texture, rewriter), rewriter },
        rest[1],
      );
    }
    const compares = args.has("reference");
    const sampler = this.#sampler(rest[0], compares, rewriter);
    const view = this.#binding(texture, compares, rewriter);
    this.#bindings.pair(view.variable, sampler.variable);
    // The runtime puts a bindless sample in a switch, where implicit derivatives are unreliable.
    const isBindless = view.value.kind !== "variable" || sampler.value.kind !== "variable";
    const needsGradients = isBindless && !compares && this.#derivatives === "pixels";
    const sampling = {
      call,
      texture,
      view: view.value,
      sampler: sampler.value,
      args,
      derivatives: needsGradients ? "quads" : this.#derivatives,
      rewriter,
    };
    return GATHERS.has(name) ? gather(sampling) : sample(sampling);
  }

  #warnOfAssumedSampler({ operation, span }: IntrinsicCall): void {
    const message = `'${operation.name}' finds the mip level as if the sampler had no anisotropy and no clamps`;
    const hint = "WGSL cannot ask a sampler which level it would choose";
    this.#table.reporter.warning("assumed-sampler", message, span, { hint });
  }

  #load(
    texture: Texture,
    location: Expression,
    args: Arguments,
    rewriter: Rewriter,
    unchecked = false,
  ): Expression {
    if (texture.isInArena)
      return rewriter.capture(this.#inArena(texture, rewriter).load(location), "texel");
    if (texture.isBuffer) {
      const element = elementOf(texture.slot.resource.type);
      return rewriter.capture(this.#buffer(texture).texel(location, element), "texel");
    }
    const view = this.#view(texture, rewriter);
    const [offset, chosen] = [args.get("offset"), args.get("level") ?? args.get("sample")];
    let within = texture.withinLayer(location);
    if (offset && !isAbsentOrZero(offset)) {
      within = rewriter.capture(
        binary("+", within, convert(texture.withinLayer(offset), UINT)),
        "at",
      );
    }
    const layer = texture.layerOf(location);
    const part =
      chosen && !isAbsentOrZero(chosen)
        ? rewriter.reuse(convert(chosen, UINT), "level")
        : undefined;
    const operands = [view, within, ...(layer ? [layer] : [])];
    const texel = texture.isReadWrite
      ? builtin("textureLoad", texture.texel, operands, "reads")
      : builtin("textureLoad", texture.texel, [...operands, part ?? uint(0)]);
    if (unchecked || !this.#table.settings.boundsChecks) return texel;
    const { multisampled } = texture.traits;
    let inside = contains(view, within, layer, multisampled ? undefined : part);
    if (part) {
      const count = builtin(multisampled ? "textureNumSamples" : "textureNumLevels", UINT, [view]);
      inside = binary("&&", binary("<", part, count), inside);
    }
    return select(inside, texel, zero(texture.texel));
  }

  #measure(texture: Texture, args: Arguments, rewriter: Rewriter): Expression {
    const given = args.get("level");
    const level = given && !isAbsentOrZero(given) ? rewriter.capture(given, "level") : undefined;
    const ask = (name: string): Expression => builtin(name, UINT, [this.#view(texture, rewriter)]);
    const axes = { "1d": 1, "3d": 3 }[texture.dimension] ?? 2;
    const texels = texture.isInArena
      ? this.#inArena(texture, rewriter)
      : texture.isBuffer && this.#buffer(texture);
    const size = rewriter.capture(
      texels
        ? texels.size
        : builtin("textureDimensions", scalarOrVector(UINT, axes), [
            this.#view(texture, rewriter),
            ...(level ? [level] : []),
          ]),
      "size",
    );
    const ifPresent = (value: Expression): Expression =>
      level ? select(binary("<", level, ask("textureNumLevels")), value, uint(0)) : value;
    const answers: Record<string, () => Expression> = {
      width: () => ifPresent(component(size, 0)),
      height: () => ifPresent(component(size, 1)),
      depth: () => ifPresent(component(size, 2)),
      layers: () => (texels ? component(size, 2) : ifPresent(ask("textureNumLayers"))),
      levels: () => ask("textureNumLevels"),
      samples: () => ask("textureNumSamples"),
    };
    for (const [name, output] of args) {
      if (name !== "level")
        rewriter.emit(assign(output, convert(answers[name](), scalarOf(output.type))));
    }
    return zero(VOID);
  }

  #buffer(texture: Texture): TexelBuffer {
    return new TexelBuffer(texture, this.#bindings);
  }

  #inArena(texture: Texture, rewriter: Rewriter): ArenaTexels {
    const accessors = this.#accessors.get(texture.slot) ?? {};
    this.#accessors.set(texture.slot, accessors);
    const variable = this.#descriptors.arena("texel-buffer");
    const range = this.#descriptors.lookUp(texture.object, "texel-buffer", rewriter);
    return new ArenaTexels({ texture, variable, range, accessors, span: rewriter.span });
  }

  #view(texture: Texture, rewriter: Rewriter): Expression {
    return this.#binding(texture, false, rewriter).value;
  }

  #sampler(object: Expression, compares: boolean, rewriter: Rewriter): Operand {
    const slot = this.#table.slotOf(object);
    const form = compares ? "comparison-sampler" : "sampler";
    const type = compares ? "sampler_comparison" : "sampler";
    return this.#descriptors.serves(slot)
      ? this.#pages.sampler(object, form, type, rewriter)
      : this.#bound(slot, form, type);
  }

  #binding(texture: Texture, compares: boolean, rewriter: Rewriter): Operand {
    const { object, slot, traits, info, dimension, isReadWrite } = texture;
    if (traits.writable) {
      const type = `texture_storage_${dimension}<${assumedFormat(info)}, ${isReadWrite ? "read_write" : "write"}>`;
      return this.#bound(slot, isReadWrite ? "read-write-texture" : "storage-texture", type);
    }
    const colorForm = this.#sampled.has(slot) ? "sampled-texture" : "loaded-texture";
    const form = compares ? "depth-texture" : colorForm;
    const typeOf = (shape: string): string =>
      compares
        ? `texture_depth_${shape}`
        : `texture_${traits.multisampled ? "multisampled_" : ""}${shape}<${WGSL_SCALARS[info.texel]}>`;
    return this.#descriptors.serves(slot)
      ? this.#pages.texture(object, info, form, typeOf, rewriter)
      : this.#bound(slot, form, typeOf(dimension));
  }

  #bound(slot: Slot, form: BindingForm, type: string): Operand {
    const variable = this.#bindings.variable(slot, form, opaqueType(type));
    return { variable, value: read(variable) };
  }
}

/** WebGPU has one multisampled format: four samples, in D3D's standard pattern. */
function samplePosition(sample: Expression, rewriter: Rewriter): Expression {
  const at = rewriter.reuse(convert(sample, UINT), "sample");
  const axes = SAMPLE_PATTERN.map((sixteenths) => {
    const offsets = sixteenths.map((each) => literal(FLOAT, each / 16));
    return index(compose(vectorType(FLOAT, 4), offsets), binary("&", at, 3));
  });
  const position = compose(vectorType(FLOAT, 2), axes);
  return select(binary("<", at, 4), position, zero(position.type));
}

function contains(
  view: Expression,
  within: Expression,
  layer?: Expression,
  level?: Expression,
): Expression {
  const size = builtin("textureDimensions", within.type, level ? [view, level] : [view]);
  const below = binary("<", within, size);
  const inside = below.type === BOOL ? below : builtin("all", BOOL, [below]);
  return layer
    ? binary("&&", inside, binary("<", layer, builtin("textureNumLayers", UINT, [view])))
    : inside;
}

/** The level in `int3(xy, 0)`, which needs no test. */
function knownLast(location: Expression): Expression | undefined {
  if (location.kind === "convert") return knownLast(location.value);
  const last = location.kind === "compose" ? location.parts.at(-1) : undefined;
  return last?.kind === "literal" ? last : undefined;
}

/** The same part of another value. */
export function withRoot(place: Expression, root: Expression): Expression {
  const isPart = place.kind === "field" || place.kind === "index" || place.kind === "swizzle";
  return isPart ? { ...place, base: withRoot(place.base, root) } : root;
}
