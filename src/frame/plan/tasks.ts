// Turns each recorded call into a task: the parts of resources that it touches, and its
// attachments.
//
// A part is what is tracked as one: a whole buffer, or one aspect of one mip of one layer of a
// texture, in one temporal slice. Parts are numbered across the frame.

import {
  Access,
  BUFFER,
  CLEAR_DEPTH,
  CLEAR_STENCIL,
  type FrameParameter,
  type NodeDeclaration,
} from "../../module/frame.ts";
import { fail, located } from "../error.ts";
import {
  aspectsOf,
  familyOf,
  findFormat,
  isDepthOrStencil,
  linear,
  MAIN,
  STENCIL,
  UNKNOWN,
} from "../formats.ts";
import type { Call, Recorder } from "../recorder.ts";
import { times } from "../values.ts";
import { type FrameResource, layersOf, nameOf, type View } from "../view.ts";
import { type Attachments, attachmentsOf } from "./attachments.ts";
import { type Region, regionsOf } from "./regions.ts";

const A = Access;
export const DEPTH_STENCIL = A.DEPTH_READ | A.DEPTH_WRITE | A.STENCIL_READ | A.STENCIL_WRITE;
const WRITES = A.WRITE | A.TARGET | A.COPY_WRITE | A.RESOLVE_WRITE | A.CPU_WRITE | A.CLEAR;

/** What the planner knows of a resource. */
export interface Storage {
  resource: FrameResource;
  /** Absent for a buffer. */
  format: GPUTextureFormat | undefined;
  isTransient: boolean;
  /** The number of the first part of each temporal slice that the frame touches. */
  firstParts: number[];
}

/** One view that a task is given. */
export interface Use {
  parameter: FrameParameter;
  /** The parameter's position, and the view's position in it if it is an array. */
  position: number;
  element: number;
  view: View;
  storage: Storage;
  access: number;
  /** The format of the view, with all the aspects of the texture. */
  format: GPUTextureFormat;
  /** One for each aspect that it has. */
  ranges: Range[];
  isWrite: boolean;
  /** The task also writes these parts through another view, so this one sees a copy. */
  readsCopy: boolean;
  /** The views that the encoder last made for it, which most frames use again. */
  latest: unknown[];
}

/** The parts of a view that have one aspect. */
export interface Range {
  use: Use;
  aspect: number;
  parts: number[];
  isWrite: boolean;
  /** Set by declarations and clears, and then by `inferDiscards`. */
  discardBefore: boolean;
  discardAfter: boolean;
  /** False for a part of a buffer, whose discards drop nothing. */
  isWhole: boolean;
}

export interface Task {
  /** Its position among the recorded calls. */
  index: number;
  call: Call;
  uses: Use[];
  ranges: Range[];
  attachments: Attachments | undefined;
  /** Set for a built-in clear of a whole view that a load operation can do. */
  clears: Use | undefined;
  /** What a built-in copy or resolve moves. */
  regions: Region[];
}

export function isClear({ isBuiltIn, name }: NodeDeclaration): boolean {
  return !!isBuiltIn && name.startsWith("clear");
}

export class Tasks {
  readonly storages: Storage[];
  readonly list: Task[];
  /** For each part, whether it belongs to a transient. */
  readonly isTransient: boolean[] = [];

  constructor({ resources, calls, outputs }: Recorder) {
    this.storages = resources.map((resource) => {
      const isTransient = !resource.external && !resource.isKept;
      return { resource, format: resource.keptFormat, isTransient, firstParts: [] };
    });
    const uses = calls.map((call) => this.#usesOf(call));
    for (const { storage, view, access } of uses.flat()) chooseFormat(storage, view, access);
    for (const view of outputs.values())
      if (view) chooseFormat(this.storages[view.resource.index], view, 0);
    for (const storage of this.storages) {
      const { gpu, isTypeless } = findFormat(storage.resource.desc.Format);
      storage.format = (isTypeless && storage.format) || gpu;
    }
    this.list = calls.map((call, index) => {
      try {
        return this.#task(call, index, uses[index]);
      } catch (error) {
        throw located(error, call.location, `'${call.node.name}': `);
      }
    });
  }

  /** A use that belongs to no task, for an output. */
  useOutside(view: View): Use {
    return this.#complete(this.#use({ name: "", kind: "texture", access: A.READ }, 0, 0, view));
  }

  #usesOf({ node, args }: Call): Use[] {
    const uses: Use[] = [];
    for (const [position, parameter] of node.parameters.entries()) {
      if (parameter.access === undefined) continue;
      const views = parameter.length === undefined ? [args[position]] : args[position];
      for (const [element, view] of (views as (View | null)[]).entries())
        if (view) uses.push(this.#use(parameter, position, element, view));
    }
    return uses;
  }

  #use(parameter: FrameParameter, position: number, element: number, view: View): Use {
    const storage = this.storages[view.resource.index];
    const access = parameter.access ?? 0;
    // `#complete` sets the rest.
    return {
      parameter,
      position,
      element,
      view,
      storage,
      access,
      format: "r8uint",
      ranges: [],
      isWrite: false,
      readsCopy: false,
      latest: [],
    };
  }

