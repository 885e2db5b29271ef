// Runs an RPSL frame, with each node bound to the code that has its name.

import {
  type Binding,
  createFrameGraph,
  type FrameGraph,
  type FramePlan,
  type FrameTexture,
  type PlannedView,
  planFrame,
} from "hlsl2wg/frame";
import { createWorkGraph, type GraphModule, type WorkGraph } from "hlsl2wg/runtime";
import type { FrameParameter } from "../../../../src/module/frame.ts";
import { chosenFrameEntry, FRAME_VALUES, type FrameProgram, type NodeCode } from "../program.ts";
import { KEYS, type Settings } from "../settings.ts";
import { inputFor } from "./input.ts";
import type { Runner } from "./runner.ts";
import type { Stage } from "./stage.ts";
import { type Drawing, programsFor } from "./targets.ts";

const ADD = { srcFactor: "one", dstFactor: "one" } as const;

/** Bindings depend on the settings and on the formats in a plan, so each stage gets a frame graph. */
export function frameRunner(device: GPUDevice, program: FrameProgram): Runner {
  let built: { stage: Stage; frame: FrameGraph } | undefined;
  const graphs = new Map<string, WorkGraph>();

  async function bindingOf(
    name: string,
    code: NodeCode,
    plan: FramePlan,
    settings: Settings,
  ): Promise<Binding> {
    const { parameters = [] } = program.module.nodes.find((node) => node.name === name) ?? {};
    const blend = settings[KEYS.adds(name)] ? { color: ADD, alpha: ADD } : undefined;
    if ("nodes" in code) {
      const previous = graphs.get(name);
      const programs = programsFor(code, { ...drawingOf(name, parameters, plan), blend });
      const graph = await createWorkGraph(device, code as GraphModule, {
        programs,
        reuse: previous,
      });
      previous?.destroy();
      graphs.set(name, graph);
      return { graph, input: inputFor(code, {}) };
    }
    if (code.stage === "pixel") return { shader: code, blend };
    const [x, y] = code.threads;
    const groups = (args: Record<string, FrameTexture | undefined>) => {
      const written = code.resources.find(
        (each) => each.kind === "texture" && each.writable && args[each.name],
      );
      const { width = 1, height = 1 } = args[written?.name ?? ""] ?? {};
      return [Math.ceil(width / x), Math.ceil(height / y)];
    };
    return { shader: code, groups };
  }

  async function build(args: Record<string, unknown>, settings: Settings): Promise<FrameGraph> {
    const entry = chosenFrameEntry(program.module, settings)?.name;
    if (entry === undefined) throw new Error("the frame has no entry to run");
    const plan = planFrame(program.module, entry, args);
    const nodes: [string, Binding][] = [];
    for (const { name, isBuiltIn } of program.module.nodes) {
      if (isBuiltIn || !plan.scheduled.some((node) => node.name === name)) continue;
      const code = program.nodes.get(name);
      if (!code) {
        throw new Error(
          `node '${name}' has no code\nhint: add a compute or pixel shader named ${name} to an .hlsl file, or a work graph as ${name}.hlsl`,
        );
      }
      nodes.push([name, await bindingOf(name, code, plan, settings)]);
    }
    return createFrameGraph(device, program.module, { entry, nodes: Object.fromEntries(nodes) });
  }

  return {
    async run(stage, settings, time) {
      const { [FRAME_VALUES]: values, ...resources } = stage.beginFrame(time);
      const args = { ...values, ...resources };
      if (built?.stage !== stage) {
        const frame = await build(args, settings);
        built?.frame.destroy();
        built = { stage, frame };
      }
      const encoder = device.createCommandEncoder();
      const { plan } = built.frame.encode(encoder, args);
      device.queue.submit([encoder.finish()]);
      await device.queue.onSubmittedWorkDone();
      return { plan };
    },
    destroy() {
      for (const each of [built?.frame, ...graphs.values()]) each?.destroy();
    },
  };
}

/** The attachments of the node's first call. */
function drawingOf(name: string, parameters: FrameParameter[], plan: FramePlan): Drawing {
  const args: Record<string, unknown> =
    plan.scheduled.find((node) => node.name === name)?.args ?? {};
  const drawing: Drawing = { formats: [], sampleCount: 1 };
  for (const { name: parameter, semantic, slot = 0 } of parameters) {
    const view = args[parameter] as PlannedView | null;
    if (!view?.format || (semantic !== "Target" && semantic !== "DepthStencil")) continue;
    if (semantic === "Target") drawing.formats[slot] = view.format;
    else drawing.depthFormat = view.format;
    const { description } = plan.resources[view.resource];
    if ("sampleCount" in description) drawing.sampleCount = description.sampleCount;
  }
  return drawing;
}
