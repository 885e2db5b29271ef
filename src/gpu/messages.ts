// Parts of error messages.

import { ALL_ELEMENTS } from "../module/bindless.ts";
import type { ResourceInfo } from "../module/resources.ts";

const MAX_LISTED = 20;

export function listOf(names: readonly string[]): string {
  const rest = names.length > MAX_LISTED ? ", ..." : "";
  return names.slice(0, MAX_LISTED).join(", ") + rest || "none";
}

export function describeValue(value: unknown): string {
  if (isList(value)) return `an array of ${value.length}`;
  if (typeof value === "string") return JSON.stringify(value);
  if (Object(value) !== value) return String(value);
  const name = classOf(value);
  if (name === "Object") return "an object";
  return `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
}

/** The name of a built-in or WebGPU class, which is the same in every realm; otherwise "Object". */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** Whether `value` is an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function elementName({ name, count }: ResourceInfo, element: number): string {
  return count === null || element === ALL_ELEMENTS ? name : `${name}[${element}]`;
}
