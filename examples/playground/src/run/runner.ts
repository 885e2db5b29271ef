// Runs one frame of a program, whatever its kind.

import type { FramePlan } from "hlsl2wg/frame";
import {
  type ComputeShaderModule,
  createComputeProgram,
  createWorkGraph,
  type DispatchReport,
  type GraphModule,
  type WorkGraph,
} from "hlsl2wg/runtime";
import type { Printed } from "../../../../src/module/report.ts";
import type { Program } from "../program.ts";
import { KEYS, numberIn, type Settings } from "../settings.ts";
import { frameRunner } from "./frame-runner.ts";
import { inputFor } from "./input.ts";
import type { Stage } from "./stage.ts";
import { programsFor } from "./targets.ts";

/** A graph gives a report, and a frame its plan. */
export interface Result {
  report?: DispatchReport;
  plan?: FramePlan;
  prints?: Partial<Printed>;
}

export interface Runner {
  graph?: WorkGraph;
  /** Resolves when the frame is whole. */
  run(stage: Stage, settings: Settings, time: number): Promise<Result>;
  destroy(): void;
}

/** The pipelines of `previous` serve the nodes that have not changed. */
export async function createRunner(
  device: GPUDevice,
  program: Program,
  previous?: Runner,
): Promise<Runner> {
  if (program.kind === "frame") return frameRunner(device, program);
  return program.kind === "graph"
    ? graphRunner(device, program.module, previous)
    : computeRunner(device, program.module);
}

async function graphRunner(
  device: GPUDevice,
  module: GraphModule,
  previous?: Runner,
): Promise<Runner> {
  const options = { programs: programsFor(module), reuse: previous?.graph };
  const graph = await createWorkGraph(device, module, options);
  return {
    graph,
    async run(stage, settings, time) {
      graph.bind(stage.beginFrame(time));
      const probes = settings[KEYS.details] ? { timing: true, inspect: { keep: [{}] } } : {};
      const report = await graph.dispatch(inputFor(module, settings), {
        ...stage.attachments,
        ...probes,
      });
      return { report, prints: report };
    },
    destroy: () => graph.destroy(),
  };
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
      return { prints: await program.takePrinted() };
    },
    destroy: () => program.destroy(),
  };
}
