// The resources of a whole module, and what its shaders do with them.

import { atomicKindOf, COUNTER_METHODS, SAMPLES } from "../../../intrinsics/groups.ts";
import type { Expression, Func, Variable } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import type { TextureShape } from "../../../ir/objects.ts";
import {
  arrayType,
  componentCount,
  FLOAT,
  isNumeric,
  type ObjectType,
  scalarOf,
  type Type,
  typeName,
  vectorType,
} from "../../../ir/types.ts";
import { FIRST_RESOURCE_COUNTER } from "../../../module/abi.ts";
import { ALL_ELEMENTS } from "../../../module/bindless.ts";
import type { StructLayout } from "../../../module/layout.ts";
import type { PrintSite } from "../../../module/prints.ts";
import { encodeContents, type ResourceInfo, type TexelKind } from "../../../module/resources.ts";
import { Reporter } from "../../../source/diagnostics.ts";
import { Declarations, type Resource } from "./declarations.ts";
import { ResourceFlow } from "./flow.ts";
import { anyElementOf, handleCount, isAnyElement } from "./handles.ts";

/** One resource, or one element of an array of them. */
export interface Slot {
  resource: Resource;
  /** `ALL_ELEMENTS` for a bindless array, which is one slot. */
  element: number;
  /** The variable that represents the slot between `resolveResources` and `lowerResources`. */
  variable: Variable;
}

/** The compile options that decide how every shader of a module is lowered. */
export interface LoweringSettings {
  boundsChecks: boolean;
  optimize: boolean;
  sourceMap: boolean;
  debug: boolean;
  explain: boolean;
}

const RAW_BUFFER = {
  type: "ByteAddressBuffer",
  register: null,
  count: null,
  kind: "buffer",
  writable: false,
  element: null,
  counter: null,
} as const;

export class ResourceTable {
  readonly settings: LoweringSettings;
  readonly infos: ResourceInfo[];
  /** The number of buffer counters, which start at FIRST_RESOURCE_COUNTER. */
  readonly counterCount: number;
  readonly declarations: Declarations;
  readonly reporter: Reporter;
  readonly #used = new Set<Resource>();
  readonly #read = new Set<Resource>();
  readonly #atomic = new Set<Resource>();
  readonly #sampled = new Set<Resource>();
  readonly #counted = new Set<Resource>();
  /** The position of each buffer that the module carries, by its contents. */
  readonly #carried = new Map<string, number>();
  readonly #printSites: PrintSite[] = [];
  readonly #slots = new Map<number | Variable, Slot>();

