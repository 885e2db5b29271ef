// Owns a frame graph's textures and buffers, and destroys those that recent frames have not used.

/**
 * An encoder that is not yet submitted may still hold an object, and a frame may come back to it.
 */
const IDLE_FRAMES = 8;

export type GpuResource = GPUTexture | GPUBuffer;

export interface Pooled<T extends GpuResource = GpuResource> {
  object: T;
  usage: number;
  /** The last frame that used it. Frames that failed count too, so that they cannot pile objects up. */
  frame: number;
}

export class Pool {
  readonly #entries = new Map<string, Pooled[]>();
  #frame = 0;

  /**
   * An object of this key and at least this usage, which the frame does not yet have unless
   * `isShared`.
   */
  take<T extends GpuResource>(
    key: string,
    usage: number,
    create: () => T,
    isShared = false,
  ): Pooled<T> {
    const list = this.#entries.get(key) ?? [];
    let entry = list.find(
      (each) => (isShared || each.frame !== this.#frame) && (each.usage & usage) === usage,
    );
    if (!entry) {
      entry = { object: create(), usage, frame: 0 };
      this.#entries.set(key, [...list, entry]);
    }
    return this.touch(entry as Pooled<T>);
  }

  touch<T extends Pooled>(entry: T): T {
    entry.frame = this.#frame;
    return entry;
  }

  endFrame(): void {
    this.#evict(this.#frame++ - IDLE_FRAMES);
  }

  destroy(): void {
    this.#evict(Infinity);
  }

  #evict(lastFrame: number): void {
    for (const [key, list] of this.#entries) {
      const rest = list.filter(({ frame }) => frame > lastFrame);
      for (const { frame, object } of list) if (frame <= lastFrame) object.destroy();
      if (rest.length > 0) this.#entries.set(key, rest);
      else this.#entries.delete(key);
    }
  }
}
