// Runs a node that is bound to a work graph, and defines what running a shader has in common with
// that.

import type { TextureInfo } from "../../gpu/textures.ts";
import type { Location } from "../../module/frame.ts";
import { isTypedBuffer, looseGlobals, type ResourceInfo } from "../../module/resources.ts";
import type { Bindings } from "../../runtime/types.ts";
import { blame, FrameError } from "../error.ts";
import { UNKNOWN } from "../formats.ts";
import type { Task, Use } from "../plan/tasks.ts";
import type { GraphBinding, NodeCall, Resource } from "../types.ts";
import type { Command } from "./objects.ts";
import type { BoundTexture } from "./views.ts";

export type Args = Record<string, unknown>;

export interface Runner {
  /** Checks one call, and encodes nothing. */
  prepare(args: Args, task: Task, location: Location | undefined): Prepared;
  destroy?(): void;
}

export interface Prepared {
  run(call: NodeCall): void;
  /** Set if the node begins its own render passes. It must call `setUp` on each. */
  drawItself?(
    encoder: GPUCommandEncoder,
    descriptor: GPURenderPassDescriptor,
    setUp: (pass: GPURenderPassEncoder) => void,
  ): void;
  /** Copies to encode outside the node's pass. */
  before?: Command[];
  after?: Command[];
}

/**
 * `given`, and each argument whose name is that of a resource, a global or a constant buffer's
 * field.
 */
export function bindingsFor(
  resources: ResourceInfo[],
  args: Args,
  { uses }: Task,
  given: Args = {},
): Args {
  const values = { ...given };
  for (const info of resources) {
    if (Object.hasOwn(args, info.name)) {
      const value = args[info.name];
      const own = uses.filter(({ parameter }) => parameter.name === info.name);
      const convert = (each: unknown, i: number) => {
        const use = own.find(({ element }) => element === i);
        return use ? toBinding(info, each as Resource, use) : each;
      };
      values[info.name] = Array.isArray(value) ? value.map(convert) : convert(value, 0);
    } else if (info.kind === "constants") {
      const fields = info.layout.fields.filter(({ name }) => Object.hasOwn(args, name));
      if (fields.length === 0) continue;
      const members = Object.fromEntries(fields.map(({ name }) => [name, args[name]]));
      if (looseGlobals(info).length > 0) Object.assign(values, members);
      else values[info.name] = { ...(given[info.name] as object), ...members };
    }
  }
  return values;
}

function toBinding(info: ResourceInfo, value: Resource, { view }: Use): unknown {
  if ("buffer" in value) {
    const { gpu, name, isTypeless } = view.viewFormat;
    if (!isTypedBuffer(info) || view.viewFormat === UNKNOWN || isTypeless) return value;
    // No texture has three channels, but a typed buffer may.
    const format =
      gpu ?? name.replace(/.*R32G32B32_(.*)/, (_, type) => `rgb32${type.toLowerCase()}`);
    return { ...value, format };
  }
  const { texture, range } = value as BoundTexture;
  // A shader that declares one image sees the first of a view.
  const layers = { "2d": 1, cube: 6 }[(info as TextureInfo).dimension as string];
  return { texture, ...range, arrayLayerCount: layers ?? range.arrayLayerCount };
}

export function graphRunner(
  { graph, input, sweeps }: GraphBinding,
  onIncomplete: ((error: FrameError) => void) | undefined,
): Runner {
  const warned = new Set<string>();
  const report = (reason: string, node: string, location: Location | undefined) => {
    const error = blame(
      new FrameError(`later nodes have read a partial result: ${reason}`),
      node,
      location,
    );
    if (onIncomplete) onIncomplete(error);
    else if (!warned.has(node)) console.warn(`hlsl2wg: ${error.message}`);
    warned.add(node);
  };
  const draws = graph.module.kernels.some(({ mesh }) => mesh);
  return {
    prepare(args, task, location) {
      const { name } = task.call.node;
      const values = bindingsFor(graph.module.resources, args, task) as Bindings;
      const inputs = typeof input === "function" ? input(args) : input;
      graph.bind(values);
      Reflect.get(graph, Symbol.for("hlsl2wg.check"))?.call(graph, inputs);
      const encode = (encoder: GPUCommandEncoder, drawing?: object) => {
        try {
          // Another node may have bound the same graph since.
          graph.bind(values);
          // Work that was carried on would run in a later frame, when its transients hold something
          // else.
          graph.encode(encoder, inputs, {
            ...drawing,
            sweeps,
            leftovers: "drop",
            onReport: ({ incomplete }) => incomplete && report(incomplete, name, location),
          });
        } catch (error) {
          throw blame(error, name, location);
        }
      };
      return {
        run: ({ encoder }) => encode(encoder),
        drawItself(encoder, descriptor, onRenderPass) {
          // The attachments must be cleared and resolved even if nothing draws.
          if (!draws) encoder.beginRenderPass(descriptor).end();
          encode(encoder, draws ? { ...descriptor, onRenderPass } : undefined);
        },
      };
    },
  };
}
