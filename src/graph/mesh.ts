// What a mesh node declares: its topology, and its vertices, indices and primitives.

import type { Func, Parameter } from "../ir/ir.ts";
import { isInteger, typeName } from "../ir/types.ts";
import type { Launch } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { nearestName } from "../source/suggest.ts";
import type { Attributes } from "./attributes.ts";
import type { MeshOutputs } from "./graph.ts";
import { MAX_MESH_ELEMENTS } from "./limits.ts";

const ROLES = ["vertices", "indices", "primitives"] as const;
type Role = (typeof ROLES)[number];

export function meshRoleOf({ modifiers }: Parameter): Role | undefined {
  return ROLES.find((role) => modifiers?.includes(role));
}

export function readMesh(
  func: Func,
  launch: Launch,
  attributes: Attributes,
  reporter: Reporter,
): MeshOutputs | null {
  const reject = (message: string, span: Span = func.span) =>
    reporter.error("mesh-output", message, span);
  const topology = launch === "mesh" ? readTopology(func, attributes, reporter) : undefined;
  const outputs: Record<Role, Parameter | null> = {
    vertices: null,
    indices: null,
    primitives: null,
  };
  for (const parameter of func.parameters) {
    const role = meshRoleOf(parameter);
    const { type, span } = parameter.variable;
    if (launch === "mesh" && type.kind === "object" && type.traits.role === "output") {
      reject("a mesh node is a leaf, and cannot output records", span);
    }
    if (!role) continue;
    if (launch !== "mesh") reject(`only a mesh node has ${role}`, span);
    else if (outputs[role])
      reject(`mesh node '${func.name}' has more than one parameter for its ${role}`, span);
    else {
      const error = outputError(parameter, role, topology);
      if (error) reject(error, span);
      outputs[role] = parameter;
    }
  }
  if (launch !== "mesh") return null;
  if (!outputs.vertices !== !outputs.indices || (outputs.primitives && !outputs.indices)) {
    reject(`mesh node '${func.name}' needs both 'out vertices' and 'out indices'`);
  }
  const [indices, primitives] = [lengthOf(outputs.indices), lengthOf(outputs.primitives)];
  if (indices && primitives && indices !== primitives) {
    const message = `there are ${indices} indices and ${primitives} primitives, but the arrays must be equally long`;
    reject(message, outputs.primitives?.variable.span);
  }
  return { topology: topology ?? "triangle", ...outputs };
}

function readTopology(func: Func, attributes: Attributes, reporter: Reporter) {
  const written = attributes.text("OutputTopology");
  const topology = written?.value.toLowerCase();
  if (topology === "line" || topology === "triangle") return topology;
  if (written || !attributes.has("OutputTopology")) {
    const message = `mesh node '${func.name}' needs an OutputTopology of "line" or "triangle"`;
    const nearest = written && nearestName(written.value, ["line", "triangle"]);
    reporter.error("mesh-topology", message, written?.span ?? func.span, {
      hint: nearest ? `did you mean "${nearest}"?` : undefined,
    });
  }
  return undefined;
}

function lengthOf(parameter: Parameter | null): number | null {
  const type = parameter?.variable.type;
  return type?.kind === "array" ? type.length : null;
}

function outputError(
  { direction, variable: { type } }: Parameter,
  role: Role,
  topology: MeshOutputs["topology"] | undefined,
): string | undefined {
  if (direction !== "out") return `${role} must be an 'out' parameter`;
  if (type.kind !== "array" || !type.length) return `${role} must be an array of fixed length`;
  if (type.length > MAX_MESH_ELEMENTS) {
    return `there are ${type.length} ${role}, and the limit is ${MAX_MESH_ELEMENTS}`;
  }
  if (role !== "indices" || !topology) return undefined;
  const { element } = type;
  const corners = topology === "line" ? 2 : 3;
  if (element.kind === "vector" && element.length === corners && isInteger(element.scalar)) {
    return undefined;
  }
  return `the indices of a ${topology} are a uint${corners}, not ${typeName(element)}`;
}
