// Encodes the steps of a plan. All that can fail is done first, by `prepare`.

import type { Location } from "../../module/frame.ts";
import { blame, fail } from "../error.ts";
import { MAIN, STENCIL } from "../formats.ts";
import { type Attachments, clearPosition, isWhollyDrawn } from "../plan/attachments.ts";
import { argumentsOf } from "../plan/describe.ts";
import type { Step } from "../plan/passes.ts";
import type { Plan } from "../plan/plan.ts";
import { overlap, type Task, type Use } from "../plan/tasks.ts";
import type { Call } from "../recorder.ts";
import type { NodeCall, Resource } from "../types.ts";
import {
  aspectOperations,
  clearValues,
  clearView,
  cut,
  encodeBuiltIn,
  isEmulated,
} from "./built-ins.ts";
import type { Context } from "./context.ts";
import type { Command } from "./objects.ts";
import type { Prepared, Runner } from "./runners.ts";

type Viewport = Record<"x" | "y" | "width" | "height" | "minZ" | "maxZ", number>;
type ClearValue = number | number[];

/** A call of one of the user's nodes, ready to encode. */
interface Job {
  task: Task;
  call: Call;
  args: Record<string, unknown>;
  prepared: Prepared;
}

export class FrameEncoder {
  readonly #context: Context;
  readonly #calls: Call[];
  /** By the task's index. */
  readonly #jobs: Job[] = [];

  constructor(context: Context, calls: Call[]) {
    this.#context = context;
    this.#calls = calls;
  }

