// WebGPU has no mesh shaders. A mesh node runs as compute, and each of its groups fills a slot of
// the pool, from which a vertex shader later pulls the geometry:
//
//   SetMeshOutputCounts(v, p);        if (thread == 0) { pool[slot] = min(v, 64); … }
//   verts[i].position = p;            if (i < 64) { pool[slot + 2 + 8 * i].position = p; }
//
// Runs after inlining, so only the entry point sets counts or writes geometry.

import type { Graph, GraphNode, MeshOutputs } from "../../../graph/graph.ts";
import { assign, binary, convert, declare, local, read, uint, when } from "../../../ir/build.ts";
import type { Block, Expression, Func, Parameter, Variable } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { type Rewriter, rewriteFunction, substituting } from "../../../ir/rewrite.ts";
import { elementType, partCount, type Type, UINT } from "../../../ir/types.ts";
import { calls } from "../../../ir/walk.ts";
import { locate } from "../../../lower/memory/locations.ts";
import type { ScalarLayout } from "../../../module/layout.ts";
import type { Mesh, MeshAttribute } from "../../../module/mesh.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import { semanticOf, signatureOf } from "../../signature.ts";
import type { Launch } from "../launch.ts";
import { member, minimum, type SchedulerBindings } from "../scheduler-bindings.ts";
import { type Section, vertexPulling } from "./vertex-pulling.ts";

/** A slot starts with the number of its vertices, and that of its primitives. */
const COUNT_WORDS = 2;

/**
 * The graph with each mesh output as a `geometry` variable. The whole group writes these arrays, so
 * a call must pass them by reference and not by copy.
 */
export function withSharedMeshOutputs(graph: Graph): Graph {
  const copies = new Map<Func, Pick<GraphNode, "func" | "mesh">>();
  const nodes = graph.nodes.map((node) => {
    if (!node.mesh) return node;
    const copy = copies.get(node.func) ?? shareOutputs(node.func, node.mesh);
    copies.set(node.func, copy);
    return { ...node, ...copy };
  });
  return { ...graph, nodes };
}

function shareOutputs(original: Func, outputs: MeshOutputs): Pick<GraphNode, "func" | "mesh"> {
  const func = { ...original };
  const values = new Map<Variable, Expression>();
  const mesh = { ...outputs };
  for (const role of ["vertices", "indices", "primitives"] as const) {
    const output = outputs[role];
    if (!output) continue;
    const shared: Parameter = { ...output, variable: { ...output.variable, storage: "geometry" } };
    values.set(output.variable, read(shared.variable));
    func.parameters = func.parameters.map((each) => (each === output ? shared : each));
    mesh[role] = shared;
  }
  rewriteFunction(func, substituting(values));
  return { func, mesh };
}

/** Returns undefined for a node that declares no geometry. */
export function lowerMesh(
  entry: Func,
  outputs: MeshOutputs,
  launch: Launch,
  schedule: SchedulerBindings,
): Mesh | undefined {
  const sections = new Map<Variable, Section>();
  let words = COUNT_WORDS;
  const place = (output: Parameter | null): Section => {
    if (!output) return { first: 0, stride: 0, length: 0 };
    const { type } = output.variable;
    const stride = layoutOf(elementType(type), "tight").size;
    const section = { first: words, stride, length: partCount(type) };
    sections.set(output.variable, section);
    words += Math.ceil((stride * section.length) / 4);
    return section;
  };
  const vertices = place(outputs.vertices);
  const indices = place(outputs.indices);
  const primitives = place(outputs.primitives);

  const slot = local("geometry", UINT);
  const wordAt = (word: number) => binary("+", read(slot), word);
  // D3D12 takes the counts of the first thread.
  const setCounts = (counts: Expression[]): Block => {
    const stores = counts.map((count, i) => assign(schedule.at(wordAt(i)), count));
    return outputs.indices ? [when(binary("==", read(launch.thread), 0), stores)] : [];
  };
  const sectionOf = (each: Expression) => each.kind === "variable" && sections.get(each.variable);
  // A write past the end is dropped, so that it cannot overwrite the last element.
  const element = (section: Section, type: Type, index: Expression, out: Rewriter): Expression => {
    const at = out.reuse(convert(out.expression(index), UINT), "at");
    const unit = section.stride % 4 === 0 ? 4 : 1;
    const start = unit === 4 ? wordAt(section.first) : binary("*", wordAt(section.first), 4);
    const offset = binary("+", binary("*", at, section.stride / unit), start);
    const inBounds = binary("<", at, section.length);
    return { kind: "memory", type, memory: schedule.memory, offset, unit, inBounds };
  };
  rewriteFunction(entry, {
    enterExpression(each, out) {
      const indexed = each.kind === "index" && sectionOf(each.base);
      if (indexed) return element(indexed, each.type, each.index, out);
      const whole = sectionOf(each);
      return whole ? schedule.at(wordAt(whole.first), each.type) : undefined;
    },
    statement(each) {
      if (each.kind !== "evaluate" || each.value.kind !== "intrinsic") return undefined;
      if (!calls("SetMeshOutputCounts")(each.value)) return undefined;
      const max = [vertices.length, indices.length];
      return setCounts(each.value.args.map((count, i) => minimum(count, uint(max[i]))));
    },
  });
  if (!outputs.indices) return undefined;
  const start = binary("+", schedule.launch("geometry"), binary("*", read(launch.item), words));
  entry.body = [declare(slot, start), ...setCounts([uint(0), uint(0)]), ...entry.body];

  const { topology } = outputs;
  const attributes = [
    ...attributesOf(outputs.vertices, "vertex", entry, schedule),
    ...attributesOf(outputs.primitives, "primitive", entry, schedule),
  ];
  const sides = topology === "line" ? 2 : 3;
  const origin = partCount(member(read(schedule.pool), "counters").type);
  const wgsl = vertexPulling({ origin, words, sides, vertices, indices, primitives, attributes });
  return { topology, words, corners: sides * indices.length, attributes, wgsl };
}

function attributesOf(
  output: Parameter | null,
  of: MeshAttribute["of"],
  entry: Func,
  schedule: SchedulerBindings,
): MeshAttribute[] {
  if (!output) return [];
  const { type, span = entry.span } = output.variable;
  const rows = signatureOf(schedule.at(uint(0), elementType(type)), { ...output, span });
  return rows.flatMap((row) => {
    const locations = row.components.map((component) => locate(component, (each) => each));
    if (row.name === "SV_CLIPDISTANCE") {
      const message = "SV_ClipDistance cannot run on WebGPU, whose core has no clip planes";
      throw new SourceError("unsupported-clip-distance", message, row.span, {
        hint: "give the distance a semantic of your own, and call clip() in the pixel shader",
      });
    }
    if (row.name === "") return [];
    if (row.scalar.bits === 64 || locations[0].bits) {
      const message = `${semanticOf(row)} must be made of 16- or 32-bit values`;
      throw new SourceError("signature", message, row.span);
    }
    const { scalar } = layoutOf(row.scalar, "tight") as ScalarLayout;
    return {
      semantic: semanticOf(row),
      of,
      scalar,
      offsets: locations.map(({ offset }) => offset),
    };
  });
}
