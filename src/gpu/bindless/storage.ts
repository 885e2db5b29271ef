// The buffers and textures that stand in for bindless resources, and the copies that fill them.

import { BufferUsage } from "../gpu.ts";
import type { Copy } from "../resolver.ts";

/**
 * Commands that await submission may use any of these objects, and nothing says when those are done.
 * So one that is replaced is left to the garbage collector, and `destroy` takes what remains.
 */
export class Storage {
  readonly device: GPUDevice;
  #created: WeakRef<GPUBuffer | GPUTexture>[] = [];

  constructor(device: GPUDevice) {
    this.device = device;
  }

  buffer(label: string, size: number): GPUBuffer {
    const { STORAGE, UNIFORM, COPY_SRC, COPY_DST } = BufferUsage;
    return this.#track(
      this.device.createBuffer({ label, size, usage: STORAGE | UNIFORM | COPY_SRC | COPY_DST }),
    );
  }

  filled(label: string, bytes: Uint8Array<ArrayBuffer> | Uint32Array<ArrayBuffer>) {
    const buffer = this.buffer(label, bytes.byteLength);
    if (bytes.byteLength > 0) this.device.queue.writeBuffer(buffer, 0, bytes);
    return { buffer, offset: 0, size: buffer.size };
  }

  texture(descriptor: GPUTextureDescriptor): GPUTexture {
    return this.#track(this.device.createTexture(descriptor));
  }

  destroy(): void {
    for (const reference of this.#created) reference.deref()?.destroy();
  }

  #track<T extends GPUBuffer | GPUTexture>(object: T): T {
    if (this.#created.push(new WeakRef(object)) % 256 === 0) {
      this.#created = this.#created.filter((reference) => reference.deref());
    }
    return object;
  }
}

/** The copies that one set of bindings needs. */
export class Copies {
  readonly before: Copy[] = [];
  readonly after: Copy[] = [];
  /** The name of the resource behind each of `before`. */
  readonly names: string[] = [];
  readonly #once: Copy[] = [];

  add(name: string, isImmutable: boolean | undefined, copy: Copy): void {
    (isImmutable ? this.#once : this.before).push(copy);
    if (!isImmutable) this.names.push(name);
  }

  /** Copies the immutable resources now, since the caller's encoder may never be submitted. */
  submitImmutable(device: GPUDevice): void {
    if (this.#once.length === 0) return;
    const encoder = device.createCommandEncoder();
    for (const copy of this.#once.splice(0)) copy(encoder);
    device.queue.submit([encoder.finish()]);
  }
}
