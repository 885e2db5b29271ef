// Random hosts: programs that interleave every call of a WorkGraph, with late and dropped submits
// and slow reads. The model is a ledger of what each call was given, and what became of it.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createWorkGraph, memoryRequirements, type WorkGraph } from "../../src/runtime/index.ts";
import { moduleOf, range, spy, watchMemory, wordsOf } from "../runtime/support.ts";
import { createBuffer, getPlainDevice } from "../support/gpu.ts";
import { among, sometimes, type ValueOf, weighted } from "./choices.ts";
import { assertProperty } from "./property.ts";
import { count, progress, seed, timeout } from "./settings.ts";

const SOURCE = readFileSync("fixtures/stored/hosts.hlsl", "utf8");
const MAX_RECORDS = 1500;
const MAX_STEPS = 14;

const work = {
  entry: fc.constantFrom("Start", "Mark"),
  records: weighted([3, fc.nat(5)], [2, fc.nat(200)], [1, fc.nat(MAX_RECORDS)]),
  isOnGpu: weighted([4, false], [1, true]),
};
const waiting = {
  isAwaited: fc.boolean(),
  abort: sometimes(0.25, fc.constantFrom("at once", "on progress", "soon")),
};
const step = weighted(
  [2, fc.record({ kind: fc.constant("bind") })],
  [
    5,
    fc.record({
      kind: fc.constant("encode"),
      ...work,
      sweeps: sometimes(0.5, fc.integer({ min: 1, max: 3 })),
      leftovers: weighted([5, "carry"], [1, "drop"]),
      submit: weighted([5, "now"], [2, "later"], [0.5, "never"]),
      listens: fc.boolean(),
    }),
  ],
  [2, fc.record({ kind: fc.constant("submit"), which: fc.nat(9) })],
  [3, fc.record({ kind: fc.constant("dispatch"), ...work, ...waiting })],
  [1.5, fc.record({ kind: fc.constant("finish"), ...waiting })],
  [2, fc.record({ kind: fc.constant("pause"), ms: fc.nat(6) })],
  [0.1, fc.record({ kind: fc.constant("destroy") })],
);
const program = fc.record({
  spareBytes: weighted([3, 0], [1, 10_000], [1, 2 ** 20]),
  /** Milliseconds by which reads are delayed, in turn. */
  delays: fc.array(weighted([3, 0], [1, fc.nat(8)]), { minLength: 1, maxLength: 4 }),
  steps: fc.array(step, { minLength: 1, maxLength: MAX_STEPS, size: "max" }),
});

type Step = ValueOf<typeof step>;

/** What one call was given, and how many of its records may have run. */
interface Entry {
  ids: Uint32Array;
  tag: number;
  runs: "all" | "some" | "none";
  /** The call was told, or the console was, that its work may have met other bindings. */
  isWarned: () => boolean;
}

class Host {
  readonly ledger: Entry[] = [];
  readonly pending: Promise<unknown>[] = [];
  readonly held: (() => void)[] = [];
  hasDropped = false;
  isDestroyed = false;
  #tag = 1;
  #nextId = 0;

