// The part of the runtime that only modules with resource arrays or descriptors need: see `on-demand.ts`.

export { checkBindings } from "./check.ts";
export { elementsOf } from "./elements.ts";
export { kindOfEntry } from "./heap-entries.ts";
export { Placeholders } from "./holes.ts";
export { Bindless, Plan } from "./plan.ts";
export { Storage } from "./storage.ts";
