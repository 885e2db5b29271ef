// Input that is given as JavaScript values.

import { looseGlobals, type ResourceInfo } from "../../module/resources.ts";
import type { Warn } from "../errors.ts";
import { InputError } from "../errors.ts";
import type { Data, Values } from "./host.ts";

/** `origin` names the value in a warning. */
export function plainValues(value: unknown, origin: string, warn: Warn): Values {
  let hasOverflowed = false;
  return {
    kind: "json",
    parse: () => value,
    forEach(onElement) {
      if (!Array.isArray(value)) return undefined;
      for (const [index, element] of value.entries()) onElement(element, index);
      return value.length;
    },
    reportOverflow(number, type) {
      if (hasOverflowed) return;
      hasOverflowed = true;
      warn(`${number} in ${origin} is too large for a ${type}, and becomes infinite`);
    },
  };
}

/** The constant buffer that holds `name`, if that is a global outside any. */
export function ownerOfGlobal(resources: ResourceInfo[], name: string): ResourceInfo | undefined {
  return resources.find((info) => looseGlobals(info).some((field) => field.name === name));
}

/** What a constant buffer was given so far, with one more field. */
export function withField(earlier: Data | undefined, name: string, data: Data, warn: Warn): Values {
  const [fields, value] = [earlier, data].map((each) => {
    if (!each || each.kind === "json") return each?.parse();
    if (each === data && each.elements) return each.elements;
    throw new InputError(`the global '${name}' takes a value, which cannot be mixed with bytes`);
  });
  return plainValues({ ...Object(fields), [name]: value }, "the globals", warn);
}
