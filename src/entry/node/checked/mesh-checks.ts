// Checked mode's rules for a mesh node: its counts fit its arrays, and its indices name its vertices.

import type { MeshOutputs } from "../../../graph/graph.ts";
import { assign, binary, convert, parts, uint, when } from "../../../ir/build.ts";
import type { Block, Func } from "../../../ir/ir.ts";
import { rewriteFunction } from "../../../ir/rewrite.ts";
import { partCount, UINT } from "../../../ir/types.ts";
import { calls } from "../../../ir/walk.ts";
import type { Checks } from "./checks.ts";

/** Runs after inlining, so only the entry point sets counts or writes geometry. */
export function checkMesh(entry: Func, { vertices, indices }: MeshOutputs, checks: Checks): void {
  if (!vertices || !indices) return;
  const counts = [checks.state("vertexCount", UINT), checks.state("primitiveCount", UINT)];
  rewriteFunction(entry, {
    statement(each, out) {
      if (
        each.kind === "evaluate" &&
        each.value.kind === "intrinsic" &&
        calls("SetMeshOutputCounts")(each.value)
      ) {
        const { args, span } = each.value;
        const tests = [vertices, indices].flatMap(({ variable }, i): Block => {
          const length = uint(partCount(variable.type));
          const message = `SetMeshOutputCounts is given {value} ${i === 0 ? "vertices" : "primitives"}, but '${variable.name}' holds {limit}`;
          return [
            assign(counts[i], args[i]),
            when(binary(">", counts[i], length), checks.report(message, span, counts[i], length)),
          ];
        });
        return [...tests, each];
      }
      if (each.kind !== "assign" || each.target.kind !== "index") return undefined;
      const { base, index } = each.target;
      if (base.kind !== "variable" || base.variable !== indices.variable) return undefined;
      const value = out.reuse(each.value, "indices");
      const message =
        "a primitive has the index {value}, but SetMeshOutputCounts was given {limit} vertices";
      const tests = parts(convert(value, UINT)).map((corner) =>
        when(binary(">=", corner, counts[0]), checks.report(message, out.span, corner, counts[0])),
      );
      return [when(binary("<", convert(index, UINT), counts[1]), tests), { ...each, value }];
    },
  });
}
