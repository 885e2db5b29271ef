// Takes a mesh node's vertex function through the last passes, and prints it.

import type { Func } from "../../../ir/ir.ts";
import { globalsOf } from "../../../ir/walk.ts";
import { type FinishContext, finish } from "../../../lower/pipeline.ts";
import { RESOURCE_GROUP } from "../../../module/abi.ts";
import { type Mesh, VERTEX_GROUP } from "../../../module/mesh.ts";
import type { Validator } from "../../../wgsl/validate.ts";
import { emitVariants } from "../../emit.ts";
import type { LoweredMesh } from "./mesh.ts";

export type FinishedMesh = LoweredMesh & Pick<Mesh, "bindings">;

export function finishMesh(mesh: LoweredMesh, context: FinishContext): FinishedMesh {
  const { bindings, plain } = finish(mesh.vertexFunction, {
    ...context,
    stage: "vertex",
    threads: 1,
  });
  const vertexFunction = plain as Func;
  // The pixel shader has the group that lowering assumes.
  for (const { binding } of globalsOf(vertexFunction)) {
    if (binding?.group === RESOURCE_GROUP) binding.group = VERTEX_GROUP;
  }
  return { ...mesh, vertexFunction, bindings };
}

export function printMesh({ vertexFunction, ...mesh }: FinishedMesh, validate: Validator): Mesh {
  const { wgsl } = emitVariants({ plain: vertexFunction, withSubgroups: null }, "", validate);
  return { ...mesh, wgsl: String(wgsl).replace(/\n*fn main\(/, "\n\nfn hlsl_vertex(") };
}