  prepare({ scheduled }: Plan, runners: Map<object, Runner>): void {
    const resourceOf = (use: Use): Resource => this.#context.resourceOf(use);
    for (const task of scheduled) {
      const call = this.#calls[task.index];
      const { node, binding, location } = call;
      if (node.isBuiltIn) {
        if (node.name.includes("depth")) checkDepth(call.args[2] as number, location);
        if (node.name.includes("color")) checkColor(call.args[1], location);
        continue;
      }
      if (!binding) fail(`node '${node.name}' has no binding`, location);
      const args = argumentsOf(task, call, resourceOf);
      if (task.attachments) checkState(call, task.attachments, this.#context.objects.device);
      try {
        const prepared =
          typeof binding === "function"
            ? { run: binding }
            : (runners.get(binding) as Runner).prepare(args, task, location);
        this.#jobs[task.index] = { task, call, args, prepared };
      } catch (error) {
        throw blame(error, node.name, location);
      }
    }
  }

  /** `emulate` is present if the frame can need it. */
  encode({ steps }: Plan, emulate: typeof encodeBuiltIn | undefined): void {
    const context = this.#context;
    const run = (copy: Command) => copy(context.encoder);
    for (const step of steps) {
      const [first] = step.tasks;
      if (first.call.node.isBuiltIn) {
        const encode = isEmulated(first.call.node) ? emulate : encodeBuiltIn;
        encode?.(context, first, this.#calls[first.index].args);
        continue;
      }
      const jobs = step.tasks.map(({ index }) => this.#jobs[index]);
      // This comes first, since a shader's own copies may read these.
      context.copyReads(first);
      for (const { prepared } of jobs) prepared.before?.forEach(run);
      if (first.attachments) this.#render(step, jobs, first.attachments);
      else this.#compute(step, jobs);
      for (const { prepared } of jobs) prepared.after?.forEach(run);
    }
  }

  #compute({ kind }: Step, jobs: Job[]): void {
    const { encoder } = this.#context;
    const pass =
      kind === "compute" ? encoder.beginComputePass({ label: labelOf(jobs) }) : undefined;
    try {
      for (const { call, args, prepared } of jobs)
        prepared.run({ name: call.node.name, args, encoder, layer: 0, pass });
    } finally {
      pass?.end();
    }
  }

  #render(step: Step, jobs: Job[], attachments: Attachments): void {
    const context = this.#context;
    const { encoder } = context;
    const [first] = jobs;
    const clearValueOf = (use: Use, aspect: number): ClearValue | undefined => {
      const own = argumentAt(first.call, clearPosition(attachments.positions, use, aspect));
      // A stencil has 8 bits, and WebGPU takes no negative value for one.
      if (own !== undefined)
        return aspect === STENCIL ? (own as number) & 255 : (own as ClearValue);
      const folded = step.folded.findLast(({ ranges }) =>
        overlap(
          ranges,
          use.ranges.filter((range) => range.aspect === aspect),
        ),
      );
      return (
        folded &&
        clearValues(folded.uses[0], this.#calls[folded.index].args)[aspect === STENCIL ? 1 : 0]
      );
    };
    // A semantic clears the whole view, and a pass reaches only one mip of some layers.
    for (const use of attachments.all) {
      if (isWhollyDrawn(use, attachments)) continue;
      const main = clearValueOf(use, MAIN);
      const stencil = clearValueOf(use, STENCIL);
      if ((main ?? stencil) !== undefined) clearView(context, use, main, stencil as number);
    }

    for (let layer = 0; layer < attachments.layers; layer++) {
      const descriptor = this.#describePass(jobs, attachments, layer, clearValueOf);
      if (first.prepared.drawItself) {
        first.prepared.drawItself(encoder, descriptor, (pass) =>
          setState(pass, first.call, attachments, true),
        );
        continue;
      }
      const pass = encoder.beginRenderPass(descriptor);
      try {
        for (const { task, call, args, prepared } of jobs) {
          setState(pass, call, task.attachments as Attachments, call === first.call);
          const nodeCall: NodeCall = {
            name: call.node.name,
            args,
            encoder,
            layer,
            pass,
            layout: attachments.layout,
          };
          prepared.run(nodeCall);
        }
      } finally {
        pass.end();
      }
    }
  }

  /** The first task decides how the attachments load, and the last how they store and resolve. */
  #describePass(
    jobs: Job[],
    attachments: Attachments,
    layer: number,
    clearValueOf: (use: Use, aspect: number) => ClearValue | undefined,
  ): GPURenderPassDescriptor {
    const context = this.#context;
    const last = jobs[jobs.length - 1].task.attachments as Attachments;
    const colorAttachments = attachments.colors.map(
      (use, slot): GPURenderPassColorAttachment | null => {
        if (!use) return null;
        const clearValue = clearValueOf(use, MAIN) as number[] | undefined;
        const resolve = last.resolves[slot];
        const { view, depthSlice } = context.attach(use, layer);
        return {
          view,
          depthSlice,
          resolveTarget: resolve && context.attach(resolve, layer).view,
          clearValue,
          loadOp: clearValue || use.ranges[0].discardBefore ? "clear" : "load",
          storeOp: last.colors[slot]?.ranges[0].discardAfter ? "discard" : "store",
        };
      },
    );
    const { depth, layout } = attachments;
    const depthStencilAttachment = depth && {
      view: context.attach(depth, layer).view,
      depthReadOnly: layout.depthReadOnly,
      stencilReadOnly: layout.stencilReadOnly,
    };
    depth?.ranges.forEach(({ aspect, isWrite, discardBefore }, i) => {
      const value = clearValueOf(depth, aspect) ?? (discardBefore ? 0 : undefined);
      const discards = last.depth?.ranges[i].discardAfter;
      if (isWrite)
        Object.assign(depthStencilAttachment as object, aspectOperations(aspect, value, discards));
    });
    return { label: labelOf(jobs), colorAttachments, depthStencilAttachment };
  }
}

function labelOf(jobs: Job[]): string {
  const { name } = jobs[0].call.node;
  return jobs.length === 1 ? name : `${name} and ${jobs.length - 1} more`;
}

function argumentAt({ args }: Call, at: [position: number, element?: number] | undefined): unknown {
  return at && (at[1] === undefined ? args[at[0]] : (args[at[0]] as unknown[])[at[1]]);
}

function checkDepth(depth: number | undefined, location: Location | undefined): void {
  if (depth !== undefined && !(depth >= 0 && depth <= 1))
    fail(`a depth is cleared to ${depth}, but must be from 0 to 1`, location);
}

function checkColor(color: unknown, location: Location | undefined): void {
  if (!(color as number[]).every(Number.isFinite))
    fail(`WebGPU cannot clear to the colour (${color})`, location);
}

function checkState(call: Call, { positions }: Attachments, device: GPUDevice): void {
  checkDepth(argumentAt(call, positions.ClearDepth?.[0]) as number | undefined, call.location);
  positions.ClearColor?.forEach((at) => {
    checkColor(argumentAt(call, at), call.location);
  });
  const area = argumentAt(call, positions.Viewport?.[0]) as Viewport | undefined;
  if (!area) return;
  const { x, y, width, height, minZ, maxZ } = area;
  const limit = device.limits.maxTextureDimension2D;
  const fits = (start: number, length: number) =>
    length >= 0 && length <= limit && start >= -2 * limit && start + length < 2 * limit - 1;
  if (fits(x, width) && fits(y, height) && minZ >= 0 && minZ <= maxZ && maxZ <= 1) return;
  fail(
    `the SV_Viewport of '${call.node.name}' is ${JSON.stringify(area)}, but WebGPU needs lengths from 0 to ${limit}, and 0 <= minZ <= maxZ <= 1`,
    call.location,
  );
}

/**
 * A new pass has WebGPU's defaults. Later in a pass, they must replace what an earlier node set.
 */
function setState(
  pass: GPURenderPassEncoder,
  call: Call,
  { width, height, positions }: Attachments,
  isFirst: boolean,
): void {
  const area = argumentAt(call, positions.Viewport?.[0]) as Viewport | undefined;
  const scissor = argumentAt(call, positions.ScissorRect?.[0]) as number[] | undefined;
  if (area) pass.setViewport(area.x, area.y, area.width, area.height, area.minZ, area.maxZ);
  else if (!isFirst) pass.setViewport(0, 0, width, height, 0, 1);
  if (scissor || !isFirst) {
    const [x, y, across, down] = scissor ?? [0, 0, width, height];
    pass.setScissorRect(...cut([x, y, x + across, y + down], width, height));
  }
  if (isFirst) return;
  pass.setBlendConstant([0, 0, 0, 0]);
  pass.setStencilReference(0);
}
