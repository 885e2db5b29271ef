// The frame loop. Only whole frames reach the canvas, so a failure leaves the last good picture.

import { type AccelerationStructure, createAccelerationStructure } from "hlsl2wg/rays";
import {
  createWorkGraph,
  type DispatchReport,
  type GraphModule,
  type WorkGraph,
} from "hlsl2wg/runtime";
import { sceneInstances } from "./scene.ts";
import { programsFor, Stage } from "./stage.ts";

/** An edit can make a graph that would run for hours. */
const FRAME_LIMIT_SECONDS = 20;

export interface Frame {
  module: GraphModule;
  report: DispatchReport;
  milliseconds: number;
}

export interface Listener {
  onFrame(frame: Frame): void;
  /** `module` could not be built or run. Nothing more is drawn until something changes. */
  onFailure(module: GraphModule, error: unknown): void;
}

export class Player {
  readonly #device: GPUDevice;
  readonly #canvas: HTMLCanvasElement;
  readonly #context: GPUCanvasContext;
  readonly #listener: Listener;
  #wanted: { module?: GraphModule; width: number; height: number } = { width: 1, height: 1 };
  #built: { module: GraphModule; graph: WorkGraph } | undefined;
  #scene: AccelerationStructure | undefined;
  #stage: Stage | undefined;
  #isPlaying = true;
  #isLooping = false;
  #time = 0;

  constructor(device: GPUDevice, canvas: HTMLCanvasElement, listener: Listener) {
    const context = canvas.getContext("webgpu");
    if (!(context instanceof GPUCanvasContext)) throw new Error("the canvas has no WebGPU context");
    context.configure({ device, format: "rgba8unorm", usage: GPUTextureUsage.COPY_DST });
    this.#device = device;
    this.#canvas = canvas;
    this.#context = context;
    this.#listener = listener;
  }

  load(module: GraphModule): void {
    this.#wanted = { ...this.#wanted, module };
    this.#loop();
  }

  resize(width: number, height: number): void {
    if (width === this.#wanted.width && height === this.#wanted.height) return;
    this.#wanted = { ...this.#wanted, width, height };
    this.#loop();
  }

  setPlaying(isPlaying: boolean): void {
    this.#isPlaying = isPlaying;
    if (isPlaying) this.#loop();
  }

  /** Changes take effect between frames, so nothing is destroyed while it is in use. */
  async #loop(): Promise<void> {
    if (this.#isLooping) return;
    this.#isLooping = true;
    let previous: number | undefined;
    for (let goesOn = true; goesOn; ) {
      const now = await new Promise(requestAnimationFrame);
      // Time does not leap after a spell in a hidden tab.
      if (this.#isPlaying) this.#time += Math.min((now - (previous ?? now)) / 1000, 0.25);
      previous = now;
      const wanted = this.#wanted;
      const hasDrawn =
        wanted.module && (await this.#tryFrame(wanted.module, wanted.width, wanted.height));
      goesOn = wanted !== this.#wanted || Boolean(hasDrawn && this.#isPlaying);
    }
    this.#isLooping = false;
  }

  async #tryFrame(module: GraphModule, width: number, height: number): Promise<boolean> {
    const signal = AbortSignal.timeout(FRAME_LIMIT_SECONDS * 1000);
    try {
      const graph = await this.#graphFor(module);
      const stage = await this.#stageFor(width, height);
      const start = performance.now();
      const report = await stage.draw(graph, module, this.#time, signal);
      this.#present(stage.canvas);
      this.#listener.onFrame({ module, report, milliseconds: performance.now() - start });
      return true;
    } catch (error) {
      const timedOut = `a frame was stopped after ${FRAME_LIMIT_SECONDS} seconds`;
      this.#listener.onFailure(module, error === signal.reason ? timedOut : error);
      return false;
    }
  }

  async #graphFor(module: GraphModule): Promise<WorkGraph> {
    if (this.#built?.module === module) return this.#built.graph;
    const options = { programs: programsFor(module), reuse: this.#built?.graph };
    const graph = await createWorkGraph(this.#device, module, options);
    this.#built?.graph.destroy();
    this.#built = { module, graph };
    return graph;
  }

  async #stageFor(width: number, height: number): Promise<Stage> {
    this.#scene ??= await createAccelerationStructure(this.#device, {
      instances: sceneInstances(),
    });
    if (this.#stage?.canvas.width !== width || this.#stage.canvas.height !== height) {
      this.#stage?.destroy();
      this.#stage = new Stage(this.#device, this.#scene, width, height);
    }
    return this.#stage;
  }

  #present(texture: GPUTexture): void {
    const { width, height } = texture;
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
    const encoder = this.#device.createCommandEncoder();
    encoder.copyTextureToTexture({ texture }, { texture: this.#context.getCurrentTexture() }, [
      width,
      height,
    ]);
    this.#device.queue.submit([encoder.finish()]);
  }
}
