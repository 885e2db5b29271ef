// RPSL's built-in functions that are no methods of a view. Those that create a resource return its
// description, since RPSL and JavaScript identify it in different ways.

import { BUFFER, TEX1D, TEX2D, TEX3D } from "../module/frame.ts";
import { FrameError } from "./error.ts";
import type { ResourceDesc, View } from "./view.ts";

/** RPSL's value for a format, or its name in RPSL or in WebGPU. */
export type FormatName = number | GPUTextureFormat | `RPS_FORMAT_${string}`;

export type Description = Partial<Omit<ResourceDesc, "Format">> & {
  Width: number;
  Format?: FormatName;
};

type Size = number | bigint;

export const CREATORS = {
  create_texture: (description: Description): Description => description,
  create_tex1d: (
    Format: FormatName,
    Width: number,
    MipLevels = 1,
    DepthOrArraySize = 1,
    TemporalLayers = 1,
    Flags = 0,
  ): Description => ({
    Type: TEX1D,
    Format,
    Width,
    MipLevels,
    DepthOrArraySize,
    TemporalLayers,
    Flags,
  }),
  create_tex2d: (
    Format: FormatName,
    Width: number,
    Height: number,
    MipLevels = 1,
    DepthOrArraySize = 1,
    TemporalLayers = 1,
    SampleCount = 1,
    _quality = 0,
    Flags = 0,
  ): Description => ({
    Type: TEX2D,
    Format,
    Width,
    Height,
    MipLevels,
    DepthOrArraySize,
    TemporalLayers,
    SampleCount,
    Flags,
  }),
  create_tex3d: (
    Format: FormatName,
    Width: number,
    Height: number,
    DepthOrArraySize: number,
    MipLevels = 1,
    TemporalLayers = 1,
    Flags = 0,
  ): Description => ({
    Type: TEX3D,
    Format,
    Width,
    Height,
    DepthOrArraySize,
    MipLevels,
    TemporalLayers,
    Flags,
  }),
  create_buffer: (size: Size | Description, TemporalLayers = 1, Flags = 0): Description => ({
    ...(typeof size === "object" ? size : { Width: Number(size), TemporalLayers, Flags }),
    Type: BUFFER,
  }),
};

export const FUNCTIONS = {
  create_texture_view: (
    view: View | null,
    firstMip = 0,
    mips = 1,
    firstLayer = 0,
    layers = 1,
    framesAgo = 0,
    format: FormatName = 0,
  ) =>
    view
      ?.base()
      .mips(firstMip, mips)
      .array(firstLayer, layers)
      .temporal(framesAgo)
      .format(format) ?? null,
  /** A size of 0 means the rest. */
  create_buffer_view: (
    view: View | null,
    offset: Size = 0,
    size: Size = 0,
    framesAgo = 0,
    format: FormatName = 0,
  ) =>
    view
      ?.base()
      .bytes(offset, size || -1)
      .temporal(framesAgo)
      .format(format) ?? null,
  abort: (code: number): never => {
    throw new FrameError(`the frame called abort(${code})`, { code });
  },
};

export const BUILT_IN_FUNCTIONS = { ...CREATORS, ...FUNCTIONS };
