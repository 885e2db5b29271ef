// Every built-in function and method, by topic, in the order of docs/intrinsics.md.

import type { Intrinsic } from "./intrinsic.ts";
import { BARRIERS, NODES } from "./nodes.ts";

export const TOPICS: Record<string, Intrinsic[]> = {
  Nodes: NODES,
  Barriers: BARRIERS,
};

export const INTRINSICS: Intrinsic[] = Object.values(TOPICS).flat();
