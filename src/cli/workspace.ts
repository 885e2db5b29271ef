import { extname, resolve } from "node:path";
import type { CompileOptions, CompileResult } from "../compile.ts";
import { compileFromDisk } from "../node/compile-file.ts";
import { DiskReader, type OutputFile, statIfPresent, writeFiles } from "../node/files.ts";
import { decodeText } from "../source/decode.ts";
import { InputError } from "./errors.ts";
import type { Setting } from "./flags.ts";
import { parseJson } from "./json.ts";

export interface CompilerFlags {
  include?: string[];
  define?: Setting<string>[];
  enable16bitTypes?: boolean;
  hlslVersion?: 2018 | 2021;
  overrides?: string;
  checked?: boolean;
  fusion: boolean;
  library?: boolean;
}

export type FileKind = "json" | "png" | "bytes";
export type Data = { kind: "json"; value: unknown } | { kind: "png" | "bytes"; bytes: Uint8Array };

export function fileKind(path: string): FileKind {
  const extension = extname(path).toLowerCase();
  if (extension === ".png") return "png";
  return [".bin", ".raw", ".dat"].includes(extension) ? "bytes" : "json";
}

/** The files of one command. Knowing all that it read, it can refuse to overwrite any. */
export class Workspace {
  readonly disk = new DiskReader();

  compile(files: string[], flags: CompilerFlags): Promise<CompileResult> {
    const options: CompileOptions = {
      includeDirs: flags.include,
      defines: Object.fromEntries(flags.define ?? []),
      enable16BitTypes: flags.enable16bitTypes,
      hlslVersion: flags.hlslVersion,
      overrides: flags.overrides === undefined ? undefined : this.#readOverrides(flags.overrides),
      checked: flags.checked,
      fusion: flags.fusion,
      library: flags.library,
    };
    return compileFromDisk(files, options, this.disk);
  }

  /** The value of `flag`, which is JSON or else the path of a file. */
  readData(flag: string, argument: string): Data {
    if (/^\s*([[{]|-?[\d.]+\s*$|$)/.test(argument) && !statIfPresent(argument)?.isFile()) {
      return { kind: "json", value: parseJson(argument, flag) };
    }
    const bytes = this.disk.readInput(argument);
    const kind = fileKind(argument);
    if (kind !== "json") return { kind, bytes };
    return { kind, value: parseJson(decodeText(bytes), `'${argument}'`) };
  }

  write(files: OutputFile[]): void {
    const paths = new Set<string>();
    for (const { path } of files) {
      if (this.disk.hasRead(path)) {
        throw new InputError(`will not overwrite '${path}', which is an input`);
      }
      if (paths.has(resolve(path))) throw new InputError(`two outputs would go to '${path}'`);
      paths.add(resolve(path));
    }
    writeFiles(files);
  }

  #readOverrides(argument: string): CompileOptions["overrides"] {
    const data = this.readData("--overrides", argument);
    if (data.kind !== "json") throw new InputError(`--overrides takes JSON, not '${argument}'`);
    // The compiler checks their shape.
    return data.value as CompileOptions["overrides"];
  }
}

/** Gives users' names spellings that are safe in a file's name, and distinct on any disk. */
export function fileNamer(): (name: string) => string {
  const taken = new Map<string, number>();
  return (name) => {
    const safe =
      name
        .replace(/[^\p{L}\p{N}_]+/gu, "-")
        .replace(/^-|-$/g, "")
        .replace(/(?<=^.{40}).+/u, "") || "_";
    const key = safe.normalize().toLowerCase();
    const count = (taken.get(key) ?? 0) + 1;
    taken.set(key, count);
    return count === 1 ? safe : `${safe}~${count}`;
  };
}
