export { moduleToDeclaration } from "./declaration.ts";
export { moduleToJavaScript } from "./javascript.ts";
