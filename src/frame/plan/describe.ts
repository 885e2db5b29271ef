// Describes a plan as the plain data of `FramePlan`.

import { TEX3D } from "../../module/frame.ts";
import * as Access from "../../module/frame-access.ts";
import { MAIN, STENCIL } from "../formats.ts";
import { type Call, NodeHandle } from "../recorder.ts";
import type { FramePlan, PlannedResource, PlannedView } from "../types.ts";
import { nameOf } from "../view.ts";
import { isPass } from "./passes.ts";
import { type Plan, totalBytes } from "./plan.ts";
import type { Storage } from "./storage.ts";
import type { Task, Use } from "./tasks.ts";

/**
 * The arguments of a call by name, with `convert` applied to each view. `call` may be a later
 * frame's.
 */
export function argumentsOf(
  { uses }: Task,
  { node, args }: Call,
  convert: (use: Use) => unknown,
): Record<string, unknown> {
  const named: Record<string, unknown> = {};
  let next = 0;
  const convertOne = (handle: unknown) =>
    handle && (handle instanceof NodeHandle ? handle.end - 1 : convert(uses[next++]));
  for (let i = 0; i < args.length; i++) {
    const { name, kind, length } = node.parameters[i];
    if (kind === "value") named[name] = args[i];
    else
      named[name] =
        length === undefined ? convertOne(args[i]) : (args[i] as unknown[]).map(convertOne);
  }
  return named;
}

/** The format of what a shader sees through a view, which for depth and stencil is one aspect. */
export function visibleFormat({ format, ranges, access, view }: Use): GPUTextureFormat {
  if (ranges.length !== 1 && !(access & Access.READ)) return format;
  return (view.viewFormat.aspect ?? ranges[0]?.aspect) === STENCIL
    ? "stencil8"
    : (format.replace("-stencil8", "") as GPUTextureFormat);
}

function describeView(use: Use): PlannedView {
  const { view, storage, ranges } = use;
  const [main, stencil] = [MAIN, STENCIL].map((aspect) =>
    ranges.find((range) => range.aspect === aspect),
  );
  return {
    resource: view.resource.index,
    temporalLayer: view.framesAgo,
    isWritten: use.isWrite,
    discardBefore: !!main?.discardBefore,
    discardAfter: !!main?.discardAfter,
    ...(stencil && {
      stencilDiscardBefore: stencil.discardBefore,
      stencilDiscardAfter: stencil.discardAfter,
    }),
    ...(storage.format
      ? {
          format: visibleFormat(use),
          baseMipLevel: view.baseMip,
          mipLevelCount: view.mipCount,
          baseArrayLayer: view.baseLayer,
          arrayLayerCount: view.layerCount,
        }
      : { offset: view.offset, size: view.size, stride: view.elementBytes }),
  };
}

export function describeStorage({
  resource: { desc },
  format,
}: Storage): PlannedResource["description"] {
  if (!format) return { size: desc.Width };
  return {
    format,
    dimension: desc.Type === TEX3D ? "3d" : "2d",
    width: desc.Width,
    height: desc.Height,
    depthOrArrayLayers: desc.DepthOrArraySize,
    mipLevelCount: desc.MipLevels,
    sampleCount: desc.SampleCount,
  };
}

export function describePlan(plan: Plan, calls: Call[]): FramePlan {
  const recorded = plan.recorded.map((task) => ({
    index: task.index,
    name: task.call.node.name,
    args: argumentsOf(task, calls[task.index], describeView),
    pass: null as number | null,
  }));
  plan.steps.filter(isPass).forEach(({ tasks, folded }, pass) => {
    for (const { index } of tasks.concat(folded)) recorded[index].pass = pass;
  });
  const lifetimes = new Map<Storage, [number, number]>();
  plan.scheduled.forEach(({ uses }, at) => {
    for (const { storage } of uses) lifetimes.set(storage, [lifetimes.get(storage)?.[0] ?? at, at]);
  });
  const resources = plan.storages.map(
    (storage): PlannedResource => ({
      name: nameOf(storage.resource),
      kind: storage.resource.external
        ? "external"
        : storage.isTransient
          ? "transient"
          : "persistent",
      description: describeStorage(storage),
      temporalLayers: storage.resource.desc.TemporalLayers,
      bytes: storage.bytes,
      lifetime: lifetimes.get(storage) ?? null,
      placement: plan.placements.get(storage) ?? null,
    }),
  );
  return {
    recorded,
    scheduled: plan.scheduled.map(({ index }) => recorded[index]),
    resources,
    physical: plan.physical.map(({ bytes }) => ({ bytes })),
    bytes: {
      aliased: totalBytes(plan.physical),
      unaliased: totalBytes(resources.filter(({ placement }) => placement)),
    },
  };
}
