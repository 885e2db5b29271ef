// Shows a texture of any colour format on a canvas.

import { texelFormat } from "../../../../src/module/textures.ts";

const FORMAT = "rgba8unorm";
const SCALARS = { float: "f32", sint: "i32", uint: "u32" };

export class Screen {
  readonly #device: GPUDevice;
  readonly #canvas: HTMLCanvasElement;
  readonly #context: GPUCanvasContext;
  readonly #pipelines = new Map<string, GPURenderPipeline>();

  constructor(device: GPUDevice, canvas: HTMLCanvasElement) {
    const context = canvas.getContext("webgpu");
    if (!(context instanceof GPUCanvasContext)) throw new Error("the canvas has no WebGPU context");
    context.configure({ device, format: FORMAT });
    this.#device = device;
    this.#canvas = canvas;
    this.#context = context;
  }

  /** As `hlsl2wg run` saves it: integers run to 255, and one component is grey. A volume shows its middle. */
  show(texture: GPUTexture, components: number): void {
    const { width, height } = texture;
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
    const pipeline = this.#pipelineFor(texture, components);
    const resource = texture.createView({ dimension: texture.dimension, arrayLayerCount: 1 });
    const entries = [{ binding: 0, resource }];
    const encoder = this.#device.createCommandEncoder();
    const view = this.#context.getCurrentTexture().createView();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      this.#device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.draw(3);
    pass.end();
    this.#device.queue.submit([encoder.finish()]);
  }

  #pipelineFor({ dimension, format }: GPUTexture, components: number): GPURenderPipeline {
    const texel = texelFormat(format)?.texel ?? "float";
    const coordinates = {
      "1d": "p.x",
      "2d": "p",
      "3d": "vec3u(p, textureDimensions(source).z / 2)",
    };
    const code = `
      @group(0) @binding(0) var source: texture_${dimension}<${SCALARS[texel]}>;
      @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(vec2f(vec2u(i & 1, i >> 1)) * 4 - 1, 0, 1);
      }
      @fragment fn copy(@builtin(position) position: vec4f) -> @location(0) vec4f {
        let p = vec2u(position.xy);
        let color = vec4f(textureLoad(source, ${coordinates[dimension]}, 0));
        return vec4f(color.${components === 1 ? "rrr" : "rgb"} / ${texel === "float" ? 1 : 255}, 1);
      }`;
    let pipeline = this.#pipelines.get(code);
    if (!pipeline) {
      const module = this.#device.createShaderModule({ code });
      const fragment = { module, targets: [{ format: FORMAT } as const] };
      pipeline = this.#device.createRenderPipeline({
        layout: "auto",
        vertex: { module },
        fragment,
      });
      this.#pipelines.set(code, pipeline);
    }
    return pipeline;
  }
}
