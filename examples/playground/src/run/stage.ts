// A default for every resource that a program uses, at one size of picture.

import type { DrawOptions, Layout, Resource } from "hlsl2wg/runtime";
import { attempt } from "../../../../src/gpu/gpu.ts";
import { pack } from "../../../../src/gpu/pack.ts";
import { roundUp } from "../../../../src/module/layout.ts";
import { ACCELERATION_STRUCTURE } from "../../../../src/module/rays.ts";
import { elementLayout, type ResourceInfo } from "../../../../src/module/resources.ts";
import { assumedFormat, ROW_ALIGNMENT, texelFormat } from "../../../../src/module/textures.ts";
import {
  DEFAULT_SIZES,
  defaultLength,
  defaultSampler,
} from "../../../../src/node/run/resources/defaults.ts";
import { constantDefault, type Program, type UsedResource, usedResources } from "../program.ts";
import { buildValue, isClock, KEYS, numberIn, type Settings } from "../settings.ts";
import { sceneOn } from "./scene.ts";
import { type Drawing, defaultDrawing } from "./targets.ts";

/** gallery/canvas.hlsli promises this much of the buffer `Scratch`. */
const SCRATCH_BYTES_PER_PIXEL = 8;

/** Something that the user can look at. */
export type View = { name: string; isOutput: boolean } & (
  | { texture: GPUTexture; components: number }
  | { buffer: GPUBuffer; element: Layout; length: number; type: string }
);

type Info<Kind> = ResourceInfo & { kind: Kind };

export class Stage {
  /** The likeliest result comes first. */
  readonly views: View[] = [];
  readonly attachments: DrawOptions = {};
  readonly size: [width: number, height: number];
  readonly #device: GPUDevice;
  readonly #settings: Settings;
  readonly #rayScene: object | undefined;
  readonly #bindings: [name: string, valueAt: (time: number) => Resource][] = [];
  readonly #resets: ((encoder: GPUCommandEncoder) => void)[] = [];
  readonly #owned: (GPUBuffer | GPUTexture)[] = [];

  /** Rejects if a setting does not fit its resource. */
  static async create(
    device: GPUDevice,
    program: Program,
    settings: Settings,
    size: [number, number],
  ): Promise<Stage> {
    const castsRays = usedResources(program, settings).some(
      ({ info }) => info.type === ACCELERATION_STRUCTURE,
    );
    const rayScene = castsRays ? await sceneOn(device) : undefined;
    return attempt(
      device,
      "cannot create the resources",
      () => new Stage(device, program, settings, size, rayScene),
    );
  }

  private constructor(
    device: GPUDevice,
    program: Program,
    settings: Settings,
    size: [number, number],
    rayScene: object | undefined,
  ) {
    this.#rayScene = rayScene;
    this.#device = device;
    this.#settings = settings;
    this.size = size;
    try {
      const targets = program.kind === "graph" && defaultDrawing(program.module);
      if (targets) this.#addTargets(targets);
      for (const used of usedResources(program, settings)) this.#add(used);
    } catch (error) {
      this.destroy();
      throw error;
    }
    const rank = (view: View) => (view.isOutput ? 0 : 2) + ("texture" in view ? 0 : 1);
    this.views.sort((a, b) => rank(a) - rank(b));
  }

