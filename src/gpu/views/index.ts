// The part of the runtime that only textures and samplers need: see `on-demand.ts`.

export { checkTexture, createView, texturesOverlap } from "../textures.ts";
export { adviceFor } from "./advice.ts";
