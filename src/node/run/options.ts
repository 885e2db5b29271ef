// Checks the options of `runGraph`. It fills in whatever is not given, so a misspelt name would
// otherwise run the graph on zeros.

import { nearestName } from "../../source/suggest.ts";
import type { RunOptions } from "./types.ts";

type Form = [description: string, matches: (value: unknown) => boolean];

const isCount = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 0;
const isCounts = (value: unknown) =>
  Array.isArray(value) && value.length >= 1 && value.length <= 3 && value.every(isCount);

function byName(description: string, matches: Form[1]): Form {
  return [
    `an object with ${description} for each resource`,
    (value) =>
      Object.prototype.toString.call(value) === "[object Object]" &&
      Object.values(value as object).every(matches),
  ];
}

const NAME: Form = ["a string", (value) => typeof value === "string"];

/** `null` marks an option that is checked where it is used. */
const FORMS: Record<keyof RunOptions, Form | null> = {
  node: NAME,
  untilEmpty: NAME,
  entryPoint: NAME,
  groups: ["an array of one to three counts", isCounts],
  memory: ["a number of bytes", isCount],
  bind: byName("a value", () => true),
  size: byName("a positive count, or an array of up to three,", (size) => {
    const counts = [size].flat();
    return isCounts(counts) && !counts.includes(0);
  }),
  textureFormat: byName("a format", NAME[1]),
  records: null,
  isolate: null,
  recursionLevels: null,
  programs: null,
  device: null,

  fileName: null,
  includeDirs: null,
  readFile: null,
  defines: null,
  enable16BitTypes: null,
  hlslVersion: null,
  matrixPacking: null,
  library: null,
  checked: null,
  iterationLimit: null,
  debug: null,
  fusion: null,
  boundsChecks: null,
  optimize: null,
  sourceMap: null,
  explain: null,
  overrides: null,
};

export function checkOptions(options: RunOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(FORMS, name)) {
      const nearest = nearestName(name, Object.keys(FORMS));
      const hint = nearest === undefined ? "" : `; did you mean \`${nearest}\`?`;
      throw new TypeError(`runGraph has no option \`${name}\`${hint}`);
    }
    const form = FORMS[name as keyof RunOptions];
    if (form && value !== undefined && !form[1](value)) {
      throw new TypeError(`\`${name}\` takes ${form[0]}`);
    }
  }
}
