// WebGPU has no mesh shaders. A mesh node runs as compute, and each of its groups fills a slot of
// the pool, from which a draw later takes the geometry:
//
//   SetMeshOutputCounts(v, p);        if (thread == 0) { pool[slot] = min(v, 64); … }
//   tris[i] = t;                      if (i < 64) { pool[slot + 2 + i] = t.x | t.y << 10 | t.z << 20; }
//
// Vertices go there too, unless `vertex-slice.ts` can leave them to the vertex stage.
// Runs after inlining, so only the entry point sets counts or writes geometry.

import type { Graph, GraphNode, MeshOutputs } from "../../../graph/graph.ts";
import { assign, binary, convert, declare, local, read, uint, when } from "../../../ir/build.ts";
import type { Block, Expression, Func, Parameter, Variable } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { type Rewriter, rewriteFunction, substituting } from "../../../ir/rewrite.ts";
import { elementType, partCount, UINT } from "../../../ir/types.ts";
import { calls } from "../../../ir/walk.ts";
import { locate } from "../../../lower/memory/locations.ts";
import type { ScalarLayout } from "../../../module/layout.ts";
import type { Mesh, MeshAttribute, MeshSlot } from "../../../module/mesh.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import { semanticOf } from "../../signature.ts";
import type { Launch } from "../launch.ts";
import { member, minimum, type SchedulerBindings } from "../scheduler-bindings.ts";
import { threadCount } from "../shader.ts";
import {
  capacitiesOf,
  elementOf,
  isElementStore,
  PACKED_INDEX_BITS,
  packIndices,
  type Section,
  Slot,
} from "./slot.ts";
import { attributeRows, vertexFunction } from "./vertex-function.ts";
import { type SliceContext, sliceVertices } from "./vertex-slice.ts";

const MAX_CLIP_DISTANCES = 8;

export interface MeshContext extends Pick<SliceContext, "launch" | "withPrologue"> {
  node: GraphNode;
  schedule: SchedulerBindings;
  /** A checked kernel keeps all its code, since only it can report violations. */
  checked: boolean;
}

export interface LoweredMesh extends Omit<Mesh, "wgsl" | "bindings" | "fallback"> {
  vertexFunction: Func;
}

/** An attribute with the byte offset of its first component in a vertex or a primitive. */
type Located = MeshAttribute & { offset: number };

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
  context: MeshContext,
): LoweredMesh | undefined {
  const { node, launch, schedule, checked } = context;
  const capacities = capacitiesOf(entry, outputs);
  const attributes = [
    ...attributesOf(outputs.vertices, "vertex", entry, schedule),
    ...attributesOf(outputs.primitives, "primitive", entry, schedule),
  ];
  const input = node.input?.variable.type;
  // Each corner reads the cull distances of the others, which would treble the work of a slice.
  const mustStore = checked || attributes.some(({ semantic }) => /^SV_CULLDISTANCE/.test(semantic));
  const sliced =
    outputs.vertices && !mustStore
      ? sliceVertices(entry, {
          ...context,
          vertices: outputs.vertices.variable,
          capacity: capacities.vertices,
          threads: threadCount(node),
          readOnlyInput:
            input?.kind === "object" && input.traits.writable ? undefined : schedule.memory,
        })
      : undefined;
  const stored = sliced ? { ...outputs, vertices: null } : outputs;
  const slot = new Slot(entry, stored, capacities, sliced?.captured ?? []);
  storeInSlot(entry, slot, launch, schedule);
  if (!outputs.indices) return undefined;

  const corners = slot.sides * capacities.primitives;
  return {
    topology: outputs.topology,
    words: slot.words + corners,
    corners,
    attributes: attributes.map(({ offset, ...attribute }) => attribute),
    slot: describeSlot(slot, outputs, attributes, schedule),
    storesVertices: !sliced,
    vertexFunction: vertexFunction({ entry, outputs, slot, schedule, sliced }),
  };
}