  constructor(
    readonly device: GPUDevice,
    readonly graph: WorkGraph,
    readonly hasWarned: () => boolean,
  ) {
    graph.bind({ Call: { tag: this.#tag } });
  }

  async run(step: Step): Promise<void> {
    if (step.kind === "bind") this.graph.bind({ Call: { tag: ++this.#tag } });
    if (step.kind === "encode") this.#encode(step);
    if (step.kind === "submit") this.held.splice(step.which % this.held.length, 1)[0]?.();
    if (step.kind === "pause") await sleep(step.ms);
    if (step.kind === "finish") await this.#await(step, (options) => this.graph.finish(options));
    if (step.kind === "dispatch") {
      const { entry, input } = this.#input(step, "some");
      await this.#await(step, async (options) => {
        await this.graph.dispatch(input, options);
        entry.runs = "all";
      });
    }
    if (step.kind === "destroy") {
      this.graph.destroy();
      this.isDestroyed = true;
    }
  }

  #input({ entry: node, records: length, isOnGpu }, runs: Entry["runs"]) {
    const ids = range(length, this.#nextId);
    this.#nextId += length;
    const entry: Entry = { ids, tag: this.#tag, runs, isWarned: () => false };
    this.ledger.push(entry);
    if (!isOnGpu) return { entry, input: { node, records: ids } };
    const buffer = createBuffer(this.device, Uint32Array.of(length, ...ids, 0, 0));
    return { entry, input: { node, records: { buffer, offset: 4, count: { buffer } } } };
  }

  #encode(step): void {
    const { entry, input } = this.#input(step, "none");
    let isIncomplete = false;
    const onReport = (report) => {
      isIncomplete = report.incomplete !== undefined;
      this.heardOfIncomplete ||= isIncomplete;
    };
    entry.isWarned = () =>
      step.listens ? isIncomplete : this.hasWarned() || this.heardOfIncomplete;
    const encoder = this.device.createCommandEncoder();
    this.graph.encode(encoder, input, {
      sweeps: step.sweeps ?? undefined,
      leftovers: step.leftovers,
      onReport: step.listens ? onReport : undefined,
    });
    const submit = () => {
      this.device.queue.submit([encoder.finish()]);
      Object.defineProperty(entry, "runs", {
        get: () => (step.leftovers === "drop" && entry.isWarned() ? "some" : "all"),
      });
    };
    if (step.submit === "now") submit();
    else if (step.submit === "later") this.held.push(submit);
    else this.hasDropped = true;
  }

  heardOfIncomplete = false;

  async #await({ isAwaited, abort }, call: (options: object) => Promise<unknown>): Promise<void> {
    const controller = new AbortController();
    const stop = () => controller.abort(new Error("aborted"));
    const onProgress = abort === "on progress" ? stop : undefined;
    const outcome = call(abort ? { signal: controller.signal, onProgress } : {}).catch((error) => {
      expect(error.message).toMatch(/^aborted$|^the graph was destroyed$/);
    });
    if (abort === "at once") stop();
    if (abort === "soon") sleep(1).then(stop);
    this.pending.push(outcome);
    if (isAwaited) await outcome;
  }
}

test(
  "random hosts run every record once, with its own bindings unless they are told",
  async () => {
    const device = await getPlainDevice();
    const modules = [
      await moduleOf(SOURCE),
      JSON.parse(readFileSync("fixtures/stored/hosts.json", "utf8")),
    ];
    const warn = spy(console, "warn").mockImplementation(() => {});
    const delayReads = slowReads();
    const memory = watchMemory(device, (label) => label !== undefined);
    const earlier: WorkGraph[] = [];
    let passed = 0;

    const property = fc.asyncProperty(program, fc.nat(3), async (drawn, which) => {
      const format = Number(which === 3);
      const module = modules[format];
      const backingMemoryBytes = memoryRequirements(module).minSizeInBytes + drawn.spareBytes;
      const graph = await createWorkGraph(device, module, {
        backingMemoryBytes,
        reuse: earlier[format],
      });
      earlier[format] = graph;
      const level = memory();
      const [Runs, Tags] = [0, 1].map(() => createBuffer(device, MAX_RECORDS * MAX_STEPS));
      graph.bind({ Runs, Tags, Log: createBuffer(device, 1) });
      warn.mockClear();
      delayReads(drawn.delays);
      const host = new Host(device, graph, () => warn.mock.calls.length > 0);
      let counted: number | undefined;
      try {
        for (const each of drawn.steps) if (!host.isDestroyed) await host.run(each);
        await Promise.all(host.pending);
        if (!host.isDestroyed) {
          for (const submit of host.held) submit();
          await graph.finish();
          expect(graph.hasQueuedWork).toBe(false);
          if (!host.hasDropped) expect(memory() - level, "bytes kept").toBeLessThan(2 ** 19);
          counted = (await graph.dispatch({ node: "Mark", records: [] })).counters.Log;
        }
      } finally {
        graph.destroy();
        delayReads([0]);
      }
      expect(memory(), "bytes after destroy").toBe(0);
      const runs = await wordsOf(device, Runs);
      checkLedger(host, runs, await wordsOf(device, Tags));
      if (counted !== undefined) expect(counted).toBe(runs.reduce((sum, each) => sum + each));
      if (++passed % 200 === 0) progress(`${passed} hosts`);
    });
    await assertProperty(property, {
      seed,
      numRuns: count("FUZZ_HOSTS", { quick: 40, long: 2000 }),
    });
  },
  timeout,
);

function checkLedger({ ledger, isDestroyed }: Host, runs: number[], tags: number[]): void {
  for (const [call, entry] of ledger.entries()) {
    const ids = [...entry.ids];
    const fate = isDestroyed && entry.runs === "all" ? "some" : entry.runs;
    const allowed = { all: [1], some: [0, 1], none: [0] }[fate];
    expect(
      ids.filter((id) => !allowed.includes(runs[id])),
      `wrong runs in call ${call}`,
    ).toEqual([]);
    if (entry.isWarned() || isDestroyed) continue;
    const foreign = ids.filter((id) => runs[id] > 0 && tags[id] !== entry.tag);
    expect(foreign, `records of call ${call} that met other bindings`).toEqual([]);
  }
}

/** Returns a function that sets how long each later `mapAsync` takes. */
function slowReads(): (delays: number[]) => void {
  const { mapAsync } = GPUBuffer.prototype;
  let [delays, reads] = [[0], 0];
  spy(GPUBuffer.prototype, "mapAsync").mockImplementation(async function (...parameters) {
    const delay = among(delays, reads++);
    await mapAsync.apply(this, parameters);
    if (delay > 0) await sleep(delay);
  });
  return (next) => {
    delays = next;
  };
}
