// The host's side of gallery/canvas.hlsli.

import type { AccelerationStructure } from "hlsl2wg/rays";
import type { DispatchReport, DrawOptions, GraphModule, Program, WorkGraph } from "hlsl2wg/runtime";

const SCRATCH_BYTES_PER_PIXEL = 8;
const [COLOR_FORMAT, DEPTH_FORMAT, SAMPLES] = ["rgba8unorm", "depth24plus", 4] as const;

/** For `createWorkGraph`. A program that names no node serves every mesh node. */
export function programsFor({ pixelShaders }: GraphModule): Program[] {
  return [
    {
      pixelShader: pixelShaders.at(0)?.name,
      targets: [{ format: COLOR_FORMAT }],
      depthStencil: { format: DEPTH_FORMAT, depthWriteEnabled: true, depthCompare: "less-equal" },
      multisample: { count: SAMPLES },
    },
  ];
}

/** The resources that a graph draws with, at one size. */
export class Stage {
  readonly canvas: GPUTexture;
  readonly scratch: GPUBuffer;
  readonly #device: GPUDevice;
  readonly #scene: AccelerationStructure;
  /** Made when a graph first has mesh nodes. */
  #multisampled: GPUTexture[] | undefined;

  constructor(device: GPUDevice, scene: AccelerationStructure, width: number, height: number) {
    const { STORAGE_BINDING, TEXTURE_BINDING, RENDER_ATTACHMENT, COPY_SRC, COPY_DST } =
      GPUTextureUsage;
    this.#device = device;
    this.#scene = scene;
    this.canvas = device.createTexture({
      size: [width, height],
      format: COLOR_FORMAT,
      usage: STORAGE_BINDING | TEXTURE_BINDING | RENDER_ATTACHMENT | COPY_SRC | COPY_DST,
    });
    this.scratch = device.createBuffer({
      size: width * height * SCRATCH_BYTES_PER_PIXEL,
      usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST,
    });
  }

  /** Resolves when the frame is whole. */
  draw(
    graph: WorkGraph,
    module: GraphModule,
    time: number,
    signal?: AbortSignal,
  ): Promise<DispatchReport> {
    const entry = module.nodes.find(({ isEntry }) => isEntry);
    if (!entry) throw new Error("the graph has no entry node");

    // A source need not include canvas.hlsli, and `bind` refuses a name that is not declared.
    const offered = Object.entries({
      Canvas: this.canvas,
      Scratch: this.scratch,
      Scene: this.#scene,
      Frame: { Time: time },
    });
    const declared = new Set(module.resources.map(({ name }) => name));
    graph.bind(Object.fromEntries(offered.filter(([name]) => declared.has(name))));

    const encoder = this.#device.createCommandEncoder();
    const view = this.canvas.createView();
    encoder
      .beginRenderPass({ colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }] })
      .end();
    encoder.clearBuffer(this.scratch);
    const node = { name: entry.name, index: entry.index };
    const attachments = module.kernels.some(({ mesh }) => mesh) ? this.#attachments() : {};
    const input = { node, records: entry.record ? [{}] : 1 };
    graph.encode(encoder, input, { ...attachments, statistics: true });
    this.#device.queue.submit([encoder.finish()]);
    return graph.finish({ signal });
  }

  destroy(): void {
    for (const each of [this.canvas, this.scratch, ...(this.#multisampled ?? [])]) each.destroy();
  }

  #attachments(): DrawOptions {
    const size = [this.canvas.width, this.canvas.height];
    const usage = GPUTextureUsage.RENDER_ATTACHMENT;
    this.#multisampled ??= [COLOR_FORMAT, DEPTH_FORMAT].map((format) =>
      this.#device.createTexture({ size, format, sampleCount: SAMPLES, usage }),
    );
    const [color, depth] = this.#multisampled;
    return {
      colorAttachments: [
        { view: color, resolveTarget: this.canvas, loadOp: "clear", storeOp: "store" },
      ],
      depthStencilAttachment: {
        view: depth,
        depthClearValue: 1,
        depthLoadOp: "clear",
        depthStoreOp: "store",
      },
    };
  }
}
