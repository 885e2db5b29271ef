// A graph's objects on the device, and the commands that run it. `graph.ts` decides when.

import { attempt } from "../gpu/gpu.ts";
import type { Slots } from "../gpu/slots.ts";
import type { GraphModule } from "../module/format.ts";
import { type Attachments, beginDrawing, drawingDepth } from "./attachments.ts";
import { BindingResolver, type Bound, takeUploads } from "./bindings.ts";
import type { Input } from "./inputs.ts";
import type { Pipelines } from "./pipelines.ts";
import { Scheduler } from "./scheduler.ts";
import { type PageMark, Staging } from "./staging.ts";
import { type Status, StatusReader } from "./status.ts";

/** Bounds on one batch, which is how long an abort or a progress report may have to wait. */
const MAX_SWEEPS = 256;
const MAX_DISPATCHES = 8192;

export interface Batch {
  slots: Slots;
  inputs: Input[];
  sweeps: number;
  statistics: boolean;
  attachments: Attachments | undefined;
}

export class GraphExecutor {
  /** The most sweeps that the runtime puts in one command buffer of its own accord. */
  readonly mostSweeps: number;

  readonly #device: GPUDevice;
  readonly #scheduler: Scheduler;
  readonly #staging: Staging;
  readonly #resolver: BindingResolver;
  readonly #status: StatusReader;
  readonly #drawingDepth: number;
  /** Those at which the pool may hold work, as in `Entry`. Sweeps skip the others. */
  #depths = 0;
  #reads = 0;
  #stagingError: Error | null = null;
  /** The inputs that `submit` was last given. */
  #submitted: PageMark[] = [];

  constructor(module: GraphModule, pipelines: Pipelines, poolBytes: number) {
    const { device } = pipelines;
    this.#device = device;
    this.#drawingDepth = drawingDepth(module);
    this.#scheduler = new Scheduler(module, pipelines, poolBytes);
    this.#staging = new Staging(device, this.#scheduler, (error) => {
      this.#stagingError = error;
    });
    this.#resolver = new BindingResolver(module, pipelines, this.#scheduler.pool);
    this.#status = new StatusReader(device, module, this.#scheduler, this.#staging);
    const dispatches = module.schedule.depths.flat().length;
    this.mostSweeps = Math.min(Math.ceil(MAX_DISPATCHES / dispatches), MAX_SWEEPS);
  }

  /** Whether any input is not known to have reached the pool. */
  get holdsInput(): boolean {
    return this.#staging.pages.length > 0;
  }

  /** Records a batch that the caller submits, at any time: so its constants travel with it. */
  encode(encoder: GPUCommandEncoder, batch: Batch): void {
    const bound = this.#resolver.resolve(batch.slots);
    this.#staging.add(encoder, batch.inputs, takeUploads(bound, this.#scheduler.pool));
    this.#recordPass(encoder, bound, batch, false);
  }

  /** Submits a batch, or with null no work at all, and reads the status after it. */
  async submit(batch: Batch | null): Promise<Status> {
    const device = this.#device;
    const read = ++this.#reads;
    const status = await attempt(device, "cannot run the graph", () => {
      const encoder = device.createCommandEncoder();
      const bound = batch && this.#resolver.resolve(batch.slots);
      if (bound) {
        for (const { buffer, offset, bytes } of takeUploads(bound, this.#scheduler.pool)) {
          device.queue.writeBuffer(buffer, offset, bytes);
        }
        if (batch.inputs.length > 0) this.#submitted = this.#staging.add(encoder, batch.inputs, []);
      }
      this.#recordPass(encoder, bound, batch, true);
      return this.#status.submit(encoder);
    }).catch((error) => {
      this.#resolver.forget();
      throw this.takeStagingError() ?? error;
    });
    if (!status.hasWork && read === this.#reads) this.#depths = 0;
    return status;
  }

  /** A failure to allocate memory for input, which is reported once. */
  takeStagingError(): Error | null {
    const error = this.#stagingError;
    this.#stagingError = null;
    return error;
  }

  /** Drops the work in the pool, and the rest of the input that `submit` was last given. */
  abandon(): void {
    this.#staging.discard(this.#submitted.splice(0));
    this.#scheduler.reset();
  }

  destroy(): void {
    for (const part of [this.#scheduler, this.#staging, this.#resolver, this.#status])
      part.destroy();
  }

  #recordPass(
    encoder: GPUCommandEncoder,
    bound: Bound | null,
    batch: Batch | null,
    conclude: boolean,
  ): void {
    for (const copy of bound?.before ?? []) copy(encoder);
    const beginPass = () => encoder.beginComputePass({ label: "work graph" });
    let pass = beginPass();
    for (const page of this.#staging.pages) this.#depths |= page.depths;
    if (bound && batch) {
      const inputs = this.#staging.pages.filter((page) => page.mayHaveWork);
      const { attachments, sweeps } = batch;
      // With nothing to draw to, the records of mesh nodes stay queued.
      const depths = attachments ? this.#depths : this.#depths & ~this.#drawingDepth;
      const sweep = { ...batch, depths, inputs, kernels: bound.kernels };
      for (let i = 1; i <= sweeps; i++) {
        this.#scheduler.recordSweep(pass, sweep);
        if (!attachments) continue;
        pass.end();
        const drawing = beginDrawing(encoder, attachments, i === sweeps);
        if (depths & this.#drawingDepth) this.#scheduler.recordDraws(drawing, bound.kernels);
        drawing.end();
        pass = beginPass();
      }
    }
    if (conclude) this.#scheduler.recordConclusion(pass);
    pass.end();
    for (const copy of bound?.after ?? []) copy(encoder);
  }
}
