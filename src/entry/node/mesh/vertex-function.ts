// The half of a mesh node's vertex shader that does not depend on the pixel shader: see `Mesh.wgsl`.
// It loads the attributes that the kernel stored, and computes those that it did not.

import type { MeshOutputs } from "../../../graph/graph.ts";
import {
  assign,
  binary,
  compose,
  convert,
  declare,
  Emitter,
  index,
  invoke,
  local,
  read,
  when,
} from "../../../ir/build.ts";
import type { Expression, Func, Memory, Parameter, Variable } from "../../../ir/ir.ts";
import { rewriteShader } from "../../../ir/rewrite.ts";
import { arrayType, partCount, scalarOrVector, UINT } from "../../../ir/types.ts";
import { type SignatureRow, signatureOf, WIDENED } from "../../signature.ts";
import { member, type SchedulerBindings, structOf } from "../scheduler-bindings.ts";
import { elementOf, type Section, type Slot, unpackIndex } from "./slot.ts";
import type { VertexSlice } from "./vertex-slice.ts";

export interface VertexContext {
  entry: Func;
  outputs: MeshOutputs;
  slot: Slot;
  schedule: SchedulerBindings;
  /** Undefined if the slot holds the vertices. */
  sliced: VertexSlice | undefined;
}

/** The rows of an output that have a semantic, as parts of one of its elements. */
export function attributeRows(output: Parameter, element: Expression, entry: Func): SignatureRow[] {
  const span = output.variable.span ?? entry.span;
  return signatureOf(element, { ...output, span }).filter(({ name }) => name !== "");
}

export function vertexFunction({ entry, outputs, slot, schedule, sliced }: VertexContext): Func {
  const { sides, span, words, sections, capacities } = slot;
  const memory = readOnlyPool(schedule);
  const corners = sides * capacities.primitives;
  const number = local("index", UINT);
  const vertex = local("vertex", UINT);
  const out = new Emitter();
  const values: Expression[] = [];

  const body = out.collect(() => {
    const item = out.capture(binary("/", read(number), span), "item");
    const corner = out.capture(binary("%", read(number), span), "corner");
    const primitive = out.capture(binary("/", corner, sides), "primitive");
    const start = binary("+", schedule.launch("geometry"), binary("*", item, words));
    const address = out.capture(start, "slot");
    const elementAt = ({ variable }: Parameter, at: Expression) =>
      elementOf(sections.get(variable) as Section, at, address, memory);

    const indices = elementAt(outputs.indices as Parameter, primitive);
    const side = binary("%", corner, sides);
    const ofCorner = slot.packed ? unpackIndex(indices, side) : convert(index(indices, side), UINT);
    out.emit(
      declare(vertex, binary("-", corner, corners)),
      when(binary("<", corner, corners), [assign(read(vertex), ofCorner)]),
    );

    const vertices = outputs.vertices as Parameter;
    for (const variable of sliced?.captured ?? []) {
      const { first } = sections.get(variable) as Section;
      out.emit(assign(read(variable), schedule.at(binary("+", address, first), variable.type)));
    }
    const attributes = sliced
      ? out.capture(invoke(sliced.shade, [item, read(vertex)]), "attributes")
      : elementAt(vertices, read(vertex));
    values.push(...attributeRows(vertices, attributes, entry).map(widened));
    const { primitives } = outputs;
    if (!primitives) return;
    const data = out.capture(elementAt(primitives, primitive), "primitiveAttributes");
    values.push(...attributeRows(primitives, data, entry).map(widened));
  });
  const members = Object.fromEntries(values.map(({ type }, i) => [`a${i}`, type]));
  const result = structOf("Attributes", members);
  const func: Func = {
    name: entry.name,
    parameters: [{ variable: number, direction: "in" }],
    result,
    body: [...body, { kind: "return", value: compose(result, values) }],
    attributes: [],
    span: entry.span,
  };
  rewriteShader(func, {
    expression: (each) => (each.kind === "memory" ? { ...each, memory } : undefined),
  });
  return func;
}

function widened({ scalar, components }: SignatureRow): Expression {
  const [type] = WIDENED[scalar.family];
  const values = components.map((each) => convert(each, type));
  return compose(scalarOrVector(type, values.length), values);
}

/** A vertex stage can bind no writable storage, and so no atomics. */
function readOnlyPool({ pool }: SchedulerBindings): Memory {
  const counters = arrayType(UINT, partCount(member(read(pool), "counters").type));
  const variable: Variable = {
    ...pool,
    type: structOf("Pool", { counters, words: arrayType(UINT, null) }),
    binding: pool.binding && { ...pool.binding, space: "storage, read" },
  };
  return { variable, packing: "tight" };
}
