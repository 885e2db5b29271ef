import { extname } from "node:path";
import type { CompileOptions } from "../compile.ts";
import { type Compiled, compileAll, compileSelected, isRpsl } from "../node/compile-all.ts";
import { preprocessFromDisk } from "../node/compile-file.ts";
import type { Warn } from "../node/errors.ts";
import { InputError, UsageError } from "../node/errors.ts";
import { DiskReader, readBytes, statIfPresent } from "../node/files.ts";
import type { Data } from "../node/run/host.ts";
import type { Setting } from "../node/run/resources/slots.ts";
import {
  destinationOf,
  type OutputFile,
  requireGenerated,
  writeFilesInterruptibly,
} from "../node/write.ts";
import { decodeText } from "../source/decode.ts";
import type { Diagnostic } from "../source/diagnostics.ts";
import { isBuiltModule, parseBuiltModules } from "./built-module.ts";
import type { Target } from "./flags.ts";
import { JsonData } from "./json.ts";
import { type WarningFlags, withWarningFlags } from "./warnings.ts";

export interface CompilerFlags extends WarningFlags {
  target?: Target;
  entry?: string;
  matrixPacking?: "row" | "column";
  include?: string[];
  define?: Setting<string>[];
  enable16bitTypes?: boolean;
  hlslVersion?: 2018 | 2021;
  overrides?: string;
  checked?: boolean;
  strictlyChecked?: boolean;
  iterationLimit?: number;
  debug?: boolean;
  explain?: boolean;
  fusion: boolean;
  optimize: boolean;
  boundsChecks: boolean;
  library?: boolean;
  sourceMap?: boolean;
}

const COMPILER_FLAGS = [
  "define",
  "include",
  "overrides",
  "checked",
  "strictlyChecked",
  "iterationLimit",
  "debug",
  "explain",
  "enable16bitTypes",
  "hlslVersion",
  "matrixPacking",
] as const;

export type FileKind = "json" | "png" | "bytes";

/** The text of a JSON file is held in one string, and V8's strings end near 512 MiB. */
const MAX_JSON_BYTES = 256 * 2 ** 20;

