/** A dropped file has no folder, so an include is found by its last name, in any letter case. */
export function findFile(files: ReadonlyMap<string, string>, path: string): string | undefined {
  const lastName = (each: string) => each.replace(/.*[\\/]/, "").toLowerCase();
  return files.has(path)
    ? path
    : [...files.keys()].find((name) => lastName(name) === lastName(path));
}

export function isFrame(name: string): boolean {
  return /\.rpsl$/i.test(name);
}
