// A compute shader, or a vertex and a pixel shader, on a device. It holds no bindings of its own and
// never waits, so it serves both the public programs and the nodes of a frame graph.

import { fitBindings } from "../gpu/bindless/fallback.ts";
import type { PrintBuffer } from "../gpu/debug/prints.ts";
import { BufferUsage, requireUsage } from "../gpu/gpu.ts";
import { checkIntegrity } from "../gpu/modules.ts";
import { loadPartsFor } from "../gpu/on-demand.ts";
import { PipelineCache, type PipelineSource, type RenderState } from "../gpu/pipelines.ts";
import { chooseWgsl, requireNeeds } from "../gpu/requirements.ts";
import { type Copy, Resolver } from "../gpu/resolver.ts";
import { Binder, type BufferSlot, type Slot, type Slots, slotKey } from "../gpu/slots.ts";
import { moveBinding } from "../module/bindless.ts";
import { constantBytes } from "../module/layout.ts";
import type { Binding, ResourceInfo } from "../module/resources.ts";
import { SHADER_FORMAT_VERSION, type ShaderModule, type ShaderStage } from "../module/shader.ts";
import { ConstantArena, type Place } from "./arena.ts";
import { describeShader, plainShaderNeeds, VISIBILITY } from "./needs.ts";

/** A program may draw each material of a scene in turn, so it keeps many bind groups. */
const MAX_RESOLUTIONS = 1024;

const UNSCOPED = [undefined];

/** What one dispatch or draw needs. */
export interface Prepared {
  /** Copies to record before the pass begins, and after it ends. Usually there are none. */
  before: Copy[];
  after: Copy[];
  /** The names of the textures and constant buffers among those copies. */
  copied: string[];
  /** Sets the pipeline and the bind groups. */
  setOn(pass: GPUComputePassEncoder | GPURenderPassEncoder): void;
}

export function checkShader(shader: ShaderModule | undefined, stage: ShaderStage): void {
  const what = `the \`shader\` that compileShader gives for a ${stage} shader`;
  if (shader?.formatVersion !== undefined && shader.stage !== stage) {
    throw new TypeError(
      `expected ${what}, not a ${shader.stage ? describeShader(shader) : "graph"}`,
    );
  }
  checkIntegrity(shader as ShaderModule, SHADER_FORMAT_VERSION, what);
}

export class ShaderProgram {
  /** The resources of all the shaders. One that several declare alike is listed once. */
  readonly resources: ResourceInfo[] = [];

  readonly #device: GPUDevice;
  readonly #binder: Binder;
  readonly #resolver: Resolver;
  readonly #arena: ConstantArena;
  readonly #source: PipelineSource;
  readonly #renderSources = new WeakMap<RenderState, PipelineSource>();
  /** The key of each slot that has a counter, and of the hidden slot for that counter. */
  readonly #counters: { name: string; owner: string; key: string }[] = [];
  readonly #counterBuffers = new WeakMap<object, GPUBuffer>();
  #isDestroyed = false;

