import type { Location } from "../module/frame.ts";

/** An error in a frame, or in its arguments or bindings. */
export class FrameError extends Error {
  override readonly name = "FrameError";
  /**
   * Where the error is in the RPSL. Both are absent if it lies elsewhere, or if JavaScript built
   * the frame.
   */
  declare readonly file?: string;
  declare readonly line?: number;
  /** The argument of `abort`. */
  declare readonly code?: number;

  constructor(
    message: string,
    details: Partial<Location> & { code?: number; cause?: unknown } = {},
  ) {
    super(details.file === undefined ? message : `${details.file}:${details.line}: ${message}`);
    Object.assign(this, details);
  }
}

export function fail(message: string, location?: Location): never {
  throw new FrameError(message, location);
}

/**
 * Gives an error a location, unless it has one. An error of another class becomes a `FrameError`.
 */
export function located(error: unknown, location?: Location, context = ""): FrameError {
  const { message, file, code } = error as FrameError;
  if (!(error instanceof FrameError))
    return new FrameError(context + message, { ...location, cause: error });
  if (file !== undefined) return error;
  return new FrameError(context + message, { ...location, ...(code !== undefined && { code }) });
}

/** Names the node in an error. */
export function blame(error: unknown, node: string, location?: Location): FrameError {
  return located(error, location, `node '${node}': `);
}

/** Throws unless `value` is a whole number within the bounds. */
export function checkRange(what: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  return fail(`${what} is ${value}, but must be from ${min} to ${max}`);
}
