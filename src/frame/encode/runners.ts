// Runs a node that is bound to a work graph, and defines what running a shader has in common with
// that.

import type { Location } from "../../module/frame.ts";
import { looseGlobals, type ResourceInfo } from "../../module/resources.ts";
import type { Bindings } from "../../runtime/types.ts";
import type { Task } from "../plan/tasks.ts";
import type { GraphBinding, NodeCall } from "../types.ts";
import type { Command } from "./objects.ts";
import type { BoundTexture } from "./views.ts";

type Args = Record<string, unknown>;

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
export function bindingsFor(resources: ResourceInfo[], args: Args, given: Args = {}): Args {
  const values = { ...given };
  for (const info of resources) {
    if (Object.hasOwn(args, info.name)) values[info.name] = toBinding(info, args[info.name]);
    else if (info.kind === "constants") {
      const fields = info.layout.fields.filter(({ name }) => Object.hasOwn(args, name));
      if (fields.length === 0) continue;
      const members = Object.fromEntries(fields.map(({ name }) => [name, args[name]]));
      if (looseGlobals(info).length > 0) Object.assign(values, members);
      else values[info.name] = { ...(given[info.name] as object), ...members };
    }
  }
  return values;
}

function toBinding(info: ResourceInfo, value: unknown): unknown {
  if (info.kind !== "texture" || !value) return value;
  if (Array.isArray(value)) return value.map((each) => toBinding(info, each));
  const { texture, range } = value as BoundTexture;
  // A shader that declares one image sees the first of a view.
  const layers = { "2d": 1, cube: 6 }[info.dimension as string] ?? range?.arrayLayerCount;
  return range ? { texture, ...range, arrayLayerCount: layers } : value;
}

/**
 * `report` gets what went wrong after the frame was encoded, and `blame` names the node in an
 * error.
 */
export function graphRunner(
  { graph, input, sweeps }: GraphBinding,
  blame: (error: unknown, node: string, location: Location | undefined) => Error,
  report: (error: Error) => void,
): Runner {
  const draws = graph.module.kernels.some(({ mesh }) => mesh);
  return {
    prepare(args, task, location) {
      const { name } = task.call.node;
      const values = bindingsFor(graph.module.resources, args) as Bindings;
      const inputs = typeof input === "function" ? input(args) : input;
      graph.bind(values);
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
            onReport: ({ incomplete }) =>
              incomplete &&
              report(
                blame(
                  new Error(`later nodes have read a partial result: ${incomplete}`),
                  name,
                  location,
                ),
              ),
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
