// What a node does with a view. Modules store these bits.
//
// Import this as the namespace `Access`, which bundlers replace by the numbers.

export const READ = 0x1;
export const WRITE = 0x2;
export const TARGET = 0x4;
export const DEPTH_READ = 0x8;
export const DEPTH_WRITE = 0x10;
export const STENCIL_READ = 0x20;
export const STENCIL_WRITE = 0x40;
export const COPY_READ = 0x80;
export const COPY_WRITE = 0x100;
export const RESOLVE_READ = 0x200;
export const RESOLVE_WRITE = 0x400;
export const CPU_READ = 0x800;
export const CPU_WRITE = 0x1000;
export const PRESENT = 0x2000;
export const INDIRECT = 0x4000;
export const VERTEX = 0x8000;
export const INDEX = 0x10000;
export const UNIFORM = 0x20000;
export const CLEAR = 0x40000;
export const CUBE = 0x80000;
export const RELAXED = 0x100000;
export const DISCARD_BEFORE = 0x200000;
export const DISCARD_AFTER = 0x400000;
export const STENCIL_DISCARD_BEFORE = 0x800000;
export const STENCIL_DISCARD_AFTER = 0x1000000;

export const DEPTH_STENCIL = DEPTH_READ | DEPTH_WRITE | STENCIL_READ | STENCIL_WRITE;
export const CPU = CPU_READ | CPU_WRITE;
