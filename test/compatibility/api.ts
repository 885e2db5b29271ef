// Programs depend on these types and fields. They may be added to, and never taken from.
// `npm run typecheck` checks this file; test/cli/surface.test.ts pins the values and the flags.

import type * as bundlers from "../../src/bundlers/index.ts";
import type * as frame from "../../src/frame/index.ts";
import type * as compiler from "../../src/index.ts";
import type * as node from "../../src/node/index.ts";
import type * as rays from "../../src/rays/index.ts";
import type * as runtime from "../../src/runtime/index.ts";
import type * as vite from "../../src/vite/index.ts";

type Has<Type, Fields extends keyof Type> = Fields;

// biome-ignore format: one type to a line
export type Pinned = [
  Has<compiler.CompileOptions, "fileName" | "includeDirs" | "readFile" | "defines" | "enable16BitTypes" | "hlslVersion" | "library" | "checked" | "fusion" | "overrides" | "matrixPacking" | "iterationLimit" | "debug" | "boundsChecks" | "optimize" | "sourceMap" | "explain">,
  Has<compiler.CompileResult, "module" | "warnings" | "files">,
  Has<compiler.CompileError, "diagnostics">,
  Has<compiler.Diagnostic, "severity" | "code" | "message" | "hint" | "notes" | "file" | "line" | "column" | "length" | "lineText">,
  Has<compiler.NodeOverride, "shader" | "file" | "node" | "entry" | "grid" | "maxGrid" | "sharesInputOf" | "localRootIndex" | "outputs">,
  Has<NonNullable<compiler.NodeOverride["outputs"]>[string], "node" | "sparse" | "maxRecords" | "sharedWith">,
  Has<compiler.GraphModule, "formatVersion" | "nodes" | "resources">,
  Has<compiler.CompileFrameResult, "module" | "warnings" | "files">,
  Has<compiler.FrameModule, "formatVersion" | "entries">,
  Has<frame.FrameGraphOptions, "entry" | "nodes" | "order" | "aliasing" | "keepDeadNodes" | "onIncomplete">,
  Has<frame.FrameGraph, "encode" | "bind" | "destroy">,
  Has<frame.FrameError, "file" | "line" | "code">,
  Has<frame.NodeCall, "name" | "args" | "encoder" | "layer" | "pass" | "layout">,
  Has<frame.FrameTexture, "texture" | "view" | "format" | "dimension" | "width" | "height">,
  Has<frame.FramePlan, "recorded" | "scheduled" | "resources" | "physical" | "bytes">,
  Has<frame.PlannedNode, "index" | "name" | "args" | "pass">,
  Has<frame.PlannedView, "resource" | "temporalLayer" | "isWritten" | "discardBefore" | "discardAfter" | "stencilDiscardBefore" | "stencilDiscardAfter" | "format" | "baseMipLevel" | "mipLevelCount" | "baseArrayLayer" | "arrayLayerCount" | "offset" | "size" | "stride">,
  Has<frame.PlannedResource, "name" | "kind" | "description" | "temporalLayers" | "bytes" | "lifetime" | "placement">,
  Has<compiler.CompileShaderOptions, "entryPoint" | "stage" | "matrixPacking">,
  Has<compiler.CompileShaderResult, "shader" | "warnings" | "files">,
  Has<compiler.ShaderModule, "formatVersion" | "stage" | "name" | "wgsl" | "subgroupWgsl" | "resources" | "group" | "bindings" | "counters">,
  Has<compiler.ComputeShaderModule, "threads" | "workgroupSize" | "workgroupBytes">,
  Has<compiler.VertexShaderModule, "inputs" | "outputs">,
  Has<compiler.PixelShaderModule, "inputs" | "targets" | "writesDepth">,

  Has<runtime.GraphModule, "formatVersion" | "nodes" | "resources">,
  Has<runtime.GraphTypes, "entries" | "resources" | "meshNodes" | "pixelShaders" | "elements">,
  Has<runtime.NodeId, "name" | "index">,
  Has<runtime.NodeInfo, "name" | "index" | "isEntry" | "launch" | "threads" | "grid" | "record" | "outputs" | "localRootIndex">,
  Has<runtime.Layout, "kind" | "size">,
  Has<runtime.MemoryRequirements, "minSizeInBytes" | "maxSizeInBytes" | "sizeGranularityInBytes">,
  Has<runtime.WorkGraphOptions, "backingMemoryBytes" | "reuse" | "programs" | "onProgress">,
  Has<runtime.Program, "node" | "pixelShader" | "targets" | "primitive" | "depthStencil" | "multisample">,
  Has<runtime.WorkGraph, "backingMemoryBytes" | "hasQueuedWork" | "bind" | "dispatch" | "encode" | "finish" | "destroy" | "module">,
  Has<runtime.DrawOptions, "colorAttachments" | "depthStencilAttachment" | "onRenderPass" | "inOrder">,
  Has<runtime.DispatchOptions, keyof runtime.DrawOptions | "signal" | "statistics" | "onProgress" | "timing" | "inspect">,
  Has<runtime.EncodeOptions, keyof runtime.DrawOptions | "sweeps" | "statistics" | "onReport" | "leftovers" | "timing">,
  Has<runtime.DispatchReport, "sweeps" | "peakBytes" | "nodes" | "counters" | "incomplete" | "printed" | "printsLost" | "schedulerMilliseconds" | "drawingMilliseconds" | "edges" | "singleSweepSizeInBytes">,
  Has<runtime.NodeReport, "name" | "index" | "records" | "groups" | "peakBytes" | "milliseconds" | "levels" | "reservedBytes" | "sentBytes">,
  Has<runtime.NodeFault, "node" | "file" | "line" | "value" | "limit" | "record">,
  Has<runtime.GraphInput, "node" | "records" | "stride" | "count">,
  Has<runtime.GpuRecords, "buffer" | "offset" | "stride" | "count">,
  Has<runtime.BufferWord, "buffer" | "offset">,
  Has<runtime.BufferResource, "buffer" | "offset" | "size" | "counter" | "format" | "immutable">,
  Has<runtime.TextureResource, "texture" | keyof GPUTextureViewDescriptor | "immutable" | "sampler">,
  Has<runtime.InspectOptions, "keep" | "limit">,
  Has<runtime.EdgeReport, "from" | "to" | "records" | "first">,
  Has<runtime.StructuredBuffer, "buffer" | "counter" | "length" | "write" | "read" | "readCounter" | "destroy">,
  Has<runtime.ShaderTypes, "resources" | "elements">,
  Has<runtime.ComputeProgram, "bind" | "encode" | "takePrinted" | "destroy">,
  Has<runtime.RenderProgram, "bind" | "use" | "takePrinted" | "destroy">,
  Has<runtime.RenderProgramOptions, "vertex" | "pixel" | "buffers" | "targets" | "primitive" | "depthStencil" | "multisample">,
  Has<runtime.VertexBufferLayout, "arrayStride" | "stepMode" | "attributes">,
  runtime.ProgramBindings,
  runtime.GraphInputs,
  runtime.Bindings,
  runtime.Resource,

  Has<rays.Instance, "geometry" | "transform" | "id" | "mask" | "hitGroupContribution" | "flags">,
  Has<Extract<rays.Geometry, { positions: unknown }>, "indices" | "transform" | "opaque" | "stride">,
  Has<Extract<rays.Geometry, { boxes: unknown }>, "opaque" | "stride">,
  Has<rays.AccelerationStructure, "update" | "destroy">,

  Has<node.RunOptions, "node" | "records" | "isolate" | "recursionLevels" | "untilEmpty" | "entryPoint" | "groups" | "bind" | "size" | "textureFormat" | "programs" | "memory" | "device">,
  Has<node.RunResult, "buffers" | "textures" | "outputs" | "report" | "warnings">,

  Has<bundlers.BundlerOptions, keyof vite.PluginOptions | "root">,
  Has<vite.GraphOptions, Exclude<keyof compiler.CompileOptions, "fileName"> | "link" | "entryPoints">,
  Has<vite.PluginOptions, Exclude<keyof compiler.CompileOptions, "fileName"> | "graphs" | "declarations">,
];