const INLINE_JSON = /^\s*([[{]|(-?[\d.][-+\d.e, ]*|true|false)?\s*$)/i;

const OTHER_PICTURE_FORMAT =
  /^\.(avif|bmp|dds|exr|gif|hdr|hei[cf]|ico|jpe?g|jxl|ktx2?|p[abfgnp]m|psd|qoi|svg|tga|tiff?|webp)$/;

/** Throws for a picture format other than PNG, which would otherwise be taken for JSON. */
export function fileKind(path: string): FileKind {
  const extension = extname(path).toLowerCase();
  if (OTHER_PICTURE_FORMAT.test(extension)) {
    throw new InputError(
      `'${path}' names a picture format that is not supported`,
      "use .png for a picture, and .json or .bin for exact values",
    );
  }
  if (extension === ".png") return "png";
  return [".bin", ".raw", ".dat"].includes(extension) ? "bytes" : "json";
}

/** The files of one command. It records what was read, so that no output overwrites an input. */
export class Workspace {
  readonly disk = new DiskReader();
  readonly #warn: Warn;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  /** Compiles HLSL files, or reads a module that `build` wrote. */
  async load(files: string[], flags: CompilerFlags): Promise<Compiled> {
    const [path] = files;
    if (files.length > 1 || !holdsBuiltModule(path)) return this.compile(files, flags);
    const { fusion, optimize, boundsChecks } = flags;
    if (!(fusion && optimize && boundsChecks) || COMPILER_FLAGS.some((name) => flags[name])) {
      this.#warn(`compiler flags do not change '${path}', which is already built`);
    }
    const built = parseBuiltModules(decodeText(this.disk.readInput(path)), path);
    if (flags.entry === undefined || built.frame) return { ...built, warnings: [] };
    const shaders = built.shaders.filter(({ name }) => name === flags.entry);
    if (shaders.length === 0) throw new InputError(`'${path}' holds no shader '${flags.entry}'`);
    return { shaders, warnings: [] };
  }

  async compile(files: string[], flags: CompilerFlags): Promise<Compiled> {
    requireSources(files, "only 'run' and 'graph' take a built module, as their one file");
    if (files.length > 1 && files.some(isRpsl))
      throw new UsageError("an RPSL file is compiled by itself", "#include can join several");
    const { entry: entryPoint, target } = flags;
    // As in DXC, -E means nothing to a library.
    const isPlain = !isRpsl(files[0]) && (target ? target.stage : entryPoint) !== undefined;
    if (isPlain && files.length > 1)
      throw new UsageError(
        `a plain shader is compiled from one file, not from ${files.map((file) => `'${file}'`).join(" and ")}`,
      );
    const options = this.optionsOf(flags);
    const compiling = isPlain
      ? compileSelected(files[0], [{ entryPoint, stage: target?.stage }], options, this.disk)
      : compileAll(files, options, this.disk);
    return withWarningFlags(compiling, flags);
  }

  preprocess(
    file: string,
    flags: CompilerFlags,
  ): Promise<{ text: string; warnings: Diagnostic[] }> {
    const options = { ...this.optionsOf(flags), stage: flags.target?.stage };
    return withWarningFlags(preprocessFromDisk(file, options, this.disk), flags);
  }

  optionsOf(flags: CompilerFlags): CompileOptions {
    const model = flags.target?.stage && { __SHADER_TARGET_MINOR: flags.target.minor };
    return {
      includeDirs: flags.include,
      defines: { ...model, ...Object.fromEntries(flags.define ?? []) },
      enable16BitTypes: flags.enable16bitTypes,
      hlslVersion: flags.hlslVersion,
      matrixPacking: flags.matrixPacking,
      overrides: flags.overrides === undefined ? undefined : this.#readOverrides(flags.overrides),
      checked: flags.strictlyChecked ? "strict" : flags.checked,
      iterationLimit: flags.iterationLimit,
      debug: flags.debug,
      explain: flags.explain,
      fusion: flags.fusion,
      optimize: flags.optimize,
      boundsChecks: flags.boundsChecks,
      library: flags.library,
      sourceMap: flags.sourceMap,
    };
  }

  /** The value of `flag`, which is JSON or else the path of a file. */
  readData(flag: string, argument: string): Data {
    if (INLINE_JSON.test(argument) && !statIfPresent(argument)?.isFile()) {
      return new JsonData(argument, flag, this.#warn);
    }
    const kind = fileKind(argument);
    if (kind !== "json") return { kind, bytes: this.disk.readInput(argument) };
    if ((statIfPresent(argument)?.size ?? 0) > MAX_JSON_BYTES) {
      throw new InputError(
        `'${argument}' is over the limit of ${MAX_JSON_BYTES / 2 ** 20} MiB for JSON`,
        "give the data as a .bin file",
      );
    }
    return new JsonData(decodeText(this.disk.readInput(argument)), `'${argument}'`, this.#warn);
  }

  /** Throws if an output would overwrite an input, any other source, or another output. */
  checkOutputs(files: { path: string }[]): void {
    const destinations = new Set<string>();
    for (const { path } of files) {
      if (this.disk.hasRead(path)) {
        throw new InputError(`will not overwrite '${path}', which is an input`);
      }
      if (/\.(hlsli?|rpsl)$/i.test(path)) requireGenerated(path);
      const destination = destinationOf(path);
      if (destinations.has(destination)) throw new InputError(`two outputs would go to '${path}'`);
      destinations.add(destination);
    }
  }

  write(files: OutputFile[]): Promise<void> {
    this.checkOutputs(files);
    return writeFilesInterruptibly(files);
  }

  #readOverrides(argument: string): CompileOptions["overrides"] {
    const data = this.readData("--overrides", argument);
    if (data.kind !== "json") throw new InputError(`--overrides takes JSON, not '${argument}'`);
    // The compiler checks their shape.
    return data.parse() as CompileOptions["overrides"];
  }
}

export function requireSources(files: string[], hint: string): void {
  const built = files.find(holdsBuiltModule);
  if (built !== undefined)
    throw new InputError(`'${built}' is JSON or a built module, not HLSL`, hint);
}

/** Looks at regular files only, because a pipe can be read just once. */
export function holdsBuiltModule(path: string): boolean {
  return statIfPresent(path)?.isFile() === true && isBuiltModule(decodeText(readBytes(path)));
}

/** Maps the user's names to safe file names, which stay distinct on a case-insensitive disk. */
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
