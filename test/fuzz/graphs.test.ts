// Random graphs, run on a device and compared with a model that has no scheduler.

import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { isIndexed } from "../../src/module/mesh.ts";
import {
  createWorkGraph,
  type DispatchReport,
  type DrawOptions,
  type GraphInput,
  memoryRequirements,
  type WorkGraph,
} from "../../src/runtime/index.ts";
import {
  createBuffer,
  createTexture,
  getDevice,
  getParallelDevice,
  readBuffer,
} from "../support/gpu.ts";
import { among, sometimes, type ValueOf, weighted } from "./choices.ts";
import { type Family, volume } from "./graphs/graph.ts";
import { overridesOf, sourceOf } from "./graphs/hlsl.ts";
import { type Feed, inputOf } from "./graphs/inputs.ts";
import { Model, mix } from "./graphs/model.ts";
import { settle } from "./graphs/settle.ts";
import { graphSketch } from "./graphs/sketch.ts";
import { assertProperty } from "./property.ts";
import { count, isLongRun, progress, seed, timeout } from "./settings.ts";

/** The host sends no more records once this many threads have run. */
const ENOUGH_THREADS = 4000;
/** A graph in which one record leads to more is passed over. */
const TOO_MANY_THREADS = 40_000;

/** What a graph with one very wide launch may run beyond that. */
const WIDE_THREADS = 200_000;

const FORMAT = "r8unorm";

const placement = fc.record({
  offset: fc.nat(3),
  gap: fc.nat(2),
  spare: sometimes(0.5, fc.nat(50)),
});

const input = fc.record({
  /** Set for records that are fed from the GPU. */
  placement: sometimes(0.3, placement),
  entry: fc.nat(999),
  records: weighted([2, fc.nat(4)], [2, fc.nat(100)], [1, fc.nat(2000)]),
});

/** The life of one WorkGraph. */
const session = fc.record({
  /** Above the minimum. */
  spareBytes: weighted([4, 0], [2, fc.nat(2000)], [2, fc.nat(50_000)], [1, 2 ** 22]),
  /** With a number of sweeps, the calls are `encode` and then one `finish`. */
  sweeps: sometimes(0.4, fc.integer({ min: 1, max: 3 })),
  calls: fc.array(fc.array(input, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 }),
  salt: fc.nat(),
});

const trial = fc
  .record({
    graph: graphSketch.map(settle),
    options: weighted([2, {}], [1, { fusion: false }], [1, { checked: true }]),
    // A second device would build the scheduler a second time.
    hasDefaultLimits: isLongRun ? fc.boolean() : fc.constant(false),
    sessions: fc.array(session, { minLength: 1, maxLength: 3 }),
  })
  .map((each) => ({ ...each, [fc.toStringMethod]: () => describe(each) }));

type Session = ValueOf<typeof session>;

function describe({ graph, ...rest }: { graph: Family[] }): string {
  return `\n${sourceOf(graph)}\n${JSON.stringify({ overrides: overridesOf(graph), ...rest })}`;
}

test(
  "random graphs give the model's sums and counts",
  async () => {
    const passed = {
      graphs: 0,
      nodes: 0,
      fused: 0,
      sessions: 0,
      "short of memory": 0,
      threads: 0,
      sliced: 0,
      stored: 0,
      wide: 0,
    };
    const property = fc.asyncProperty(
      trial,
      async ({ graph, options, hasDefaultLimits, sessions }) => {
        const plans = sessions.map((each) => plan(graph, each));
        const { module } = await compile(sourceOf(graph), {
          ...options,
          enable16BitTypes: true,
          overrides: overridesOf(graph),
        });
        // The checked mode needs workgroup memory beyond the user's.
        const isPlain = hasDefaultLimits && !("checked" in options && fillsMemory(graph));
        const device = await (isPlain ? getParallelDevice() : getDevice());
        const attachments = attachmentsFor(device, graph);
        const programs = attachments.colorAttachments && [
          { pixelShader: "Add", targets: [{ format: FORMAT } as const] },
        ];
        let reuse: WorkGraph | undefined;
        for (const { spareBytes, sweeps, salt, calls, model } of plans) {
          const backingMemoryBytes = memoryRequirements(module).minSizeInBytes + spareBytes;
          const running = await createWorkGraph(device, module, {
            backingMemoryBytes,
            programs,
            reuse,
          });
          const Sums = createBuffer(device, model.sums.length);
          const buffers = [Sums];
          try {
            running.bind({ Sums, Constants: { Salt: salt } });
            const inputs = calls.map((feeds) =>
              feeds.map((feed) => inputOf(device, module, feed, buffers)),
            );
            const reports = await run(device, running, inputs, sweeps, attachments);
            expectCounts(graph, reports, model);
            expect(new Uint32Array(await readBuffer(device, Sums))).toEqual(model.sums);
            for (const { peakBytes } of reports)
              expect(peakBytes).toBeLessThanOrEqual(backingMemoryBytes);
            if (reports.some((report) => report.sweeps > calls.length)) passed["short of memory"]++;
          } finally {
            running.destroy();
            for (const buffer of buffers) buffer.destroy();
          }
          reuse = running;
          passed.sessions++;
          passed.threads += model.threadsRun;
        }
        passed.nodes += module.nodes.length;
        passed.fused += module.nodes.length - module.kernels.length;
        for (const { mesh } of module.kernels)
          if (isIndexed(mesh)) passed[mesh.storesVertices ? "stored" : "sliced"]++;
        if (isWide(graph)) passed.wide++;
        if (++passed.graphs % 10 === 0) progress(JSON.stringify(passed));
      },
    );
    const numRuns = count("FUZZ_GRAPHS", { quick: 10, long: 2000 });
    await assertProperty(property, { seed, numRuns });
  },
  timeout,
);

