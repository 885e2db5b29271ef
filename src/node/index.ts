export { compileFile } from "./compile-file.ts";
export { requestDevice } from "./device.ts";
