// Checks that a value, perhaps from a JSON file, has the shape of a `NodeOverride`.

import { nearestName } from "../source/suggest.ts";

/** A description of the expected value, and a test for it. */
type Shape = [description: string, test: (value: unknown) => boolean];

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isCount(value: unknown): boolean {
  return typeof value === "number" && value === value >>> 0;
}

function isNodeName(value: unknown): boolean {
  if (!isObject(value)) return typeof value === "string";
  const { name, index = 0, ...others } = value;
  return typeof name === "string" && isCount(index) && Object.keys(others).length === 0;
}

function orNull([description, test]: Shape): Shape {
  return [`${description}, or null`, (value) => value === null || test(value)];
}

const TEXT: Shape = ["a string", (value) => typeof value === "string"];
const FLAG: Shape = ["true or false", (value) => typeof value === "boolean"];
const COUNT: Shape = ["a whole number, 0 or more", isCount];
const NODE: Shape = ["a name or { name, index }", isNodeName];
const GRID: Shape = [
  "three whole numbers",
  (value) => Array.isArray(value) && value.length === 3 && [...value].every(isCount),
];

const NODE_FIELDS = new Map<string, Shape>([
  ["shader", TEXT],
  ["file", TEXT],
  ["node", NODE],
  ["entry", FLAG],
  ["grid", GRID],
  ["maxGrid", GRID],
  ["sharesInputOf", orNull(NODE)],
  ["localRootIndex", orNull(COUNT)],
  ["outputs", ["an object with a key for each output to change", isObject]],
]);

const OUTPUT_FIELDS = new Map<string, Shape>([
  ["node", NODE],
  ["sparse", FLAG],
  ["maxRecords", COUNT],
  ["sharedWith", TEXT],
]);

/** Why the override is invalid, if it is, as the predicate of a sentence about it. */
export function overrideError(override: unknown): string | undefined {
  if (!isObject(override)) return "must be an object";
  if (override.shader === undefined) return "needs 'shader', the name of a node's function";
  const error = fieldsError(override, NODE_FIELDS, ["grid", "maxGrid"]);
  if (error) return error;
  for (const [name, output] of Object.entries(override.outputs ?? {})) {
    const outputError = isObject(output)
      ? fieldsError(output, OUTPUT_FIELDS, ["maxRecords", "sharedWith"])
      : "must be an object";
    if (outputError) return `is wrong: output '${name}' ${outputError}`;
  }
  return undefined;
}

function fieldsError(
  object: Record<string, unknown>,
  fields: Map<string, Shape>,
  exclusive: [string, string],
): string | undefined {
  for (const [key, value] of Object.entries(object)) {
    const shape = fields.get(key);
    if (!shape) {
      const near = nearestName(key, fields.keys());
      const advice = near ? `did you mean '${near}'?` : `use ${[...fields.keys()].join(", ")}`;
      return `has an unknown field '${key}'; ${advice}`;
    }
    const [description, test] = shape;
    if (value !== undefined && !test(value)) return `needs '${key}' to be ${description}`;
  }
  const hasBoth = exclusive.every((key) => object[key] !== undefined);
  return hasBoth ? `cannot have both '${exclusive[0]}' and '${exclusive[1]}'` : undefined;
}