function storeInSlot(entry: Func, slot: Slot, launch: Launch, schedule: SchedulerBindings): void {
  const { sections, capacities } = slot;
  const address = local("geometry", UINT);
  const wordAt = (word: number) => binary("+", read(address), word);
  // D3D12 takes the counts of the first thread.
  const setCounts = (counts: Expression[]): Block => {
    const stores = counts.map((count, i) => assign(schedule.at(wordAt(i)), count));
    return sections.size > 0 ? [when(binary("==", read(launch.thread), 0), stores)] : [];
  };
  const sectionOf = (each: Expression) => each.kind === "variable" && sections.get(each.variable);
  const element = (section: Section, index: Expression, out: Rewriter): Expression => {
    const at = out.reuse(convert(out.expression(index), UINT), "at");
    return elementOf(section, at, read(address), schedule.memory);
  };
  rewriteFunction(entry, {
    enterExpression(each, out) {
      const indexed = each.kind === "index" && sectionOf(each.base);
      if (indexed) return element(indexed, each.index, out);
      const whole = sectionOf(each);
      return whole ? schedule.at(wordAt(whole.first), each.type) : undefined;
    },
    enterStatement(each, out) {
      if (each.kind !== "assign" || !isElementStore(each, slot.packed)) return undefined;
      const indices = out.reuse(out.expression(each.value), "indices");
      return [assign(out.expression(each.target), packIndices(indices))];
    },
    statement(each) {
      if (each.kind !== "evaluate" || each.value.kind !== "intrinsic") return undefined;
      if (!calls("SetMeshOutputCounts")(each.value)) return undefined;
      const max = [capacities.vertices, capacities.primitives];
      return setCounts(each.value.args.map((count, i) => minimum(count, uint(max[i]))));
    },
  });
  if (sections.size === 0) return;
  const start = binary(
    "+",
    schedule.launch("geometry"),
    binary("*", read(launch.item), slot.words),
  );
  entry.body = [declare(address, start), ...setCounts([uint(0), uint(0)]), ...entry.body];
}

function describeSlot(
  { sections, packed, sides, span, words }: Slot,
  outputs: MeshOutputs,
  attributes: Located[],
  { pool }: SchedulerBindings,
): MeshSlot {
  const sectionOf = (output: Parameter | null) => output && sections.get(output.variable);
  const indices = sectionOf(outputs.indices) as Section;
  const primitives = sectionOf(outputs.primitives);
  const cull = attributes.find(
    ({ semantic, of }) => semantic === "SV_CULLPRIMITIVE0" && of === "primitive",
  );
  return {
    origin: partCount(member(read(pool), "counters").type),
    words,
    span,
    indices: {
      first: 32 * indices.first,
      stride: 8 * indices.stride,
      width: packed ? PACKED_INDEX_BITS : (8 * indices.stride) / sides,
    },
    cull:
      cull && primitives
        ? {
            first: 32 * primitives.first + 8 * cull.offset,
            stride: 8 * primitives.stride,
            width: cull.scalar.endsWith("16") ? 16 : 32,
          }
        : null,
  };
}

function attributesOf(
  output: Parameter | null,
  of: MeshAttribute["of"],
  entry: Func,
  schedule: SchedulerBindings,
): Located[] {
  if (!output) return [];
  const element = schedule.at(uint(0), elementType(output.variable.type));
  let clipDistances = 0;
  return attributeRows(output, element, entry).map((row) => {
    const { offset, bits } = locate(row.components[0], (each) => each);
    const components = row.components.length;
    if (row.scalar.bits === 64 || bits) {
      const message = `${semanticOf(row)} must be made of 16- or 32-bit values`;
      throw new SourceError("signature", message, row.span);
    }
    if (row.name === "SV_CLIPDISTANCE") clipDistances += components;
    if (clipDistances > (of === "vertex" ? MAX_CLIP_DISTANCES : 0)) {
      const message = `only a vertex has clip distances, and at most ${MAX_CLIP_DISTANCES}`;
      throw new SourceError("signature", message, row.span);
    }
    const { scalar } = layoutOf(row.scalar, "tight") as ScalarLayout;
    return { semantic: semanticOf(row), of, scalar, components, offset };
  });
}
