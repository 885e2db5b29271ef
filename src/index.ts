export { type CompileOptions, type CompileResult, compile } from "./compile.ts";
export { type CompileFrameResult, compileFrame } from "./compile-frame.ts";
export {
  type CompileShaderOptions,
  type CompileShaderResult,
  compileShader,
} from "./compile-shader.ts";
export type { NodeOverride } from "./graph/overrides.ts";
export type { GraphModule } from "./module/format.ts";
export type { FrameModule } from "./module/frame.ts";
export { linkVertexShader } from "./module/link.ts";
export type {
  ComputeShaderModule,
  PixelShaderModule,
  ShaderModule,
  VertexShaderModule,
} from "./module/shader.ts";
export { CompileError, type Diagnostic } from "./source/diagnostics.ts";
