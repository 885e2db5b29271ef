// Compares what is bound: WebGPU objects by identity, and their descriptions by value.

/** Whether two slots, or parts of slots, have the same WebGPU objects, ranges and values. */
export function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    if (a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
    return true;
  }
  if (Array.isArray(a) && Array.isArray(b)) {
    return isSame({ ...a }, { ...b });
  }
  if (!isLiteral(a) || !isLiteral(b)) return false;
  for (const key in a) if (!isSame(a[key], b[key])) return false;
  for (const key in b) if (a[key] === undefined && b[key] !== undefined) return false;
  return true;
}

function isLiteral(value: unknown): value is Record<string, unknown> {
  return (value as object | null)?.constructor === Object;
}

const objectIds = new WeakMap<object, number>();
let objectCount = 0;

/** A text that is equal for values that are the same. It names an array by its identity. */
export function identify(value: unknown): string {
  if (isLiteral(value))
    return `${Object.entries(value).map(([key, part]) => key + identify(part))}`;
  if (typeof value !== "object" || !value) return `:${value}`;
  if (!objectIds.has(value)) objectIds.set(value, objectCount++);
  return `#${objectIds.get(value)}`;
}