function isWide([{ grid }]: Family[]): boolean {
  return grid !== "record" && volume(grid) > 65_535;
}

function fillsMemory(graph: Family[]): boolean {
  return graph.some(({ nodes }) => nodes.some(({ shader }) => shader.fillsMemory));
}

/** Makes the session's records, and runs the model on them. */
function plan(graph: Family[], session: Session) {
  const entries = graph.flatMap(({ nodes }) => nodes).filter(({ isEntry }) => isEntry);
  const model = new Model(session.salt);
  const inputFor = ({ entry, records, placement }: ValueOf<typeof input>): Feed => {
    const node = among(entries, entry);
    const seeds: number[] = [];
    const isSpent = isWide(graph) && model.threadsRun > TOO_MANY_THREADS;
    while (
      !isSpent &&
      seeds.length < records &&
      (seeds.length === 0 || model.threadsRun < ENOUGH_THREADS)
    ) {
      const seed = mix(session.salt + entry, seeds.length);
      fc.pre(model.feed(node, seed, TOO_MANY_THREADS + (isWide(graph) ? WIDE_THREADS : 0)));
      seeds.push(seed);
    }
    return { node, seeds, placement };
  };
  return { ...session, calls: session.calls.map((inputs) => inputs.map(inputFor)), model };
}

/** Mesh nodes draw to one pixel. */
function attachmentsFor(device: GPUDevice, graph: Family[]): DrawOptions {
  if (!graph.some(({ mesh }) => mesh)) return {};
  const view = createTexture(device, {
    size: [1],
    format: FORMAT,
    usage: GPUTextureUsage.RENDER_ATTACHMENT,
  });
  return { colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }] };
}

async function run(
  device: GPUDevice,
  graph: WorkGraph,
  calls: GraphInput[][],
  sweeps: number | null,
  attachments: DrawOptions,
): Promise<DispatchReport[]> {
  if (sweeps === null)
    return Promise.all(calls.map((inputs) => graph.dispatch(inputs, attachments)));
  for (const inputs of calls) {
    const encoder = device.createCommandEncoder();
    graph.encode(encoder, inputs, { ...attachments, sweeps, statistics: true, onReport() {} });
    device.queue.submit([encoder.finish()]);
  }
  return [await graph.finish()];
}

function expectCounts(graph: Family[], reports: DispatchReport[], model: Model): void {
  const rows = reports.flatMap(({ nodes }) => nodes);
  for (const node of graph.flatMap(({ nodes }) => nodes)) {
    const own = rows.filter(({ name, index }) => name === node.name && index === node.index);
    const total = (key: "records" | "groups") => own.reduce((sum, row) => sum + row[key], 0);
    const { records = 0, groups = 0 } = model.counts.get(node) ?? {};
    const label = `${node.name}[${node.index}]`;
    expect(total("records"), `records of ${label}`).toBe(records);
    // A coalescing group may get any number of records up to its batch.
    expect(total("groups"), `groups of ${label}`).toBeLessThanOrEqual(groups);
    expect(total("groups") * node.shader.batch, `groups of ${label}`).toBeGreaterThanOrEqual(
      groups,
    );
  }
}