  #task(call: Call, index: number, uses: Use[]): Task {
    const { node, args } = call;
    const fills = isClear(node) && uses.length > 0;
    const hasRects = fills && node.name.endsWith("regions") && Number(args.at(-2)) > 0;
    if (fills && !hasRects) uses[0].access |= A.DISCARD_BEFORE | A.STENCIL_DISCARD_BEFORE;
    if (fills && node.name.includes("depth")) {
      const flags = args[1] as number;
      if (!(flags & CLEAR_DEPTH)) uses[0].access &= ~A.DEPTH_WRITE;
      if (!(flags & CLEAR_STENCIL)) uses[0].access &= ~A.STENCIL_WRITE;
    }
    for (const use of uses) this.#complete(use);
    const ranges = uses.flatMap((use) => use.ranges);
    if (!node.isBuiltIn && uses.length > 1) {
      const written = new Set(ranges.flatMap(({ parts, isWrite }) => (isWrite ? parts : [])));
      for (const use of uses)
        use.readsCopy =
          !use.isWrite &&
          !use.parameter.semantic &&
          use.ranges.some(({ parts }) => parts.some((part) => written.has(part)));
    }
    const clears =
      fills && !hasRects && (uses[0].parameter.access ?? 0) & (A.TARGET | DEPTH_STENCIL)
        ? uses[0]
        : undefined;
    return {
      index,
      call,
      uses,
      ranges,
      attachments: attachmentsOf(node, uses),
      clears,
      regions: node.isBuiltIn ? regionsOf(call, uses) : [],
    };
  }

  #complete(use: Use): Use {
    const { view, storage, access, parameter } = use;
    const { desc } = view.resource;
    const name = nameOf(view.resource);
    if (parameter.unsupported)
      fail(`WebGPU has no '${parameter.unsupported}' access, which '${parameter.name}' has`);
    if (storage.format) use.format = formatOf(storage.format, view);
    const isDepth = isDepthOrStencil(use.format);
    const wanted =
      (parameter.access ?? 0) & DEPTH_STENCIL
        ? "depth-stencil"
        : access & (A.TARGET | A.RESOLVE_WRITE)
          ? "render"
          : "";
    if (wanted && !storage.format)
      fail(`WebGPU cannot draw to a buffer, so '${name}' cannot be a ${wanted} target`);
    if (wanted === "render" ? isDepth && access & A.TARGET : wanted && !isDepth)
      fail(
        `'${name}' has the format ${findFormat(use.format).name}, so it cannot be a ${wanted} target`,
      );
    if (
      (view.isCube || access & A.CUBE) &&
      access & A.READ &&
      (view.layerCount % 6 || desc.Width !== desc.Height)
    )
      fail(
        `a cubemap needs square layers in sixes, but the view of '${name}' has ${view.layerCount} of ${desc.Width} by ${desc.Height}`,
      );

    const all = aspectsOf(use.format);
    const named =
      (access & (A.DEPTH_READ | A.DEPTH_WRITE) ? MAIN : 0) |
      (access & (A.STENCIL_READ | A.STENCIL_WRITE) ? STENCIL : 0);
    // A shader sees one aspect: depth, unless the view's format or the texture says stencil.
    const implied = view.viewFormat.aspect ?? (access & A.READ && all & MAIN ? MAIN : all);
    const aspects = all & (wanted === "depth-stencil" ? named : implied);
    for (const aspect of [MAIN, STENCIL].filter((each) => each & aspects)) {
      const isStencil = aspect === STENCIL;
      const writes =
        wanted === "depth-stencil" ? (isStencil ? A.STENCIL_WRITE : A.DEPTH_WRITE) : WRITES;
      const isWrite = (access & writes) > 0;
      use.isWrite ||= isWrite;
      use.ranges.push({
        use,
        aspect,
        parts: this.#partsOf(storage, view, Number(isStencil)),
        isWrite,
        discardBefore: (access & (isStencil ? A.STENCIL_DISCARD_BEFORE : A.DISCARD_BEFORE)) > 0,
        discardAfter: (access & (isStencil ? A.STENCIL_DISCARD_AFTER : A.DISCARD_AFTER)) > 0,
        isWhole: desc.Type !== BUFFER || view.size === desc.Width,
      });
    }
    return use;
  }

  #partsOf(storage: Storage, view: View, plane: number): number[] {
    const { desc } = view.resource;
    const planeSize = desc.MipLevels * layersOf(desc);
    if (storage.firstParts[view.slice] === undefined) {
      storage.firstParts[view.slice] = this.isTransient.length;
      const planes = storage.format?.endsWith("stencil8") ? 2 : 1;
      for (let i = planes * planeSize; i > 0; i--) this.isTransient.push(storage.isTransient);
    }
    const first =
      storage.firstParts[view.slice] +
      plane * planeSize +
      view.baseLayer * desc.MipLevels +
      view.baseMip;
    return times(
      view.layerCount * view.mipCount,
      (i) => first + Math.floor(i / view.mipCount) * desc.MipLevels + (i % view.mipCount),
    );
  }
}

/** A typeless texture takes the type of its first typed view, but depth prevails over colour. */
function chooseFormat(storage: Storage, { viewFormat }: View, access: number): void {
  const { gpu, isTypeless } = findFormat(storage.resource.desc.Format);
  if (!isTypeless || !gpu) return;
  const depth = ({ r32float: "depth32float", r16float: "depth16unorm" } as const)[
    gpu as "r32float"
  ];
  const typed = viewFormat.isTypeless ? undefined : viewFormat.gpu;
  if (depth && (typed === depth || access & DEPTH_STENCIL)) storage.format = depth;
  else if (typed && familyOf(typed) === familyOf(gpu)) storage.format ??= typed;
}

function formatOf(own: GPUTextureFormat, { viewFormat, resource }: View): GPUTextureFormat {
  const { gpu = own, isTypeless, name } = viewFormat;
  if (viewFormat === UNKNOWN || (isTypeless && familyOf(gpu) === familyOf(own))) return own;
  if (linear(gpu) === linear(own)) return gpu;
  if (gpu === own.replace("depth", "r").replace("-stencil8", "")) return own;
  return fail(
    `WebGPU cannot view '${nameOf(resource)}', which is ${findFormat(own).name}, as ${name}; it can only add or remove sRGB`,
  );
}
