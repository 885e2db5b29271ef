// Records one frame: the resources that it creates and the nodes that it calls.

import type { FrameParameter, Location, NodeDeclaration } from "../module/frame.ts";
import { BUFFER, PERSISTENT, TEX2D, TEX3D } from "../module/frame.ts";
import { BUILT_IN_FUNCTIONS, type Description } from "./api.ts";
import { checkRange, fail } from "./error.ts";
import { findFormat, requireGpuFormat } from "./formats.ts";
import type { Host, Interpreter } from "./interpreter.ts";
import { type Runnable, Scope } from "./scope.ts";
import { type FrameResource, fieldsOf, layersOf, type ResourceDesc, View } from "./view.ts";

/** The limits that bound the planner's work. A device's own limits are checked apart. */
const MAX_LENGTH = 2 ** 16;
const MAX_LAYERS = 2048;
const MAX_TEMPORAL_LAYERS = 256;
const MAX_CALLS = 2 ** 18;

/** The parameters of built-in nodes that do not change a plan. */
const CLEAR_VALUES = ["color", "depth", "stencil", "data"];

export interface Call {
  node: NodeDeclaration;
  /** By position. A handle is a `View`, a `NodeHandle` or null. */
  args: unknown[];
  location: Location | undefined;
  binding: Runnable | undefined;
  /** The calls that it was given, directly or through a subgraph. */
  after: NodeHandle[];
  subgraph: Subgraph;
  /** How many barriers precede it. */
  epoch: number;
}

export interface Subgraph {
  flags: number;
  parent?: Subgraph;
}

/** RPSL's `node`: a range of calls, which is one call unless the node is bound to a frame. */
export class NodeHandle {
  readonly first: number;
  readonly end: number;

  constructor(first: number, end: number) {
    this.first = first;
    this.end = end;
  }
}

/** What earlier frames kept of the resource with this identity and description, if anything. */
export type History = (
  identity: string,
  desc: ResourceDesc,
) => { age: number; format?: GPUTextureFormat } | undefined;

export class Recorder implements Host {
  readonly resources: FrameResource[] = [];
  readonly calls: Call[] = [];
  readonly outputs = new Map<string, View | null>();
  /** All that a plan depends on. Frames with equal signatures share their plan. */
  readonly signature: unknown[] = [];
  iterations = 0;
  readonly #history: History;
  readonly #externals = new Map<unknown, View>();
  #scope: Scope;
  /** The path to the call that the current scope stands for, and the nodes that this was given. */
  #path = "";
  #after: NodeHandle[] = [];
  #subgraph: Subgraph = { flags: 0 };
  #epoch = 0;

  constructor(scope: Scope, history: History) {
    this.#scope = scope;
    this.#history = history;
  }

  /** Runs `build`, or else the scope's entry, with arguments by name. */
  record(args: object, build?: (recorder: Recorder, args: Record<string, unknown>) => void): void {
    if (build) build(this, { ...args });
    else this.#runEntry({ ...args });
    this.#finish();
  }

