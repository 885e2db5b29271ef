// WebGPU's flags, which are not globals in Node, and its errors as rejected promises.

import type { BufferWord } from "./types.ts";

export const BufferUsage = {
  MAP_READ: 1,
  COPY_SRC: 4,
  COPY_DST: 8,
  INDEX: 16,
  VERTEX: 32,
  UNIFORM: 64,
  STORAGE: 128,
  INDIRECT: 256,
} as const;

export const TextureUsage = {
  COPY_SRC: 1,
  COPY_DST: 2,
  TEXTURE_BINDING: 4,
  STORAGE_BINDING: 8,
  RENDER_ATTACHMENT: 16,
  TRANSIENT_ATTACHMENT: 32,
} as const;

export const VERTEX = 1;
export const FRAGMENT = 2;
export const COMPUTE = 4;
export const MAP_MODE_READ = 1;

/** The probes made during the innermost `attempt`, if one is running. */
let probes: Promise<Error | null>[] | undefined;

/**
 * Runs `work` at once. Rejects if it fails, or if the device reports an error in a call that it
 * made before its first `await`. The device's reason follows `context` in the message.
 */
export async function attempt<T>(
  device: GPUDevice,
  context: string,
  work: () => T | Promise<T>,
): Promise<T> {
  const [outerProbes, ownProbes] = [probes, [] as Promise<Error | null>[]];
  probes = ownProbes;
  device.pushErrorScope("validation");
  device.pushErrorScope("out-of-memory");
  const outcome = (async () => work())();
  const scopes = Promise.all([...ownProbes, device.popErrorScope(), device.popErrorScope()]);
  probes = outerProbes;
  // The first error causes the later ones, so a failure of `work` waits for the scopes.
  outcome.catch(() => {});
  const cause = (await scopes).find(Boolean);
  if (cause) throw new Error(`${context}: ${cause.message}`, { cause });
  return outcome.catch((cause) => {
    throw cause?.name === "GPUPipelineError"
      ? new Error(`${context}: ${cause.message}`, { cause })
      : cause;
  });
}

/**
 * Has the device validate something that cannot be inspected, such as a texture view. Resolves to
 * null if `create` is valid, and otherwise to an error that starts with `advice`. A surrounding
 * `attempt` reports that error in preference to the device's own.
 */
export function probe(
  device: GPUDevice,
  advice: string,
  create: () => void,
): Promise<Error | null> {
  device.pushErrorScope("validation");
  let scope: Promise<GPUError | null>;
  try {
    create();
  } finally {
    scope = device.popErrorScope();
  }
  const error = scope.then(
    (cause) => cause && new Error(`${advice}. WebGPU says: ${cause.message}`, { cause }),
    () => null,
  );
  probes?.push(error);
  return error;
}

/** Runs `create` now, and calls `onError` later if the device had no memory for `what`. */
export function allocate<T>(
  device: GPUDevice,
  what: string,
  create: () => T,
  onError: (error: Error) => void,
): T {
  device.pushErrorScope("out-of-memory");
  try {
    return create();
  } finally {
    device.popErrorScope().then(
      (cause) => {
        if (cause) onError(new Error(`cannot allocate ${what}: ${cause.message}`, { cause }));
      },
      () => {},
    );
  }
}

export function requireUsage<Flags extends Record<string, number>>(
  what: string,
  { usage }: GPUBuffer | GPUTexture,
  flags: Flags,
  flag: keyof Flags & string,
): void {
  if (!(usage & flags[flag])) throw new Error(`${what} lacks the usage ${flag}`);
}

/** Checks that at least `bytes` lie at a place in a buffer, which has `usage`. */
export function checkPlace(
  what: string,
  { buffer, offset = 0 }: BufferWord,
  bytes: number,
  usage: keyof typeof BufferUsage = "COPY_SRC",
): Required<BufferWord> {
  requireUsage(what, buffer, BufferUsage, usage);
  if (!(offset >= 0 && offset % 4 === 0)) {
    throw new RangeError(`the offset in ${what} is ${offset}, which is not a multiple of 4`);
  }
  if (offset + bytes > buffer.size) {
    throw new RangeError(
      `${what} is too small: it has ${buffer.size} bytes, and needs ${offset + bytes}`,
    );
  }
  return { buffer, offset };
}

/** Tests by shape, since Node has no global classes and each iframe has its own. */
export function isBuffer(value: unknown): value is GPUBuffer {
  return typeof (value as GPUBuffer | null)?.mapAsync === "function";
}

export function isTexture(value: unknown): value is GPUTexture {
  return typeof (value as GPUTexture | null)?.createView === "function";
}

/** The maximum size of a storage buffer binding, in bytes. */
export function largestBinding({ limits }: GPUDevice): number {
  return Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize);
}

interface Loss {
  error: Error | null;
  listeners: Set<(error: Error) => void>;
}

const losses = new WeakMap<GPUDevice, Loss>();

/**
 * Calls `listener` when the device is lost, or at once if it is known to be. Returns a function
 * that stops listening, which a callback on `device.lost` itself would not allow.
 */
export function onDeviceLost(device: GPUDevice, listener: (error: Error) => void): () => void {
  const loss = losses.get(device) ?? watchDevice(device);
  if (loss.error) listener(loss.error);
  else loss.listeners.add(listener);
  return () => loss.listeners.delete(listener);
}

function watchDevice(device: GPUDevice): Loss {
  const loss: Loss = { error: null, listeners: new Set() };
  losses.set(device, loss);
  device.lost.then((cause) => {
    const error = new Error(`the device was lost: ${cause.message || cause.reason}`, { cause });
    loss.error = error;
    for (const listener of loss.listeners) listener(error);
  });
  return loss;
}
