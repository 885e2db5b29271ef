// Every built-in function and method, by topic, in the order of docs/intrinsics.md.

import { BITS } from "./bits.ts";
import { ATOMICS, BUFFERS } from "./buffers.ts";
import { GEOMETRY } from "./geometry.ts";
import type { Intrinsic } from "./intrinsic.ts";
import { LOGIC } from "./logic.ts";
import { MATH } from "./math.ts";
import { BARRIERS, NODES } from "./nodes.ts";
import { PACKING } from "./packing.ts";
import { QUADS } from "./quads.ts";
import { TEXTURES } from "./textures.ts";
import { UNSUPPORTED } from "./unsupported.ts";
import { WAVES } from "./waves.ts";

export const TOPICS: Record<string, Intrinsic[]> = {
  Nodes: NODES,
  Barriers: BARRIERS,
  Atomics: ATOMICS,
  Buffers: BUFFERS,
  Textures: TEXTURES,
  Mathematics: MATH,
  "Vectors and matrices": GEOMETRY,
  "Logic and debugging": LOGIC,
  Bits: BITS,
  Packing: PACKING,
  Waves: WAVES,
  "Quads and derivatives": QUADS,
  "Ray tracing and other stages": UNSUPPORTED,
};

export const INTRINSICS: Intrinsic[] = Object.values(TOPICS).flat();
