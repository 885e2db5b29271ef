// Turns each recorded call into a task: the parts of resources that it touches, and its
// attachments.
//
// A part is what is tracked as one: a whole buffer, or one aspect of one mip of one layer of a
// texture, in one temporal slice. Parts are numbered across the frame.

import {
  BUFFER,
  CLEAR_DEPTH,
  CLEAR_STENCIL,
  type FrameParameter,
  type NodeDeclaration,
} from "../../module/frame.ts";
import * as Access from "../../module/frame-access.ts";
import { fail, located } from "../error.ts";
import { aspectsOf, findFormat, isDepthOrStencil, MAIN, STENCIL } from "../formats.ts";
import type { Call, Recorder } from "../recorder.ts";
import { times } from "../values.ts";
import { layersOf, quoted, type View } from "../view.ts";
import { type Attachments, attachmentsOf } from "./attachments.ts";
import { type Region, regionsOf } from "./regions.ts";
import { chooseFormat, formatOf, type Storage, storageOf } from "./storage.ts";

const WRITES =
  Access.WRITE |
  Access.TARGET |
  Access.COPY_WRITE |
  Access.RESOLVE_WRITE |
  Access.CPU_WRITE |
  Access.CLEAR;

/** The bits of each set of aspects. */
const ASPECTS = [[], [MAIN], [STENCIL], [MAIN, STENCIL]];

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
  readsCopy?: boolean;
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

export function overlap(a: Range[], b: Range[]): boolean {
  return a.some(({ use, parts }) =>
    b.some((other) => {
      const theirs = use.storage === other.use.storage && new Set(other.parts);
      return theirs && parts.some((part) => theirs.has(part));
    }),
  );
}

function usesOf({ node, args }: Call): Use[] {
  return node.parameters.flatMap((parameter, position) => {
    if (parameter.access === undefined) return [];
    const use = (view: unknown, i: number) =>
      view ? useOf(parameter, position, i, view as View) : [];
    const value = args[position];
    return Array.isArray(value) ? value.flatMap(use) : use(value, 0);
  });
}

/** `Tasks` completes it, once the formats are known. */
function useOf(parameter: FrameParameter, position: number, element: number, view: View): Use {
  return {
    parameter,
    position,
    element,
    view,
    access: parameter.access,
    latest: [] as unknown[],
  } as Use;
}

/** Throws unless WebGPU can give the view its access. */
function checkUse({ view, storage, format, access, parameter }: Use, isDepthTarget: boolean): void {
  if (parameter.unsupported)
    fail(`WebGPU has no '${parameter.unsupported}' access, which '${parameter.name}' has`);
  const kind = isDepthTarget ? "depth-stencil" : "render";
  if (!storage.format && (isDepthTarget || access & (Access.TARGET | Access.RESOLVE_WRITE)))
    fail(`WebGPU cannot draw to a buffer, so ${quoted(view)} cannot be a ${kind} target`);
  if (
    isDepthOrStencil(format)
      ? !isDepthTarget && access & (Access.TARGET | Access.CLEAR)
      : isDepthTarget
  )
    fail(
      `${quoted(view)} has the format ${findFormat(format).name}, so it cannot be a ${kind} target`,
    );
  const { Width: width, Height: height } = view.resource.desc;
  if (
    (view.isCube || access & Access.CUBE) &&
    access & Access.READ &&
    (view.layerCount % 6 || width !== height)
  )
    fail(
      `a cubemap needs square layers in sixes, but the view of ${quoted(view)} has ${view.layerCount} of ${width} by ${height}`,
    );
}

export class Tasks {
  readonly storages: Storage[];
  readonly list: Task[];
  /** For each part, whether it belongs to a transient. */
  readonly isTransient: boolean[] = [];

  constructor({ resources, calls, outputs }: Recorder) {
    const uses = calls.map(usesOf);
    const formats = resources.map(({ keptFormat }) => keptFormat);
    for (const own of uses) for (const { view, access } of own) chooseFormat(formats, view, access);
    for (const view of outputs.values()) if (view) chooseFormat(formats, view, 0);
    this.storages = resources.map((resource, i) => storageOf(resource, formats[i]));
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
    return this.#complete(useOf({ name: "", kind: "texture", access: Access.READ }, 0, 0, view));
  }

  #task(call: Call, index: number, uses: Use[]): Task {
    const { node, args } = call;
    const fills = isClear(node) && uses.length > 0;
    const hasRects = fills && node.name.endsWith("regions") && Number(args.at(-2)) > 0;
    if (fills && !hasRects) uses[0].access |= Access.DISCARD_BEFORE | Access.STENCIL_DISCARD_BEFORE;
    if (fills && node.name.includes("depth")) {
      const flags = args[1] as number;
      if (!(flags & CLEAR_DEPTH)) uses[0].access &= ~Access.DEPTH_WRITE;
      if (!(flags & CLEAR_STENCIL)) uses[0].access &= ~Access.STENCIL_WRITE;
    }
    for (const use of uses) this.#complete(use);
    const ranges = uses.flatMap((use) => use.ranges);
    const written = ranges.filter(({ isWrite }) => isWrite);
    for (const use of node.isBuiltIn ? [] : uses)
      use.readsCopy = !use.isWrite && !use.parameter.semantic && overlap(use.ranges, written);
    const clears =
      fills && !hasRects && (uses[0].parameter.access ?? 0) & (Access.TARGET | Access.DEPTH_STENCIL)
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
    const { view, access, parameter } = use;
    const { desc, index } = view.resource;
    const storage = this.storages[index];
    use.storage = storage;
    use.format = storage.format ? formatOf(storage.format, view) : "r8uint";
    storage.isRecast ||= use.format !== storage.format;
    // A clear may have dropped both aspects from `access`.
    const isDepthTarget = ((parameter.access ?? 0) & Access.DEPTH_STENCIL) > 0;
    checkUse(use, isDepthTarget);

    const all = aspectsOf(use.format);
    const named =
      (access & (Access.DEPTH_READ | Access.DEPTH_WRITE) ? MAIN : 0) |
      (access & (Access.STENCIL_READ | Access.STENCIL_WRITE) ? STENCIL : 0);
    // A shader sees one aspect: depth, unless the view's format or the texture says stencil.
    const implied = view.viewFormat.aspect ?? (access & Access.READ && all & MAIN ? MAIN : all);
    const aspects = all & (isDepthTarget ? named : implied);
    use.ranges = ASPECTS[aspects].map((aspect) => {
      const isStencil = aspect === STENCIL;
      const writes = isDepthTarget
        ? isStencil
          ? Access.STENCIL_WRITE
          : Access.DEPTH_WRITE
        : WRITES;
      const isWrite = (access & writes) > 0;
      return {
        use,
        aspect,
        parts: this.#partsOf(storage, view, Number(isStencil)),
        isWrite,
        discardBefore:
          (access & (isStencil ? Access.STENCIL_DISCARD_BEFORE : Access.DISCARD_BEFORE)) > 0,
        discardAfter:
          (access & (isStencil ? Access.STENCIL_DISCARD_AFTER : Access.DISCARD_AFTER)) > 0,
        isWhole: desc.Type !== BUFFER || view.size === desc.Width,
      };
    });
    use.isWrite = use.ranges.some(({ isWrite }) => isWrite);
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
