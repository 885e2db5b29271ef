// Lays out a whole acceleration structure: the bottom levels, and the hierarchy of their instances.

import { INSTANCE_ROWS, InstanceFlag } from "../module/rays.ts";
import { BottomLevel } from "./bottom-level.ts";
import { BOX_FLOATS, buildHierarchy, hierarchyRows } from "./hierarchy.ts";
import { Rows } from "./rows.ts";
import { checkTransform, IDENTITY, invert, type Transform, transformBox } from "./transforms.ts";
import type { Instance } from "./types.ts";

interface CheckedInstance {
  level: BottomLevel;
  transform: Transform;
  /** The first two words of its row. */
  words: number[];
}

export function buildRows(given: readonly Instance[]): Rows {
  const levels = new Map<Instance["geometry"], BottomLevel>();
  const instances = Array.from(given, (each, i) => checkInstance(each, `instances[${i}]`, levels));
  const topRows = hierarchyRows(instances.length) + INSTANCE_ROWS * instances.length;
  const rows = new Rows([...levels.values()].reduce((sum, { maxRows }) => sum + maxRows, topRows));
  const header = rows.add(1);
  const built = new Map([...levels.values()].map((level) => [level, level.build(rows)]));

  // An instance that is empty, or flattened by its transform, is left out but keeps its index.
  const active = instances.flatMap(({ level, transform, words }, index) => {
    const [bottom, inverse] = [built.get(level), invert(transform)];
    if (!bottom || !inverse) return [];
    const box = transformBox(transform, bottom.bounds.values);
    if (!box.every((each) => Number.isFinite(Math.fround(each)))) return [];
    return { box, words: [...words, bottom.header, index], matrices: [...inverse, ...transform] };
  });
  const boxes = new Float32Array(BOX_FLOATS * active.length);
  for (const [i, { box }] of active.entries()) boxes.set(box, BOX_FLOATS * i);
  const write = ([id]: Uint32Array) => {
    const row = rows.add(INSTANCE_ROWS);
    rows.uints.set(active[id].words, 4 * row);
    rows.floats.set(active[id].matrices, 4 * (row + 1));
    return row;
  };
  buildHierarchy(
    rows,
    header,
    { boxes, ids: Uint32Array.from(active.keys()) },
    { maxSize: 1, write },
  );
  return rows;
}

function checkInstance(
  instance: Instance,
  path: string,
  levels: Map<Instance["geometry"], BottomLevel>,
): CheckedInstance {
  const { geometry, transform } = instance ?? {};
  const level = levels.get(geometry) ?? new BottomLevel(geometry, `${path}.geometry`);
  levels.set(geometry, level);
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
  return {
    level,
    transform: transform ? checkTransform(transform, `${path}.transform`) : IDENTITY,
    words: [
      field("id", 24) | (field("mask", 8, 0xff) << 24),
      field("hitGroupContribution", 24) | (flags << 24),
    ],
  };
}
