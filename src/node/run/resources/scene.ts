// An acceleration structure from JSON: the descriptor of `hlsl2wg/rays`, with plain arrays.

import { type AccelerationStructure, createAccelerationStructure } from "../../../rays/index.ts";
import { InputError } from "../../errors.ts";
import type { Slot } from "./slots.ts";

/** A slot without data gets an empty scene. */
export async function createScene(
  device: GPUDevice,
  { label, data, size, saveTo }: Slot,
): Promise<AccelerationStructure> {
  if (size || saveTo.length > 0 || (data && data.kind !== "json")) {
    const hint = `write --bind '${label}={"instances": [...]}', or name a .json file`;
    throw new InputError(`'${label}' is an acceleration structure, which takes only JSON`, hint);
  }
  try {
    const descriptor = data ? withTypedArrays(data.parse()) : { instances: [] };
    return await createAccelerationStructure(device, descriptor as { instances: [] });
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof RangeError)) throw error;
    throw new InputError(`cannot build '${label}': ${error.message}`);
  }
}

const isIndex = (value: unknown) => value === Number(value) >>> 0;
const isNumber = (value: unknown) => typeof value === "number";

function withTypedArrays(value: unknown, key = ""): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (!Array.isArray(value)) {
    const entries = Object.entries(value).map(([name, each]) => [
      name,
      withTypedArrays(each, name),
    ]);
    return Object.fromEntries(entries);
  }
  if (!/^(positions|boxes|indices|transform)$/.test(key))
    return value.map((each) => withTypedArrays(each));
  const numbers = value.flat(2);
  const [isValid, Type] = key === "indices" ? [isIndex, Uint32Array] : [isNumber, Float32Array];
  const wrong = numbers.findIndex((each) => !isValid(each));
  if (wrong >= 0) throw new TypeError(`'${key}' cannot hold ${JSON.stringify(numbers[wrong])}`);
  return new Type(numbers);
}
