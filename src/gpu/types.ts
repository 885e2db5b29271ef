// What a user can bind to a resource.

/** A `uint` in a buffer. */
export interface BufferWord {
  buffer: GPUBuffer;
  offset?: number;
}

export interface BufferResource extends GPUBufferBinding {
  /** An append or consume buffer's initial count (by default 0), or the word that holds it. */
  counter?: number | BufferWord;
  /** The format of a typed buffer's elements. By default they are exactly the shader's type. */
  format?: GPUTextureFormat | `rgb32${"float" | "sint" | "uint"}`;
}

/** A part of a texture, or another format for it. */
export interface TextureResource extends GPUTextureViewDescriptor {
  texture: GPUTexture;
}

type SingleResource =
  GPUBuffer | BufferResource | GPUTexture | TextureResource | GPUTextureView | GPUSampler | object;

/** An `object` gives a constant buffer's values by field name. */
export type Resource = SingleResource | readonly SingleResource[];
