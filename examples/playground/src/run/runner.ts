// Runs one frame of a program, whatever its kind.

import {
  type ComputeShaderModule,
  createComputeProgram,
  createWorkGraph,
  type DispatchReport,
  type GraphInput,
  type GraphModule,
  type WorkGraph,
} from "hlsl2wg/runtime";
import { formatNodeId } from "../../../../src/module/format.ts";
import { chosenEntry, type Program, recordDefault } from "../program.ts";
import { buildValue, KEYS, MAX_EDITED_RECORDS, numberIn, type Settings } from "../settings.ts";
import type { Stage } from "./stage.ts";
import { targetsOf } from "./targets.ts";

const MAX_RECORDS = 2 ** 16;

export interface Runner {
  graph?: WorkGraph;
  /** Resolves when the frame is whole. Only a graph gives a report. */
  run(stage: Stage, settings: Settings, time: number): Promise<DispatchReport | undefined>;
  destroy(): void;
}

/** The pipelines of `previous` serve the nodes that have not changed. */
export function createRunner(
  device: GPUDevice,
  program: Program,
  previous?: Runner,
): Promise<Runner> {
  return program.kind === "graph"
    ? graphRunner(device, program.module, previous)
    : computeRunner(device, program.module);
}

async function graphRunner(
  device: GPUDevice,
  module: GraphModule,
  previous?: Runner,
): Promise<Runner> {
  const options = { programs: targetsOf(module)?.programs, reuse: previous?.graph };
  const graph = await createWorkGraph(device, module, options);
  return {
    graph,
    run(stage, settings, time) {
      graph.bind(stage.beginFrame(time));
      return graph.dispatch(inputFor(module, settings), stage.attachments);
    },
    destroy: () => graph.destroy(),
  };
}

function inputFor(module: GraphModule, settings: Settings): GraphInput {
  const entry = chosenEntry(module, settings);
  if (!entry) throw new Error("there is no entry node or compute shader to run");
  const { name, index, record } = entry;
  const label = formatNodeId(entry);
  const count = numberIn(settings, KEYS.count(label)) ?? 1;
  if (!record) return { node: { name, index }, records: count };
  if (count > MAX_RECORDS) throw new Error(`the playground sends at most ${MAX_RECORDS} records`);
  const edited = Array.from({ length: Math.min(count, MAX_EDITED_RECORDS) }, (_, i) =>
    buildValue(
      record,
      KEYS.record(label, i),
      (leaf) => numberIn(settings, leaf.key) ?? recordDefault(entry, leaf),
    ),
  );
  const records = Array.from(
    { length: count },
    (_, i) => edited[Math.min(i, edited.length - 1)] as object,
  );
  return { node: { name, index }, records };
}

async function computeRunner(device: GPUDevice, shader: ComputeShaderModule): Promise<Runner> {
  const program = await createComputeProgram(device, shader);
  return {
    async run(stage, settings, time) {
      const [first] = stage.views;
      const texture = first?.isOutput && "texture" in first ? first.texture : undefined;
      const extent = [texture?.width, texture?.height, texture?.depthOrArrayLayers];
      const groups = shader.threads.map(
        (threads, axis) =>
          numberIn(settings, KEYS.groups(axis)) ?? Math.ceil((extent[axis] ?? 1) / threads),
      );
      program.bind(stage.beginFrame(time));
      const encoder = device.createCommandEncoder();
      program.encode(encoder, groups);
      device.queue.submit([encoder.finish()]);
      await device.queue.onSubmittedWorkDone();
      return undefined;
    },
    destroy: () => program.destroy(),
  };
}
