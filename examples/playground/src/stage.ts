// The host's side of gallery/canvas.hlsli.

import type { DispatchReport, GraphModule, WorkGraph } from "hlsl2wg/runtime";

const SCRATCH_BYTES_PER_PIXEL = 8;

/** The resources that a graph draws with, at one size. */
export class Stage {
  readonly canvas: GPUTexture;
  readonly scratch: GPUBuffer;
  readonly #device: GPUDevice;

  constructor(device: GPUDevice, width: number, height: number) {
    const { STORAGE_BINDING, TEXTURE_BINDING, RENDER_ATTACHMENT, COPY_SRC, COPY_DST } =
      GPUTextureUsage;
    this.#device = device;
    this.canvas = device.createTexture({
      size: [width, height],
      format: "rgba8unorm",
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
    graph.encode(encoder, { node, records: entry.record ? [{}] : 1 }, { statistics: true });
    this.#device.queue.submit([encoder.finish()]);
    return graph.finish({ signal });
  }

  destroy(): void {
    this.canvas.destroy();
    this.scratch.destroy();
  }
}
