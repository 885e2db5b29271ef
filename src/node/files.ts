import { type BigIntStats, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { getSystemErrorMap } from "node:util";

/** A file that cannot be read or written. The message names it and says why. */
export class FileError extends Error {
  override readonly name = "FileError";

  constructor(action: "read" | "write", path: string, cause: unknown) {
    super(`cannot ${action} '${path}': ${reasonOf(cause)}`, { cause });
  }
}

function reasonOf(cause: unknown): string {
  if (!(cause instanceof Error)) return String(cause);
  const { code, errno = 0 } = cause as NodeJS.ErrnoException;
  if (code === "EISDIR") return "it is a folder";
  if (code === "EEXIST" || code === "ENOTDIR") return "a part of its path is not a folder";
  return getSystemErrorMap().get(errno)?.[1] ?? cause.message;
}

export function readBytes(path: string): Uint8Array {
  try {
    // A device such as /dev/zero has no end.
    if (statSync(path).isCharacterDevice()) throw new Error("it is not a regular file");
    return readFileSync(path);
  } catch (cause) {
    throw new FileError("read", path, cause);
  }
}

export function statIfPresent(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Reads the files of one compile, and remembers what it saw. */
export class DiskReader {
  /** Where each path that was asked for was found, or `undefined` if nowhere. */
  readonly found = new Map<string, string | undefined>();
  readonly #stamps = new Map<string, string>();

  /** A file that the user named, which must be there. */
  readInput(path: string): Uint8Array {
    this.#stamps.set(path, stampOf(findFile(path)));
    this.found.set(path, path);
    return readBytes(path);
  }

  /** An included file, found as Windows would find it: whatever the case of its letters. */
  readonly readFile = (path: string): Uint8Array | undefined => {
    const real = findFile(path);
    this.#stamps.set(path, stampOf(real));
    this.found.set(path, real);
    return real === undefined ? undefined : readBytes(real);
  };

  /** A path with the letter case that it has on disk. */
  realPath(path: string): string {
    return this.found.get(path) ?? path;
  }

  /** Whether a file has been edited or removed since it was read, or a missing one has appeared. */
  hasChanged(): boolean {
    return [...this.#stamps].some(([path, stamp]) => stampOf(findFile(path)) !== stamp);
  }

  /** Whether `path` is one of the files that were read, by any name. */
  hasRead(path: string): boolean {
    const stats = statIfPresent(path);
    if (!stats) return false;
    return [...this.found.values()].some((real) => {
      const other = real === undefined ? undefined : statIfPresent(real);
      return other?.ino === stats.ino && other.dev === stats.dev;
    });
  }
}

function stampOf(path: string | undefined): string {
  const stats = path === undefined ? undefined : statIfPresent(path);
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}` : "";
}

function findFile(path: string): string | undefined {
  return findIgnoringCase(path.replaceAll("\\", "/"), (stats) => stats.isFile());
}

function findIgnoringCase(
  path: string,
  isWanted: (stats: BigIntStats) => boolean,
): string | undefined {
  const exists = (candidate: string) => {
    const stats = statIfPresent(candidate);
    return stats !== undefined && isWanted(stats);
  };
  if (exists(path)) return path;
  if (path.length > 4096 || dirname(path) === path) return undefined;
  const folder = findIgnoringCase(dirname(path), (stats) => stats.isDirectory());
  if (folder === undefined) return undefined;
  const fold = (name: string) => name.normalize().toLowerCase();
  const wanted = basename(path);
  return [wanted, ...listFolder(folder).filter((name) => fold(name) === fold(wanted))]
    .map((name) => join(folder, name))
    .find(exists);
}

function listFolder(path: string): string[] {
  try {
    return readdirSync(path).sort();
  } catch {
    return [];
  }
}
