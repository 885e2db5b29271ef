// A texture or sampler that has no binding of its own is found through a descriptor: see
// `module/bindless.ts`. Textures are first lowered as usual, with a placeholder for such an operand.
// This pass then moves each WGSL call on one into a helper, which the runtime can make a switch:
//
//   textureLoad(Maps[i], xy, 0)      hlsl_paged_0(pages, descriptor.x, xy, descriptor.y, 0)

import { binary, builtin, component, type Emitter, read } from "../../../ir/build.ts";
import { constantValue, valuesOf } from "../../../ir/constants.ts";
import type { Expression, ExpressionOf, Func, Helper, Variable } from "../../../ir/ir.ts";
import { rewriteShader } from "../../../ir/rewrite.ts";
import { isNumeric, opaqueType, scalarOf, type Type, UINT } from "../../../ir/types.ts";
import { PAGE_HELPER } from "../../../module/bindless.ts";
import type { BindingForm, ResourceInfo } from "../../../module/resources.ts";
import type { Bindings } from "../bindings.ts";
import type { ResourceTable } from "../resolve/table.ts";
import type { Descriptors } from "./descriptors.ts";

type Builtin = ExpressionOf<"builtin">;
type TextureInfo = ResourceInfo & { kind: "texture" };

/** The placeholders' names. A texture's name tells how a call on it gets its layer. */
const PLACEHOLDERS = ["$sampler", "$keepLayer", "$addLayer", "$offsetLayer"];

/** An operand of a WGSL texture function, and the binding that it stands for. */
export interface Operand {
  variable: Variable;
  value: Expression;
}

export class Pages {
  readonly #table: ResourceTable;
  readonly #bindings: Bindings;
  readonly #descriptors: Descriptors;
  /** The helpers made so far, keyed by signature and body. */
  readonly #helpers = new Map<string, Helper>();
  #isUsed = false;

  constructor(table: ResourceTable, bindings: Bindings, descriptors: Descriptors) {
    this.#table = table;
    this.#bindings = bindings;
    this.#descriptors = descriptors;
  }

  /** `typeOf` gives the WGSL type of a texture with some dimension. */
  texture(
    object: Expression,
    { dimension: own, multisampled, texel }: TextureInfo,
    as: BindingForm,
    typeOf: (dimension: string) => string,
    emitter: Emitter,
  ): Operand {
    const gainsLayers = (own === "2d" && !multisampled) || own === "cube";
    const dimension = gainsLayers ? (`${own}-array` as const) : own;
    const type = typeOf(dimension.replace("-", "_"));
    const info: TextureInfo = {
      ...pageInfo(type),
      kind: "texture",
      writable: false,
      dimension,
      multisampled,
      texel,
      components: 4,
    };
    const layer = gainsLayers ? "$addLayer" : own.endsWith("array") ? "$offsetLayer" : "$keepLayer";
    return this.#operand(object, info, as, layer, emitter);
  }

  sampler(object: Expression, as: BindingForm, type: string, emitter: Emitter): Operand {
    const info = { ...pageInfo(type), kind: "sampler", comparison: as !== "sampler" } as const;
    return this.#operand(object, info, as, "$sampler", emitter);
  }

  #operand(
    object: Expression,
    info: ResourceInfo,
    as: BindingForm,
    placeholder: string,
    emitter: Emitter,
  ): Operand {
    this.#isUsed = true;
    const type = opaqueType(info.type);
    const { variable, binding } = this.#bindings.internal(this.#table.internal(info), as, type);
    if (as === "sampled-texture") binding.as = as;
    const descriptor = this.#descriptors.lookUp(object, as, emitter, info.name);
    return { variable, value: builtin(placeholder, variable.type, [read(variable), descriptor]) };
  }

  /** Replaces the placeholders. Call it once the shader's textures are lowered. */
  finish(entry: Func): void {
    if (!this.#isUsed) return;
    rewriteShader(entry, {
      expression: (each) =>
        each.kind === "builtin" && each.args.some(isPlaceholder) ? this.#call(each) : undefined,
    });
  }

  #call(call: Builtin): Expression {
    const args = withLayer(call);
    if (!Array.isArray(args)) return args;
    const parameters = new Map<string, Expression>();
    const pass = (name: string, value: Expression) => parameters.set(name, value) && name;
    const operands = args.map((arg, position) => {
      if (isPlaceholder(arg)) {
        const [name, selector] = arg.callee === "$sampler" ? ["s", "choice"] : ["t", "page"];
        pass(name, arg.args[0]);
        pass(selector, component(arg.args[1], 0));
        return name;
      }
      if (arg.type.kind === "opaque") return pass(/^sampler/.test(arg.type.wgsl) ? "s" : "t", arg);
      // WGSL wants the channel of a gather, and an offset, to be constants.
      const constant = scalarOf(arg.type).family === "int" && constantValue(arg);
      return constant ? `${wgslType(arg.type)}(${valuesOf(constant)})` : pass(`a${position}`, arg);
    });
    const result = wgslType(call.type);
    let value = `${call.callee}(${operands.join(", ")})`;
    if (parameters.has("page")) value = `select(${result}(), ${value}, page != 0u)`;
    const declared = [...parameters].map(([name, { type }]) => `${name}: ${wgslType(type)}`);
    const rest = `(${declared.join(", ")}) -> ${result} { return ${value}; }`;
    const name = PAGE_HELPER + this.#helpers.size;
    const helper = this.#helpers.get(rest) ?? { name, source: `fn ${name}${rest}` };
    this.#helpers.set(rest, helper);
    return { ...call, callee: helper, args: [...parameters.values()] };
  }
}

function pageInfo(type: string) {
  const name = `$Pages_${type.replace(/\W+/g, "_").replace(/^texture_|_$/g, "")}`;
  return { name, type, register: null, count: null, internal: "pages" } as const;
}

function isPlaceholder(operand: Expression): operand is Builtin {
  return operand.kind === "builtin" && PLACEHOLDERS.includes(String(operand.callee));
}

/** The call's arguments with the layer within the page, or its whole result if that is known. */
function withLayer({ callee, args }: Builtin): Expression[] | Expression {
  const texture = args
    .filter(isPlaceholder)
    .find((each) => each.callee.toString().endsWith("Layer"));
  if (!texture || texture.callee === "$keepLayer") return args;
  const [first, count] = [1, 2].map((part) => component(texture.args[1], part));
  if (callee === "textureNumLayers") return count;
  if (!/^texture(Load|Sample|Gather)/.test(String(callee))) return args;
  const after = args.findLastIndex(({ type }) => !isNumeric(type)) + 2;
  if (texture.callee === "$addLayer") return args.toSpliced(after, 0, first);
  const layer = builtin("min", UINT, [args[after], binary("-", count, 1)]);
  return args.with(after, binary("+", first, layer));
}

function wgslType(type: Type): string {
  if (type.kind === "opaque") return type.wgsl;
  const scalar = `${scalarOf(type).family[0]}32`;
  return type.kind === "vector" && type.length > 1 ? `vec${type.length}<${scalar}>` : scalar;
}
