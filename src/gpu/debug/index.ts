// The part of the runtime that only debugging needs: see `on-demand.ts`.

export { originOf } from "../../module/source-map.ts";
export { inputOf } from "./fault-input.ts";
export { addPrints, decodePrints, recordPrints } from "./prints.ts";
