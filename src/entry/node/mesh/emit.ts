// Takes a mesh node's vertex function through the last passes, and prints it.

import type { Func } from "../../../ir/ir.ts";
import { globalsOf } from "../../../ir/walk.ts";
import { type FinishContext, type FinishedShader, finish } from "../../../lower/pipeline.ts";
import { RESOURCE_GROUP } from "../../../module/abi.ts";
import { type Mesh, VERTEX_GROUP } from "../../../module/mesh.ts";
import type { Validator } from "../../../wgsl/validate.ts";
import { emitVariants } from "../../emit.ts";
import type { LoweredMesh } from "./mesh.ts";

export type FinishedMesh = Omit<LoweredMesh, "vertexFunction"> & { vertexStage: FinishedShader };

export function finishMesh(
  { vertexFunction, ...mesh }: LoweredMesh,
  context: FinishContext,
): FinishedMesh {
  return {
    ...mesh,
    vertexStage: finish(vertexFunction, { ...context, stage: "vertex", threads: 1 }),
  };
}

export function printMesh({ vertexStage, ...mesh }: FinishedMesh, validate: Validator): Mesh {
  const print = ({ plain, bindings }: FinishedShader) => {
    // The pixel shader has the group that lowering assumes.
    for (const { binding } of globalsOf(plain as Func)) {
      if (binding?.group === RESOURCE_GROUP) binding.group = VERTEX_GROUP;
    }
    const { wgsl } = emitVariants({ plain, withSubgroups: null }, "", validate);
    return { wgsl: String(wgsl).replace(/\n*fn main\(/, "\n\nfn hlsl_vertex("), bindings };
  };
  const { fallback } = vertexStage;
  return {
    ...mesh,
    ...print(vertexStage),
    ...(fallback && { fallback: { ...print(fallback), subgroupWgsl: null } }),
  };
}
