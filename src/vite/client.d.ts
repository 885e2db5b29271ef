// Types every `.hlsl` import as some graph, where no `graph.d.hlsl.ts` says which.
declare module "*.hlsl" {
  const graph: import("hlsl2wg/runtime").GraphModule;
  export default graph;
}

declare module "*.rpsl" {
  const frame: import("hlsl2wg/frame").FrameModule;
  export default frame;
}