  #runEntry(given: Record<string, unknown>): void {
    const { entry, interpreter } = this.#scope;
    if (!entry) return;
    const args = entry.parameters.map(({ name, kind, length, isOutput }) => {
      const value = given[name];
      if (isOutput || kind === "node") return length ? new Array(length).fill(null) : null;
      if (value === undefined) fail(`'${entry.name}' needs the argument '${name}'`);
      if (kind === "value") return value;
      if (!length) return this.external(name, value, kind);
      if (!Array.isArray(value) || value.length !== length)
        fail(`'${name}' takes an array of ${length}`);
      return value.map((each, i) => this.external(`${name}[${i}]`, each, kind));
    });
    interpreter.run(entry, args, this);
    for (const [i, { name, isOutput, access }] of entry.parameters.entries())
      if (isOutput) this.output(name, args[i] as View | null, access);
  }

  output(name: string, view: View | null, access = 0): void {
    this.outputs.set(name, view);
    this.signature.push(name, access);
    view?.sign(this.signature);
    const resource = view?.resource;
    if (!resource || resource.external) return;
    resource.isKept = true;
    resource.outputAccess = access | (resource.outputAccess ?? 0);
  }

  /** Completes the signature, once names and outputs are known. */
  #finish(): void {
    for (const { name, desc, isKept, external, keptFormat } of this.resources) {
      this.signature.push(name, isKept, !external || external.usage, keptFormat);
      for (const field of fieldsOf(desc)) this.signature.push(field);
    }
  }

  external(name: string, value: unknown, kind: "texture" | "buffer"): View | null {
    if (value === null) return null;
    const known = this.#externals.get(value);
    if (known && isKind(known, kind)) return known;
    const texture = value as GPUTexture;
    const Width = kind === "buffer" ? (value as GPUBuffer).size : texture.width;
    if (Width === undefined)
      fail(`'${name}' takes a ${kind === "buffer" ? "GPUBuffer" : "GPUTexture"}`);
    const description: Description =
      kind === "buffer"
        ? { Type: BUFFER, Width }
        : {
            Type: Number.parseInt(texture.dimension ?? "2d", 10),
            Width,
            Height: texture.height,
            DepthOrArraySize: texture.depthOrArrayLayers,
            MipLevels: texture.mipLevelCount,
            Format: texture.format,
            SampleCount: texture.sampleCount,
          };
    const view = this.create(description, "", name);
    view.resource.external = texture;
    // One object in two arguments is one resource, whose accesses must be ordered. A description,
    // as `planFrame` takes, is no object of WebGPU's.
    if ("destroy" in texture) this.#externals.set(value, view);
    return view;
  }

  create(description: Description, identity: string, name?: string, location?: Location): View {
    const desc = normalize(description);
    const kept = this.#history(identity, desc);
    const isPersistent = desc.Flags & PERSISTENT;
    const resource = {
      index: this.resources.length,
      name,
      desc,
      identity,
      location,
      external: undefined,
      isKept: desc.TemporalLayers > 1 || isPersistent > 0,
      age: kept?.age ?? 0,
      keptFormat: findFormat(desc.Format).isTypeless ? kept?.format : undefined,
    };
    if (this.resources.push(resource) > MAX_CALLS)
      fail(`the frame creates more than ${MAX_CALLS} resources; does a loop not end?`);
    return new View(resource);
  }

  name(view: unknown, name: string): void {
    if (view instanceof View) view.resource.name ??= name;
  }

  barrier(): void {
    this.#epoch++;
  }

  beginSubgraph(flags: number): void {
    this.#subgraph = { flags, parent: this.#subgraph };
    this.signature.push("begin", flags);
  }

  endSubgraph(): void {
    this.#subgraph = this.#subgraph.parent ?? this.#subgraph;
    this.signature.push("end");
  }

  callFunction(name: string, args: unknown[], caller: Interpreter): unknown {
    if (name === "operator==") return `${signatureOf(args[0])}` === `${signatureOf(args[1])}`;
    if (name === "sch_barrier") return this.barrier();
    const builtIn = BUILT_IN_FUNCTIONS[name as "abort"] as
      | ((...args: unknown[]) => unknown)
      | undefined;
    if (builtIn) {
      const result = builtIn(...args);
      if (result instanceof View || !result) return result;
      return this.create(
        result as Description,
        this.#path + caller.path,
        undefined,
        caller.location,
      );
    }
    const [view, ...rest] = args;
    if (view instanceof View)
      return (view[name as "base"] as (...args: unknown[]) => unknown)(...rest);
    return name === "desc" ? fail("null has no desc()") : null;
  }

  callNode(
    node: NodeDeclaration,
    args: unknown[],
    caller: Pick<Interpreter, "path" | "location">,
  ): NodeHandle {
    const { calls, signature } = this;
    const { bindings } = this.#scope;
    const binding = node.isBuiltIn ? undefined : (bindings.get(node.name) ?? bindings.get("*"));
    const first = calls.length;
    let after = this.#after;
    signature.push(node, this.#epoch);
    for (let i = 0; i < args.length; i++) {
      const parameter = node.parameters[i];
      if (parameter.kind === "value") {
        if (node.isBuiltIn && !CLEAR_VALUES.includes(parameter.name)) signature.push(`${args[i]}`);
        continue;
      }
      const list = parameter.length === undefined ? undefined : (args[i] as unknown[]);
      for (let element = 0; element < (list?.length ?? 1); element++) {
        const handle = list ? list[element] : args[i];
        if (handle === null) signature.push(null);
        else if (!isKind(handle, parameter.kind))
          fail(`'${parameter.name}' of '${node.name}' takes a ${parameter.kind}`);
        else if (handle instanceof View) handle.sign(signature);
        else {
          after = [...after, handle as NodeHandle];
          signature.push((handle as NodeHandle).first, (handle as NodeHandle).end);
        }
      }
      if (parameter.length === null) signature.push("]");
    }
    if (binding instanceof Scope) this.#inline(node, args, binding, after, caller.path);
    else {
      signature.push(typeof binding === "object" ? binding : typeof binding);
      calls.push({
        node,
        args,
        location: caller.location,
        binding,
        after,
        subgraph: this.#subgraph,
        epoch: this.#epoch,
      });
      if (first >= MAX_CALLS)
        fail(`the frame calls more than ${MAX_CALLS} nodes; does a loop not end?`);
    }
    return new NodeHandle(first, calls.length);
  }

  #inline(
    node: NodeDeclaration,
    args: unknown[],
    scope: Scope,
    after: NodeHandle[],
    path: string,
  ): void {
    const entry = scope.entry as NonNullable<Scope["entry"]>;
    const kinds = ({ parameters }: { parameters: FrameParameter[] }) =>
      parameters
        .map(
          ({ kind, length, isOutput }) =>
            `${isOutput ? "out " : ""}${kind}${length ? `[${length}]` : ""}`,
        )
        .join(", ");
    if (kinds(node) !== kinds(entry))
      fail(
        `node '${node.name}' takes (${kinds(node)}), but is bound to '${entry.name}', which takes (${kinds(entry)})`,
      );
    const outer = [this.#scope, this.#path, this.#after] as const;
    [this.#scope, this.#path, this.#after] = [
      scope,
      `${this.#path}${path}:${scope.module.checksum}`,
      after,
    ];
    scope.interpreter.run(entry, args, this);
    [this.#scope, this.#path, this.#after] = outer;
    this.signature.push("return");
  }
}

function isKind(handle: unknown, kind: FrameParameter["kind"]): boolean {
  if (!(handle instanceof View)) return kind === "node" && handle instanceof NodeHandle;
  return kind === (handle.resource.desc.Type === BUFFER ? "buffer" : "texture");
}

function signatureOf(view: unknown): unknown[] {
  const signature: unknown[] = [];
  if (view instanceof View) view.sign(signature);
  return signature;
}

/** Checks a description, fills in its defaults, and fits it to WebGPU. */
function normalize(given: Description): ResourceDesc {
  const { Type = TEX2D, Flags = 0, Width, MipLevels = 1 } = given;
  const isBuffer = checkRange("the type", Type, BUFFER, TEX3D) === BUFFER;
  const format = findFormat(isBuffer ? 0 : (given.Format ?? 0));
  const desc = {
    Type,
    TemporalLayers: checkRange(
      "the number of temporal layers",
      given.TemporalLayers || 1,
      1,
      MAX_TEMPORAL_LAYERS,
    ),
    Flags,
    Width: isBuffer
      ? checkRange("the size", Width, 0, 2 ** 32 - 1)
      : checkRange("the width", Width, 1, MAX_LENGTH),
    Height: Type < TEX2D ? 1 : checkRange("the height", given.Height ?? 1, 1, MAX_LENGTH),
    DepthOrArraySize: isBuffer
      ? 1
      : checkRange("the depth or number of layers", given.DepthOrArraySize ?? 1, 1, MAX_LAYERS),
    MipLevels: 1,
    Format: format.id,
    SampleCount: !isBuffer && Number(given.SampleCount) > 1 ? 4 : 1,
  };
  if (isBuffer) return desc;
  requireGpuFormat(format);
  const chain = 32 - Math.clz32(Width | desc.Height | (Type === TEX3D ? desc.DepthOrArraySize : 1));
  desc.MipLevels = Math.min(
    checkRange("the number of mips", MipLevels, 0, 0xffffffff) || chain,
    chain,
  );
  if (desc.SampleCount > 1 && (desc.MipLevels > 1 || layersOf(desc) > 1 || Type === TEX3D))
    fail("WebGPU allows a multisampled texture only one mip and one layer");
  return desc;
}
