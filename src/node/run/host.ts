// What a run needs of its caller, which is the command or `runGraph`.

import type { GraphModule } from "../../module/format.ts";
import type { Warn } from "../errors.ts";

/** JSON text that is parsed on demand, or the values that it would give. */
export interface Values {
  readonly kind: "json";
  /** The whole value. */
  parse(): unknown;
  /** Visits each element of an array. Returns their count, if it is an array. */
  forEach(onElement: (value: unknown, index: number) => void): number | undefined;
  /** Called for a finite number that is stored as an infinity. */
  reportOverflow(number: string, type: string): void;
}

interface Bytes {
  kind: "png" | "bytes";
  bytes: Uint8Array;
  /** The typed array that they came as, which may also stand for a vector or a matrix. */
  elements?: ArrayBufferView;
}

export type Data = Values | Bytes;

export interface Host {
  /** What `flag` was given: to the command, JSON or a path. */
  readData(flag: string, argument: unknown): Data;
  /** Compiles another file, for its pixel shaders. `defines` replace those of the graph. */
  compileLibrary(file: string, defines?: Record<string, string | number>): Promise<GraphModule>;
  warn: Warn;
  /** Says what the run is doing. */
  status(text: string): void;
}
