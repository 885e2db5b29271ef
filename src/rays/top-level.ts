// Lays out a whole acceleration structure. The top level comes first, in a fixed room, so that it
// can be built again for instances that move, while the bottom levels stay where they are.

import { INSTANCE_ROWS, InstanceFlag } from "../module/rays.ts";
import { BottomLevel, type BuiltLevel } from "./bottom-level.ts";
import { BOX_FLOATS, buildHierarchy, hierarchyRows } from "./hierarchy.ts";
import { Rows } from "./rows.ts";
import { checkTransform, IDENTITY, invert, transformBox } from "./transforms.ts";
import type { Instance } from "./types.ts";

/** By the user's array of geometry. An empty level is undefined. */
export type BottomLevels = ReadonlyMap<Instance["geometry"], BuiltLevel | undefined>;

const topLevelRows = (instances: number) => hierarchyRows(instances) + INSTANCE_ROWS * instances;

/** Builds the bottom levels, after room for the top level. */
export function buildBottomLevels(instances: readonly Instance[]): {
  rows: Rows;
  levels: BottomLevels;
} {
  const checked = new Map<Instance["geometry"], BottomLevel>();
  for (const [i, instance] of instances.entries()) {
    const geometry = instance?.geometry;
    if (!checked.has(geometry))
      checked.set(geometry, new BottomLevel(geometry, `instances[${i}].geometry`));
  }
  const room = topLevelRows(instances.length);
  const rows = new Rows([...checked.values()].reduce((sum, { maxRows }) => sum + maxRows, room));
  rows.add(room);
  return { rows, levels: new Map([...checked].map(([key, level]) => [key, level.build(rows)])) };
}

export function buildTopLevel(instances: readonly Instance[], levels: BottomLevels): Rows {
  const active = [...instances].flatMap((each, index) => describe(each, index, levels) ?? []);
  const boxes = new Float32Array(BOX_FLOATS * active.length);
  for (const [i, { box }] of active.entries()) boxes.set(box, BOX_FLOATS * i);

  const rows = new Rows(topLevelRows(active.length));
  const write = ([id]: Uint32Array) => {
    const row = rows.add(INSTANCE_ROWS);
    rows.uints.set(active[id].words, 4 * row);
    rows.floats.set(active[id].inverse, 4 * (row + 1));
    rows.floats.set(active[id].transform, 4 * (row + 4));
    return row;
  };
  const items = { boxes, ids: Uint32Array.from(active.keys()) };
  buildHierarchy(rows, rows.add(1), items, { maxSize: 1, write });
  return rows;
}

/** Checks an instance. Returns nothing for one that is empty, or flattened by its transform. */
function describe(instance: Instance, index: number, levels: BottomLevels) {
  const path = `instances[${index}]`;
  if (!levels.has(instance?.geometry))
    throw new TypeError(`${path}.geometry must be an array that the structure was created with`);
  const field = (
    name: "id" | "mask" | "hitGroupContribution" | "flags",
    bits: number,
    absent = 0,
  ) => {
    const value = instance[name] ?? absent;
    if (Number.isInteger(value) && value >= 0 && value < 2 ** bits) return value;
    throw new RangeError(
      `${path}.${name} is ${value}, but must be an integer from 0 to ${2 ** bits - 1}`,
    );
  };
  const flags = field("flags", 8);
  if (flags & InstanceFlag.forceOpaque && flags & InstanceFlag.forceNonOpaque)
    throw new RangeError(`${path}.flags has both FORCE_OPAQUE and FORCE_NON_OPAQUE`);
  const idAndMask = field("id", 24) | (field("mask", 8, 0xff) << 24);
  const groupAndFlags = field("hitGroupContribution", 24) | (flags << 24);
  const transform = instance.transform
    ? checkTransform(instance.transform, `${path}.transform`)
    : IDENTITY;

  const [level, inverse] = [levels.get(instance.geometry), invert(transform)];
  if (!level || !inverse) return undefined;
  const box = transformBox(transform, level.bounds.values);
  if (!box.every((each) => Number.isFinite(Math.fround(each)))) return undefined;
  return { box, words: [idAndMask, groupAndFlags, level.header, index], inverse, transform };
}
