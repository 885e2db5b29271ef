// A checksum of a module. Modules are stored and downloaded, and a corrupt number could hang a GPU.

/**
 * Keys that are left out: the device validates WGSL, which users may edit, and paths only label.
 */
const UNCHECKED = ["wgsl", "subgroupWgsl", "file"];

/** FNV-1a of each value and the keys that lead to it, summed, so that the keys' order is free. */
export function checksumOf(value: unknown, hash = 0x811c9dc5): number {
  if (typeof value !== "object" || value === null) {
    for (const character of `${value};`)
      hash = Math.imul(hash ^ character.charCodeAt(0), 0x1000193);
    return hash ^ (hash >>> 15);
  }
  let sum = hash;
  for (const [key, part] of Object.entries(value)) {
    // Source maps may be removed from a module.
    if (part === undefined || key === "sourceMaps") continue;
    sum = (sum + checksumOf(UNCHECKED.includes(key) || part, checksumOf(key, hash))) >>> 0;
  }
  return sum;
}
