// Lets a JavaScript function stand in for an RPSL entry.

import { isBuffer, isTexture } from "../gpu/gpu.ts";
import {
  ATOMIC,
  BUFFER,
  type FrameModule,
  type NodeDeclaration,
  RESOLVE_AVERAGE,
  SEQUENTIAL,
} from "../module/frame.ts";
import * as Access from "../module/frame-access.ts";
import { CONSTANTS } from "../module/frame-constants.ts";
import { FORMAT_NAMES } from "../module/frame-formats.ts";
import { CREATORS, type Description, FUNCTIONS } from "./api.ts";
import { fail, located } from "./error.ts";
import type { NodeHandle, Recorder } from "./recorder.ts";
import type { EntryFunction, FrameBuilder } from "./types.ts";
import { readerOf, toScalars } from "./values.ts";
import type { View } from "./view.ts";

const { RPS_CLEAR_FLAGS: CLEAR } = CONSTANTS;
const ALL = [-1, -1, -1];

/** Returns a function that records a frame by calling `entry`. */
export function builderFor(module: FrameModule, entry: EntryFunction) {
  let recorder: Recorder;
  let names: Set<string>;
  /** How often each node was called, which identifies the resources of a frame bound to it. */
  let counts: Map<string, number>;

  const callNode = (node: NodeDeclaration, given: unknown[]): NodeHandle => {
    const count = counts.get(node.name) ?? 0;
    counts.set(node.name, count + 1);
    return recorder.callNode(node, checkArguments(node, given), {
      path: `/${node.name}.${count}`,
      location: undefined,
    });
  };
  const create = (name: string, description: Description): View => {
    if (typeof name !== "string") fail("a resource's name comes first");
    if (names.has(name)) fail(`the frame creates '${name}' twice`);
    names.add(name);
    try {
      return recorder.create(description, `=${name}`, name);
    } catch (error) {
      throw located(error, undefined, `'${name}': `);
    }
  };
  const nodesWhere = (isBuiltIn?: true) =>
    Object.fromEntries(
      module.nodes
        .filter((node) => node.isBuiltIn === isBuiltIn)
        .map((node) => [node.name, (...args: unknown[]) => callNode(node, args)]),
    );
  const builtIn = nodesWhere(true);
  const fill = (node: string, view: View, value: number[] | Float32Array) =>
    value instanceof Float32Array || !value.every(Number.isInteger)
      ? builtIn[node](
          view,
          CLEAR.RPS_CLEAR_UAV_FLOAT,
          new Uint32Array(Float32Array.from(value).buffer),
        )
      : builtIn[node](view, CLEAR.RPS_CLEAR_UAV_UINT, value);
  const describe = (view: View) => view.desc();

  const frame = {
    ...Object.assign({}, ...Object.values(CONSTANTS)),
    ...Object.fromEntries(FORMAT_NAMES.map((name, id) => [`RPS_FORMAT_${name}`, id])),
    ...Object.fromEntries(
      Object.entries(CREATORS).map(([key, describe]) => [
        key,
        (name: string, ...args: unknown[]) => create(name, Reflect.apply(describe, null, args)),
      ]),
    ),
    ...FUNCTIONS,
    ...builtIn,
    describe_resource: describe,
    describe_texture: describe,
    describe_buffer: describe,
    viewport: (...args: number[]) => {
      const [x, y, width, height, minZ = 0, maxZ = 1] = args.length > 2 ? args : [0, 0, ...args];
      return { x, y, width, height, minZ, maxZ };
    },
    clear: (view: View, value: number[] | number, stencil = 0) => {
      if (typeof value === "number")
        return builtIn.clear_depth_stencil(view, CLEAR.RPS_CLEAR_DEPTHSTENCIL, value, stencil);
      return view?.resource.desc.Type === BUFFER
        ? fill("clear_buffer", view, value)
        : builtIn.clear_color(view, value);
    },
    clear_depth: (view: View, depth: number) =>
      builtIn.clear_depth_stencil(view, CLEAR.RPS_CLEAR_DEPTH, depth, 0),
    clear_stencil: (view: View, stencil: number) =>
      builtIn.clear_depth_stencil(view, CLEAR.RPS_CLEAR_STENCIL, 0, stencil),
    clear_uav: (view: View, value: number[]) => fill("clear_texture", view, value),
    copy_buffer: (...args: unknown[]) =>
      builtIn.copy_buffer(...(args.length > 2 ? args : [args[0], 0, args[1], 0, -1])),
    copy_texture: (...args: unknown[]) =>
      builtIn.copy_texture(
        ...(args.length > 2 ? args : [args[0], [0, 0, 0], args[1], [0, 0, 0], ALL]),
      ),
    resolve: (...args: unknown[]) =>
      builtIn.resolve(...(args.length === 5 ? [...args, RESOLVE_AVERAGE] : args)),
    sch_barrier: () => recorder.barrier(),
    subgraph: (
      { atomic, sequential }: { atomic?: boolean; sequential?: boolean },
      body: () => void,
    ) => {
      recorder.beginSubgraph((atomic ? ATOMIC : 0) | (sequential ? SEQUENTIAL : 0));
      body();
      recorder.endSubgraph();
    },
    output: (name: string, view: View) => recorder.output(name, view, Access.READ),
    ...nodesWhere(),
  } as FrameBuilder;

  return (into: Recorder, given: Record<string, unknown>): void => {
    [recorder, names, counts] = [into, new Set(), new Map()];
    const toView = (name: string, value: unknown): unknown => {
      if (Array.isArray(value)) return value.map((each, i) => toView(`${name}[${i}]`, each));
      if (isTexture(value)) return into.external(name, value, "texture");
      return isBuffer(value) ? into.external(name, value, "buffer") : value;
    };
    entry(
      frame,
      Object.fromEntries(Object.entries(given).map(([name, value]) => [name, toView(name, value)])),
    );
  };
}

/** Copies the values, and gives them the form that they would have if RPSL had passed them. */
function checkArguments({ name, parameters }: NodeDeclaration, given: unknown[]): unknown[] {
  if (given.length !== parameters.length)
    fail(`'${name}' takes ${parameters.length} arguments, not ${given.length}`);
  return parameters.map(({ name: parameter, layout, length }, i) => {
    const what = `argument '${parameter}' of '${name}'`;
    const copy = (value: unknown) => {
      if (!layout) return value;
      const scalars = toScalars(layout, value, what).reverse();
      return readerOf(layout, () => scalars.pop() ?? 0)();
    };
    const value = given[i];
    if (length === undefined) return copy(value);
    if (!Array.isArray(value) || value.length !== (length ?? value.length))
      fail(`${what} must be an array${length ? ` of ${length}` : ""}`);
    return value.map(copy);
  });
}
