// WebGPU's flags, which are not globals in Node, and its errors as rejected promises.

export const BufferUsage = {
  MAP_READ: 1,
  COPY_SRC: 4,
  COPY_DST: 8,
  UNIFORM: 64,
  STORAGE: 128,
  INDIRECT: 256,
} as const;

export const TextureUsage = {
  COPY_SRC: 1,
  COPY_DST: 2,
  TEXTURE_BINDING: 4,
  STORAGE_BINDING: 8,
} as const;

export const VERTEX = 1;
export const FRAGMENT = 2;
export const COMPUTE = 4;
export const MAP_MODE_READ = 1;

/**
 * Runs `work` at once. Rejects if it fails, or if the device objects to a call that it made before
 * its first `await`; the device's reason follows `context` in the message.
 */
export async function attempt<T>(
  device: GPUDevice,
  context: string,
  work: () => T | Promise<T>,
): Promise<T> {
  device.pushErrorScope("validation");
  device.pushErrorScope("out-of-memory");
  const outcome = (async () => work())();
  const scopes = Promise.all([device.popErrorScope(), device.popErrorScope()]);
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

export function requireUsage<Flags extends Record<string, number>>(
  what: string,
  { usage }: GPUBuffer | GPUTexture,
  flags: Flags,
  flag: keyof Flags & string,
): void {
  if (!(usage & flags[flag])) throw new Error(`${what} lacks the usage ${flag}`);
}

/** Node has no classes to test against, and a browser has other ones in each frame. */
export function isBuffer(value: unknown): value is GPUBuffer {
  return typeof (value as GPUBuffer | null)?.mapAsync === "function";
}

export function isTexture(value: unknown): value is GPUTexture {
  return typeof (value as GPUTexture | null)?.createView === "function";
}

export function largestBinding({ limits }: GPUDevice): number {
  return Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize);
}

interface Loss {
  error: Error | null;
  listeners: Set<(error: Error) => void>;
}

const losses = new WeakMap<GPUDevice, Loss>();

/**
 * Calls `listener` when the device is lost, or at once if it is known to be. Gives the function
 * that stops listening: a callback on `device.lost` itself could never be taken back.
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
