// Reads the JavaScript array that is bound to a resource array or to a descriptor heap.

import type { ResourceInfo } from "../../module/resources.ts";
import { describeValue } from "../messages.ts";

/** The elements that `value` binds from `first` on, as a sparse list. Null and undefined are holes. */
export function elementsOf(
  info: ResourceInfo,
  first: number | undefined,
  value: unknown,
): unknown[] {
  const [start, count] = [first ?? 0, info.count ?? 1];
  const isList = Array.isArray(value);
  const elements: unknown[] = [];
  elements.length = start;
  const append = (list: unknown[]) => {
    const isFlat = !list.some(Array.isArray);
    const base = elements.length;
    if (isFlat) elements.length += list.length;
    list.forEach((item, i) => {
      if (Array.isArray(item)) append(item);
      else if (item !== undefined && item !== null)
        elements[isFlat ? base + i : elements.length] = item;
    });
  };
  append(isList ? value : [value]);
  if (info.isUnbounded) elements.splice(count);
  // A single value binds one element through that element's register.
  if ((!isList && first === undefined && count > 1) || elements.length > count) {
    const what = info.isUnbounded ? "an array" : `an array of ${count}`;
    throw new TypeError(`'${info.name}' is ${what}, but is bound to ${describeValue(value)}`);
  }
  return elements;
}
