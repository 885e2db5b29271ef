// What an acceleration structure is made from. The names follow D3D12's descriptions.

export interface Instance {
  /** Instances that give the same array share one bottom level. */
  geometry: readonly Geometry[];
  /** From object to world space: 3 rows of 4. By default the identity. */
  transform?: ArrayLike<number>;
  /** What `InstanceID` gives: 24 bits, by default 0. */
  id?: number;
  /** A ray sees the instance if their masks share a bit: 8 bits, by default all set. */
  mask?: number;
  /** What `InstanceContributionToHitGroupIndex` gives: 24 bits, by default 0. */
  hitGroupContribution?: number;
  /** The bits of D3D12_RAYTRACING_INSTANCE_FLAGS. */
  flags?: number;
}

export type Geometry = TriangleGeometry | BoxGeometry;

interface GeometryCommon {
  /** By default true. A triangle that is not opaque is a candidate for the shader to judge. */
  opaque?: boolean;
  /** The bytes from one vertex or box to the next. By default they are packed. */
  stride?: number;
}

export interface TriangleGeometry extends GeometryCommon {
  positions: Float32Array;
  /** Without indices, each three vertices are a triangle. */
  indices?: Uint16Array | Uint32Array;
  /** Applied to the positions: 3 rows of 4. */
  transform?: ArrayLike<number>;
}

export interface BoxGeometry extends GeometryCommon {
  /** Procedural primitives: for each, its minimum corner and then its maximum. */
  boxes: Float32Array;
}

/** `bind` takes this for a `RaytracingAccelerationStructure`. */
export interface AccelerationStructure {
  /** Holds the whole structure. Its layout is private. */
  readonly buffer: GPUBuffer;
  /** Tells `bind` that the buffer has a layout that shaders can read. */
  readonly layoutVersion: number;
  /**
   * Replaces the instances, for work that is submitted afterwards. There may be no more than at
   * creation, and each `geometry` must be one of the arrays that were given then.
   */
  update(descriptor: { instances: readonly Instance[] }): void;
  destroy(): void;
}
