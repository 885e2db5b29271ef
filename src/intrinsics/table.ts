// Every built-in function and method, by topic, in the order of docs/intrinsics.md.

import { ATOMICS, BUFFERS } from "./buffers.ts";
import type { Intrinsic } from "./intrinsic.ts";
import { BARRIERS, NODES } from "./nodes.ts";
import { TEXTURES } from "./textures.ts";

export const TOPICS: Record<string, Intrinsic[]> = {
  Nodes: NODES,
  Barriers: BARRIERS,
  Atomics: ATOMICS,
  Buffers: BUFFERS,
  Textures: TEXTURES,
};

export const INTRINSICS: Intrinsic[] = Object.values(TOPICS).flat();