  /** `compiled` have passed `checkShader`, and are linked. Throws if the device cannot run them. */
  constructor(device: GPUDevice, compiled: ShaderModule[]) {
    if (!device?.queue) throw new TypeError("a program takes a GPUDevice first");
    const shaders = compiled.map((shader) => fitBindings(shader, device, shader.stage));
    requireNeeds(
      shaders.flatMap((shader) => plainShaderNeeds(shader, device)),
      device,
    );
    const merged = shaders.map((shader) => this.#merge(shader));
    const resources = [...this.resources];
    const uniforms = merged
      .flatMap(({ bindings }) => bindings)
      .filter(({ as }) => as === "uniform");
    const stages = merged.map(({ bindings, counters }, i) => ({
      visibility: VISIBILITY[shaders[i].stage],
      wgsl: chooseWgsl(shaders[i], device),
      shader: shaders[i],
      entryPoint: "main",
      group: shaders[i].group,
      bindings: [...bindings, ...counters.map((owner) => this.#addCounter(owner, resources))],
      hasDynamicOffsets: uniforms.length <= device.limits.maxDynamicUniformBuffersPerPipelineLayout,
    }));
    this.#device = device;
    this.#source = {
      label: shaders.map(({ name }) => name).join(", "),
      subject: shaders.map(describeShader).join(" or "),
      fixedLayouts: [],
      stages,
    };
    // A counter makes its buffer a used one, but is no second binding of it in that shader.
    const kernels = merged.flatMap(({ bindings, counters }) => [
      { bindings },
      { bindings: counters },
    ]);
    this.#binder = new Binder(device, { resources: this.resources, kernels }, "program");
    this.#resolver = new Resolver(
      new PipelineCache(device, resources),
      { resources, kernels },
      MAX_RESOLUTIONS,
    );
    this.#arena = ConstantArena.acquire(device);
  }

  /** Loads the parts of the runtime that `bind` and `prepare` need for these shaders. */
  load(): Promise<void> {
    return loadPartsFor(this.#resolver.declarations);
  }

  /** Builds the pipeline ahead of time. Without this, `prepare` builds it. Failure destroys the program. */
  async build(render?: RenderState): Promise<void> {
    try {
      await this.load();
      await Promise.all(this.#resolver.pipelines.build([this.#sourceFor(render)]));
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /** Returns `earlier`, with `values` added to it by name. */
  bind(earlier: Slots, values: object): Slots {
    this.#throwIfDestroyed();
    return this.#binder.bind(earlier, values, undefined);
  }

  /** A draw needs `render`. Give the same object for the same state, since it is a cache key. */
  prepare(slots: Slots, render?: RenderState): Prepared {
    this.#throwIfDestroyed();
    const source = this.#sourceFor(render);
    const placed = new Map(slots);
    const { before, after } = this.#placeCounters(placed, Boolean(render));
    const copied: string[] = [];
    const offsets = source.stages.map(({ bindings, hasDynamicOffsets }) =>
      bindings.flatMap(({ resource, element, as }) => {
        if (as !== "uniform") return [];
        const key = slotKey(resource, element, undefined);
        const slot = slots.get(key);
        if (slot?.kind !== "values" && slot?.kind !== "short-buffer")
          return hasDynamicOffsets ? 0 : [];
        const { name, layout } = this.resources[resource] as ResourceInfo & { kind: "constants" };
        const bytes = slot.kind === "values" ? slot.bytes : new Uint8Array(constantBytes(layout));
        const { buffer, offset } = this.#arena.place(bytes);
        // Each padded copy has a place of its own, as those of several draws may precede one pass.
        if (slot.kind === "short-buffer") {
          before.push(copyOf(slot.range, { buffer, offset }, slot.range.size));
          copied.push(name);
        }
        placed.set(key, bufferSlot(buffer, hasDynamicOffsets ? 0 : offset, bytes.length));
        return hasDynamicOffsets ? offset : [];
      }),
    );
    const resolution = this.#resolver.resolve(placed);
    const { pipeline, groups, error } = resolution.bind(source, UNSCOPED);
    if (error) throw error;
    for (const { buffer, offset, bytes } of resolution.uploads(placed)) {
      const from = this.#arena.place(bytes);
      before.push(copyOf(from, { buffer, offset }, bytes.length));
    }
    return {
      before: [...before, ...resolution.before],
      // A counter may lie within a buffer that is copied back.
      after: [...resolution.after, ...after],
      copied: [...copied, ...resolution.copied],
      setOn(pass) {
        pass.setPipeline(pipeline as GPUComputePipeline & GPURenderPipeline);
        for (const [i, group] of groups.entries()) {
          if (group) pass.setBindGroup(source.stages[i].group, group, offsets[i]);
        }
      },
    };
  }

  printBuffers(): PrintBuffer[] {
    this.#throwIfDestroyed();
    return this.#resolver.printBuffers();
  }

  destroy(): void {
    if (this.#isDestroyed) return;
    this.#isDestroyed = true;
    this.#resolver.destroy();
    this.#arena.release();
  }

  #throwIfDestroyed(): void {
    if (this.#isDestroyed) throw new Error("the program was destroyed");
  }

  /** Adds a shader's resources, and returns its lists with positions in `resources`. */
  #merge({ resources, bindings, counters }: ShaderModule) {
    const known = this.resources.map((info) => JSON.stringify(info));
    const positions = resources.map((declared, i) => {
      const isCounted = counters.some(({ resource }) => resource === i);
      const info = isCounted ? { ...declared, counter: 0 } : declared;
      const position = known.indexOf(JSON.stringify(info));
      return position >= 0 ? position : this.resources.push(info) - 1;
    });
    const move = (binding: Binding) => moveBinding(binding, (resource) => positions[resource]);
    return { bindings: bindings.map(move), counters: counters.map(move) };
  }

  /** A counter is bound as a resource that `bind` does not know. */
  #addCounter({ resource, element }: Binding, resources: ResourceInfo[]): Binding {
    const { name } = resources[resource];
    const hidden = resources.push({ ...resources[resource], name: `${name}.counter` }) - 1;
    const [owner, key] = [resource, hidden].map((each) => slotKey(each, element, undefined));
    this.#counters.push({ name, owner, key });
    return { resource: hidden, element, as: "storage" };
  }

  #placeCounters(slots: Map<string, Slot>, isDraw: boolean): { before: Copy[]; after: Copy[] } {
    const [before, after]: Copy[][] = [[], []];
    for (const entry of this.#counters) {
      const { name, owner, key } = entry;
      const slot = slots.get(owner) as BufferSlot | undefined;
      if (!slot) continue;
      const { counter } = slot;
      let place: Place;
      if (typeof counter !== "object" || !counter) {
        // Each `bind` gets a new buffer, so a reset cannot be lost with an encoder that is dropped.
        place = this.#counterPlace(slot, counter ?? 0);
      } else if (isDraw) {
        this.#requireBindable(`the counter of '${name}', which a draw uses in place,`, counter);
        place = counter;
      } else {
        place = this.#counterPlace(entry, 0);
        before.push(copyOf(counter, place, 4));
        after.push(copyOf(place, counter, 4));
      }
      slots.set(key, bufferSlot(place.buffer, place.offset, 4));
    }
    return { before, after };
  }

  #counterPlace(owner: object, value: number): Place {
    let buffer = this.#counterBuffers.get(owner);
    if (!buffer) {
      const { STORAGE, COPY_SRC, COPY_DST } = BufferUsage;
      const usage = STORAGE | COPY_SRC | COPY_DST;
      buffer = this.#device.createBuffer({ label: "counter", size: 4, usage });
      this.#device.queue.writeBuffer(buffer, 0, Uint32Array.of(value));
      this.#counterBuffers.set(owner, buffer);
    }
    return { buffer, offset: 0 };
  }

  #requireBindable(what: string, { buffer, offset }: Place): void {
    requireUsage(what, buffer, BufferUsage, "STORAGE");
    const alignment = this.#device.limits.minStorageBufferOffsetAlignment;
    if (offset % alignment !== 0) {
      throw new RangeError(
        `${what} has an offset of ${offset}, which is not a multiple of ${alignment}`,
      );
    }
  }

  #sourceFor(render: RenderState | undefined): PipelineSource {
    if (!render) return this.#source;
    const source = this.#renderSources.get(render) ?? { ...this.#source, render };
    this.#renderSources.set(render, source);
    return source;
  }
}

function bufferSlot(buffer: GPUBuffer, offset: number, size: number): Slot {
  return { kind: "buffer", range: { buffer, offset, size }, counter: null };
}

function copyOf(from: Place, to: Place, size: number): Copy {
  return (encoder) =>
    encoder.copyBufferToBuffer(from.buffer, from.offset, to.buffer, to.offset, size);
}