  /** Gives each output its first contents again, and returns what to bind. */
  beginFrame(time: number): Record<string, Resource> {
    const encoder = this.#device.createCommandEncoder();
    for (const reset of this.#resets) reset(encoder);
    this.#device.queue.submit([encoder.finish()]);
    return Object.fromEntries(this.#bindings.map(([name, valueAt]) => [name, valueAt(time)]));
  }

  destroy(): void {
    for (const each of this.#owned) each.destroy();
  }

  #add({ info, bindings }: UsedResource): void {
    const { name, count } = info;
    const create = (label: string) => this.#create(info, bindings, label);
    if (info.bindless) {
      // An element that is absent reads as zero.
      this.#bindings.push([name, () => []]);
      return;
    }
    if (count === null) {
      this.#bindings.push([name, create(name)]);
      return;
    }
    // Elements that are only read can all be one resource.
    const shared = "writable" in info && info.writable ? undefined : create(name);
    const elements = Array.from({ length: count }, (_, i) => shared ?? create(`${name}[${i}]`));
    this.#bindings.push([name, (time) => elements.map((valueAt) => valueAt(time))]);
  }

  #create(
    info: ResourceInfo,
    bindings: UsedResource["bindings"],
    label: string,
  ): (time: number) => object {
    const always = (resource: object) => () => resource;
    if (this.#rayScene && info.type === ACCELERATION_STRUCTURE) return always(this.#rayScene);
    switch (info.kind) {
      case "buffer":
        return always(this.#addBuffer(info, label));
      case "texture":
        return always(
          this.#addTexture(
            info,
            label,
            bindings.some(({ as }) => as === "depth-texture"),
          ),
        );
      case "sampler":
        return always(this.#device.createSampler(defaultSampler(info.comparison)));
      case "constants":
        return (time) =>
          buildValue(
            info.layout,
            KEYS.constants(info.name),
            (leaf) =>
              numberIn(this.#settings, leaf.key) ?? (isClock(leaf) ? time : constantDefault(info)),
          ) as object;
      default:
        throw new Error(`the playground has no default for '${label}', of type ${info.type}`);
    }
  }

  #addBuffer(info: Info<"buffer">, name: string): object {
    const element = elementLayout(info);
    const values = parseContents(info.name, this.#settings);
    const scratch = name === "Scratch" ? this.size[0] * this.size[1] * SCRATCH_BYTES_PER_PIXEL : 0;
    const length =
      values?.length ?? (Math.ceil(scratch / element.size) || defaultLength(element.size));
    const bytes = Math.max(4, roundUp(length * element.size, 4));
    const buffer = this.#buffer(bytes);
    if (values) {
      const view = new DataView(new ArrayBuffer(bytes));
      for (const [i, value] of values.entries()) {
        pack(view, i * element.size, element, value, () => `element ${i} of '${name}'`);
      }
      const first = this.#buffer(bytes);
      this.#device.queue.writeBuffer(first, 0, view);
      this.#resets.push((encoder) => encoder.copyBufferToBuffer(first, 0, buffer, 0, bytes));
    } else if (info.writable) {
      this.#resets.push((encoder) => encoder.clearBuffer(buffer));
    }
    this.views.push({ name, isOutput: info.writable, buffer, element, length, type: info.type });
    return info.type.startsWith("Consume") ? { buffer, counter: values?.length ?? 0 } : buffer;
  }

  #addTexture(info: Info<"texture">, name: string, isDepth: boolean): GPUTexture {
    const { STORAGE_BINDING, RENDER_ATTACHMENT } = GPUTextureUsage;
    const { dimension, writable, multisampled, texel, components } = info;
    const [width, height, depth] = dimension.startsWith("2d")
      ? [...this.size, 1]
      : DEFAULT_SIZES[dimension];
    const readOnlyFormat = texel === "float" ? "rgba8unorm" : (`rgba8${texel}` as const);
    const texture = this.#texture({
      size: [width, height, depth],
      format: isDepth ? "depth16unorm" : writable ? assumedFormat(info) : readOnlyFormat,
      dimension: dimension === "1d" || dimension === "3d" ? dimension : "2d",
      sampleCount: multisampled ? 4 : 1,
      usage:
        (writable ? STORAGE_BINDING : 0) |
        (multisampled || (writable && dimension === "2d") ? RENDER_ATTACHMENT : 0),
    });
    if (writable) {
      const bytesPerRow = roundUp(width * (texelFormat(texture.format)?.bytes ?? 4), ROW_ALIGNMENT);
      const zeros = {
        buffer: this.#buffer(bytesPerRow * height * depth),
        bytesPerRow,
        rowsPerImage: height,
      };
      this.#resets.push((encoder) =>
        encoder.copyBufferToTexture(zeros, { texture }, [width, height, depth]),
      );
    }
    if (!multisampled && !isDepth)
      this.views.push({ name, isOutput: writable, texture, components });
    return texture;
  }

  #addTargets({ formats, depthFormat = "depth24plus", sampleCount }: Drawing): void {
    const attachment = (format: GPUTextureFormat, samples: number) =>
      this.#texture({
        size: this.size,
        format,
        sampleCount: samples,
        usage: GPUTextureUsage.RENDER_ATTACHMENT,
      });
    this.attachments.colorAttachments = Array.from(formats, (format, i) => {
      if (!format) return null;
      const texture = attachment(format, 1);
      this.views.push({ name: `SV_Target${i || ""}`, isOutput: true, texture, components: 4 });
      const views =
        sampleCount > 1
          ? { view: attachment(format, sampleCount), resolveTarget: texture }
          : { view: texture };
      return { ...views, loadOp: "clear", storeOp: "store" };
    });
    this.attachments.depthStencilAttachment = {
      view: attachment(depthFormat, sampleCount),
      depthClearValue: 1,
      depthLoadOp: "clear",
      depthStoreOp: "store",
    };
  }

  #buffer(size: number): GPUBuffer {
    const { STORAGE, UNIFORM, VERTEX, INDEX, INDIRECT, COPY_SRC, COPY_DST } = GPUBufferUsage;
    const usage = STORAGE | UNIFORM | VERTEX | INDEX | INDIRECT | COPY_SRC | COPY_DST;
    return this.#own(this.#device.createBuffer({ size, usage }));
  }

  #texture(descriptor: GPUTextureDescriptor): GPUTexture {
    const { TEXTURE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;
    const usage =
      descriptor.usage |
      TEXTURE_BINDING |
      (Number(descriptor.sampleCount) > 1 ? 0 : COPY_SRC | COPY_DST);
    return this.#own(this.#device.createTexture({ ...descriptor, usage }));
  }

  #own<T extends GPUBuffer | GPUTexture>(resource: T): T {
    this.#owned.push(resource);
    return resource;
  }
}

function parseContents(name: string, settings: Settings): unknown[] | undefined {
  const text = settings[KEYS.contents(name)];
  if (text === undefined) return undefined;
  try {
    return JSON.parse(/^\s*\[/.test(`${text}`) ? `${text}` : `[${text}]`);
  } catch {
    throw new Error(`the contents of '${name}' are not a JSON array, such as [1, 2, 3]`);
  }
}
