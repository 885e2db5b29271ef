// The part of the runtime that only mesh nodes' programs need: see `gpu/on-demand.ts`.

export { withPrograms } from "../programs.ts";
export { Draws } from "./draws.ts";
export { indexerShader } from "./indexer.ts";
export { matchAttachments } from "./match.ts";
export { Snapshots } from "./snapshots.ts";
