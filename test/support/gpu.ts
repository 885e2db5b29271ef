// Devices for tests: Dawn's under Node, and wgpu's under Deno. A missing adapter fails a test.

import { requestAdapter } from "../../src/node/device.ts";
import { requestFullDevice } from "../../src/node/full-device.ts";

type DeviceKind = "full" | "plain" | "parallel";

const devices = new Map<DeviceKind, Promise<GPUDevice>>();
/** Deno crashes on reading `adapterInfo` once the adapter has been garbage-collected. */
const adapters: GPUAdapter[] = [];

/** For tests of what wgpu lacks. */
export const isDawn = !("Deno" in globalThis);
const uncaptured: string[] = [];

/** With the adapter's limits and features. All the tests of a process share it. */
export function getDevice(): Promise<GPUDevice> {
  return sharedDevice("full");
}

/** With WebGPU's default limits and no features. All the tests of a process share it. */
export function getPlainDevice(): Promise<GPUDevice> {
  return sharedDevice("plain");
}

/** A device for one test to lose or destroy. Its errors fail nothing. */
export async function createDevice(kind: DeviceKind = "full"): Promise<GPUDevice> {
  const adapter = await (isDawn ? requestAdapter() : navigator.gpu.requestAdapter());
  if (!adapter) throw new Error("the tests need a WebGPU adapter");
  adapters.push(adapter);
  const device = await (kind === "full" ? requestFullDevice(adapter) : adapter.requestDevice());
  if (kind === "parallel") Object.defineProperty(device, "adapterInfo", { value: {} });
  return device;
}

/**
 * A plain device that the runtime takes for a GPU, so that its scheduler has all its threads and
 * every call uses batches. All the tests of a process share it.
 */
export function getParallelDevice(): Promise<GPUDevice> {
  return sharedDevice("parallel");
}

function sharedDevice(kind: DeviceKind): Promise<GPUDevice> {
  const device =
    devices.get(kind) ??
    createDevice(kind).then((created) => {
      created.addEventListener("uncapturederror", (event) => {
        event.preventDefault();
        uncaptured.push((event as GPUUncapturedErrorEvent).error.message);
      });
      return created;
    });
  devices.set(kind, device);
  return device;
}

/** The errors that nothing has caught on the shared devices, since the last call. */
export async function takeUncapturedErrors(): Promise<string[]> {
  for (const outcome of await Promise.allSettled(devices.values())) {
    if (outcome.status === "fulfilled") await outcome.value.queue.onSubmittedWorkDone();
  }
  return uncaptured.splice(0);
}

export { readBuffer, readTexture } from "../../src/node/readback.ts";

/** A buffer fit for any binding, which holds `contents`, or that many words of zero. */
export function createBuffer(device: GPUDevice, contents: ArrayBufferView | number): GPUBuffer {
  const { STORAGE, UNIFORM, INDIRECT, COPY_SRC, COPY_DST } = GPUBufferUsage;
  const bytes = typeof contents === "number" ? new Uint8Array(contents * 4) : bytesOf(contents);
  const buffer = device.createBuffer({
    size: Math.max(4, Math.ceil(bytes.length / 4) * 4),
    usage: STORAGE | UNIFORM | INDIRECT | COPY_SRC | COPY_DST,
    mappedAtCreation: true,
  });
  new Uint8Array(buffer.getMappedRange()).set(bytes);
  buffer.unmap();
  return buffer;
}

export interface TextureOptions extends Partial<Omit<GPUTextureDescriptor, "size">> {
  size: [width: number, height?: number, depthOrLayers?: number];
  /** The texels of mip level 0, with no padding between rows. */
  data?: ArrayBufferView;
}

/** By default rgba8unorm, and fit for sampling, copying and (if the format allows) storage. */
export function createTexture(device: GPUDevice, options: TextureOptions): GPUTexture {
  const { data, format = "rgba8unorm", ...descriptor } = options;
  const { TEXTURE_BINDING, STORAGE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;
  const isStorable = /^(rgba(8|16|32)|rg?32)(u|s|f)[a-z]+$/.test(format);
  const usage = TEXTURE_BINDING | COPY_SRC | COPY_DST | (isStorable ? STORAGE_BINDING : 0);
  const [width, height = 1, depth = 1] = options.size;
  const size = [width, height, depth];
  const texture = device.createTexture({ format, usage, ...descriptor, size });
  if (data) {
    const layout = { bytesPerRow: data.byteLength / height / depth, rowsPerImage: height };
    device.queue.writeTexture({ texture }, bytesOf(data).slice(), layout, size);
  }
  return texture;
}

/** The errors that the device finds in a shader, each with its line. */
export async function wgslErrors(code: string): Promise<string[]> {
  const device = await getDevice();
  device.pushErrorScope("validation");
  const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
  const failure = await device.popErrorScope();
  const errors = messages.filter(({ type }) => type === "error");
  if (failure && errors.length === 0) return [failure.message];
  return errors.map(({ lineNum, message }) => `${message}: ${code.split("\n")[lineNum - 1]}`);
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
