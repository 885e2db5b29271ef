// One backing memory, with the state of its scheduler.

import { BufferUsage } from "../../gpu/gpu.ts";
import type { GraphModule } from "../../module/format.ts";
import { roundUp } from "../../module/layout.ts";
import { BINDING_ALIGNMENT } from "../../module/schedule.ts";
import type { Draws } from "../drawing/draws.ts";
import { drawingPart, type Pipelines } from "../pipelines.ts";
import { isDraw } from "../programs.ts";
import type { Range } from "./readback.ts";
import { SweepRecorder } from "./sweep.ts";

export class Pool {
  readonly memory: GPUBuffer;
  readonly launches: GPUBuffer;
  /** Starts with the first table. No node's kernel can reach it. */
  readonly tables: GPUBuffer;
  /** The word that is not 0 while the pool holds work. */
  readonly workFlag: Range;
  readonly sweeps: SweepRecorder;
  /** Undefined if the graph has no programs. */
  readonly draws: Draws | undefined;

  readonly #device: GPUDevice;
  readonly #counterBytes: number;
  readonly #initialTables: Uint32Array<ArrayBuffer>;
  /** `#initialTables` on the device, for calls that drop their leftovers. */
  #initialCopy: GPUBuffer | undefined;
  #isDestroyed = false;

  constructor(module: GraphModule, pipelines: Pipelines, poolBytes: number) {
    const { schedule } = module;
    const { STORAGE, UNIFORM, INDEX, INDIRECT } = BufferUsage;
    const spare = new Array(BINDING_ALIGNMENT / 4).fill(0);
    const { words, ranges } = alignTables([...schedule.tables, spare]);
    this.#device = pipelines.device;
    this.#counterBytes = 4 * module.counters;
    this.#initialTables = words;
    const memory = this.#create("backing memory", poolBytes, STORAGE | INDEX);
    const launches = this.#create(
      "launch tables",
      schedule.launchBytes,
      STORAGE | UNIFORM | INDIRECT,
    );
    this.memory = memory;
    this.launches = launches;
    this.tables = this.#createTables("scheduler tables", STORAGE);
    this.workFlag = { buffer: this.tables, offset: schedule.statusOffset, size: 4 };
    const tables = ranges.map((range) => ({ buffer: this.tables, ...range }));
    this.sweeps = new SweepRecorder(module, pipelines, { memory, launches, tables });
    if (module.kernels.some(isDraw))
      this.draws = new drawingPart.code.Draws(module, pipelines, memory, launches);
  }

  /** Forgets all work in the pool, after the commands that have been submitted. */
  reset(): void {
    if (this.#isDestroyed) return;
    this.#device.queue.writeBuffer(this.tables, 0, this.#initialTables);
    this.#device.queue.writeBuffer(this.memory, 0, new Uint8Array(this.#counterBytes));
  }

  /** Like `reset`, but among an encoder's commands. */
  recordReset(encoder: GPUCommandEncoder): void {
    this.#initialCopy ??= this.#createTables("initial tables", 0);
    encoder.copyBufferToBuffer(this.#initialCopy, 0, this.tables, 0, this.tables.size);
    encoder.clearBuffer(this.memory, 0, this.#counterBytes);
  }

  destroy(): void {
    this.#isDestroyed = true;
    const { memory, tables, sweeps, draws } = this;
    for (const part of [memory, tables, sweeps, draws, this.launches, this.#initialCopy]) {
      part?.destroy();
    }
  }

  #create(label: string, size: number, usage: number): GPUBuffer {
    const copies = BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    return this.#device.createBuffer({ label, size, usage: usage | copies });
  }

  #createTables(label: string, usage: number): GPUBuffer {
    const buffer = this.#create(label, this.#initialTables.byteLength, usage);
    this.#device.queue.writeBuffer(buffer, 0, this.#initialTables);
    return buffer;
  }
}

/** Lays tables end to end, each where a binding may start. A spare word follows the first. */
function alignTables(tables: number[][]) {
  let end = 0;
  const ranges = tables.map(({ length }, i) => {
    const range = { offset: end, size: 4 * length };
    end += roundUp(range.size + (i === 0 ? 4 : 0), BINDING_ALIGNMENT);
    return range;
  });
  const words = new Uint32Array(end / 4);
  for (const [i, table] of tables.entries()) words.set(table, ranges[i].offset / 4);
  return { ranges, words };
}
