// The part of the runtime that only modules with descriptors need: see `on-demand.ts`.

export { kindOfEntry } from "./heap-entries.ts";
export { Bindless, Plan } from "./plan.ts";
export { checkCapacity } from "./textures.ts";
