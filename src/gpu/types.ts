// What a user can bind to a resource.

/** A `uint` in a buffer. */
export interface BufferWord {
  buffer: GPUBuffer;
  offset?: number;
}

export interface BufferResource extends GPUBufferBinding {
  /** An append or consume buffer's initial count (by default 0), or the word that holds it. */
  counter?: number | BufferWord;
  /** The contents never change, so a copy for bindless access is made only once. */
  immutable?: boolean;
  /** The format of a typed buffer's elements. By default they are exactly the shader's type. */
  format?: GPUTextureFormat | `rgb32${"float" | "sint" | "uint"}`;
}

/** A part of a texture, or another format for it. */
export interface TextureResource extends GPUTextureViewDescriptor {
  texture: GPUTexture;
  /** The contents never change, so a copy for bindless access is made only once. */
  immutable?: boolean;
  /** In a heap or a large array: the sampler for a format that the shader's own may not filter. */
  sampler?: GPUSampler;
}

type SingleResource =
  GPUBuffer | BufferResource | GPUTexture | TextureResource | GPUTextureView | GPUSampler | object;

/** An `object` gives a constant buffer's values by field name. */
export type Resource = SingleResource | readonly (SingleResource | null | undefined)[];