  /** `globals` come from every linked file, and `entries` are normalised. */
  constructor(
    globals: Variable[],
    entries: Func[],
    reporter: Reporter,
    {
      boundsChecks = true,
      optimize = true,
      sourceMap = false,
      explain = false,
      debug = false,
    }: Partial<LoweringSettings>,
    pixelEntries: Func[] = [],
  ) {
    this.settings = { boundsChecks, optimize, sourceMap, explain, debug };
    this.reporter = reporter;
    this.declarations = new Declarations(globals, reporter, (entries[0] ?? pixelEntries[0])?.span);
    for (const entry of entries) {
      reporter.attempt(() => new ResourceFlow(entry, this.declarations, this.#noteUse));
    }
    // A pixel shader's errors do not fail the compile. They recur when it is resolved, and are stored.
    for (const entry of pixelEntries) {
      new Reporter().attempt(() => new ResourceFlow(entry, this.declarations, this.#noteUse));
    }
    this.declarations.assignRegisters(this.#used);

    let counters = 0;
    this.infos = this.declarations.resources.map((resource) => {
      const counter =
        this.#counted.has(resource) && !resource.isBindless
          ? FIRST_RESOURCE_COUNTER + counters
          : null;
      if (counter !== null) counters += resource.count ?? 1;
      return this.#describe(resource, counter);
    });
    this.counterCount = counters;
    if (debug) this.printBuffer();
  }

  readonly resourceOf = (handle: number): Resource =>
    this.declarations.resourceOf(isAnyElement(handle) ? anyElementOf(handle) : handle);

  slotOfAll({ firstHandle }: Resource): Slot {
    return this.slotAt(anyElementOf(firstHandle));
  }

  slotAt(handle: number): Slot {
    const known = this.#slots.get(handle);
    if (known) return known;
    const resource = this.resourceOf(handle);
    const isAll = isAnyElement(handle);
    const element = isAll ? ALL_ELEMENTS : handle - resource.firstHandle;
    const { coherent, rowMajor, span } = resource.variable;
    const path = resource.count === null || isAll ? resource.name : `${resource.name}_${element}`;
    const name = path.replace(/\[(\d+)\]/g, "_$1").replaceAll(".", "_");
    const variable: Variable = {
      name,
      type: isAll ? arrayType(resource.type, null) : resource.type,
      storage: "resource",
      coherent,
      rowMajor,
      span,
    };
    const slot = { resource, element, variable };
    this.#slots.set(handle, slot).set(variable, slot);
    return slot;
  }

  /** `object` has been through `resolveResources`. */
  slotOf(object: Expression): Slot {
    const root = object.kind === "index" ? object.base : object;
    const slot = root.kind === "variable" && this.#slots.get(root.variable);
    if (!slot) throw new Error(`a ${typeName(object.type)} was not resolved`);
    return slot;
  }

  /** Adds a buffer that the module carries, unless it has an equal one, and returns its position. */
  addContents(bytes: Uint8Array): number {
    const contents = encodeContents(bytes);
    const position = this.#carried.get(contents) ?? this.infos.length;
    this.#carried.set(contents, position);
    this.infos[position] ??= { name: `$Tables${this.#carried.size - 1}`, ...RAW_BUFFER, contents };
    return position;
  }

  /** Adds a resource that the runtime makes, unless it is there, and returns its name and position. */
  internal(info: ResourceInfo): { name: string; position: number } {
    const known = this.infos.findIndex(({ name }) => name === info.name);
    return { name: info.name, position: known < 0 ? this.infos.push(info) - 1 : known };
  }

  internalBuffer(internal: "descriptors" | "arena"): { name: string; position: number } {
    const name = `$${internal[0].toUpperCase()}${internal.slice(1)}`;
    return this.internal({ name, ...RAW_BUFFER, internal });
  }

  printBuffer(): { name: string; position: number } {
    const [type, printSites] = ["RWByteAddressBuffer", this.#printSites];
    return this.internal({
      name: "$Printed",
      ...RAW_BUFFER,
      type,
      writable: true,
      contents: "",
      printSites,
    });
  }

  /** Returns the site's number, counted from 1. */
  addPrintSite(site: PrintSite): number {
    return this.#printSites.push(site);
  }

  /** Whether any shader of the module needs the contents of this writable texture. */
  isRead(resource: Resource): boolean {
    return this.#read.has(resource);
  }

  readonly #noteUse = (handle: number, use: Expression, isOnlyWritten: boolean): void => {
    const resource = this.resourceOf(handle);
    resource.isBindless ||= isAnyElement(handle);
    const method = use.kind === "intrinsic" ? use.operation.name : undefined;
    this.#used.add(resource);
    if (method ? method === "Load" : !isOnlyWritten) this.#read.add(resource);
    if (method && atomicKindOf(method)) this.#atomic.add(resource);
    if (method && SAMPLES.has(method)) this.#sampled.add(resource);
    if (method && COUNTER_METHODS.has(method)) this.#counted.add(resource);
    if (resource.isUnbounded && resource.isBindless) {
      resource.count = handleCount(arrayType(resource.type, null));
    } else if (resource.isUnbounded) {
      resource.count = Math.max(resource.count ?? 0, handle - resource.firstHandle + 1);
    }
  };

  #describe(resource: Resource, counter: number | null): ResourceInfo {
    const { name, type, register, count, isUnbounded, variable } = resource;
    const { traits } = type;
    const declared = {
      name,
      type: typeName(type),
      register,
      count,
      ...(isUnbounded && { isUnbounded }),
      ...(variable.coherent && { coherent: variable.coherent }),
      ...(resource.isBindless && {
        bindless: variable.isHeap ? ("heap" as const) : ("array" as const),
      }),
    };
    const element = elementOf(type);
    switch (traits.role) {
      case "buffer": {
        const layout =
          traits.form === "bytes" ? null : layoutOf(element, "tight", variable.rowMajor);
        return { ...declared, kind: "buffer", writable: traits.writable, element: layout, counter };
      }
      case "constants":
        return { ...declared, kind: "constants", layout: constantsLayout(element) };
      case "texture": {
        const [texel, components] = [
          texelKind(element),
          isNumeric(element) ? componentCount(element) : 4,
        ];
        const format = `${["r", "rg"][components - 1] ?? "rgba"}32${texel}` as GPUTextureFormat;
        return {
          ...declared,
          kind: "texture",
          writable: traits.writable,
          dimension: viewDimension(traits.shape, this.#sampled.has(resource)),
          multisampled: traits.multisampled,
          texel,
          components,
          ...(this.#atomic.has(resource) && { format }),
        };
      }
      case "sampler":
        return { ...declared, kind: "sampler", comparison: traits.comparison };
      default:
        return { ...declared, kind: "unsupported" };
    }
  }
}

/** A texture or typed buffer declared without an element holds `float4`. */
export function elementOf(type: ObjectType): Type {
  return type.element ?? vectorType(FLOAT, 4);
}

function constantsLayout(contents: Type): StructLayout {
  if (contents.kind === "struct") return layoutOf(contents, "constants");
  throw new Error(`a constant buffer cannot hold ${typeName(contents)}`);
}

function texelKind(element: Type): TexelKind {
  const family = isNumeric(element) ? scalarOf(element).family : "float";
  return family === "float" ? "float" : family === "int" ? "sint" : "uint";
}

/** WebGPU's 1D textures have no layers, and can be sampled only by a pixel shader. */
function viewDimension(shape: TextureShape, isSampled: boolean): GPUTextureViewDimension {
  if (shape === "1d-array") return "2d-array";
  return shape === "1d" && isSampled ? "2d" : shape;
}
