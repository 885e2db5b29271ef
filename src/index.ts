export { type CompileOptions, type CompileResult, compile } from "./compile.ts";
export type { NodeOverride } from "./graph/overrides.ts";
export type { GraphModule } from "./module/format.ts";
export { CompileError, type Diagnostic } from "./source/diagnostics.ts";
