// The mesh nodes of format 1 store every vertex, and their WGSL loads attributes by address.

import { type Format1Mesh, type Mesh, POSITION } from "../../module/mesh.ts";

/** The attributes and the WGSL that a `Mesh` would have. */
export function vertexSourceOf(mesh: Format1Mesh): Pick<Mesh, "topology" | "attributes" | "wgsl"> {
  const members = mesh.attributes.map(({ of, scalar, offsets }) => {
    const widened = scalar === "bool" ? "u32" : `${scalar[0]}32`;
    const type = offsets.length > 1 ? `vec${offsets.length}<${widened}>` : widened;
    const loads = offsets.map((offset) => `${widened}(load_${scalar}(${of} + ${offset}))`);
    return { type, value: `${type}(${loads})` };
  });
  const position = mesh.attributes.findIndex(({ semantic }) => semantic === POSITION);
  return {
    topology: mesh.topology,
    attributes: mesh.attributes.map((each) => ({ ...each, components: each.offsets.length })),
    // A primitive that is not drawn shrinks to a point outside the view.
    wgsl: `${mesh.wgsl}
struct Vertex { ${members.map(({ type }, i) => `a${i}: ${type}`)} }
fn hlsl_vertex(index: u32) -> Vertex {
  if findCorner(index) { return Vertex(${members.map(({ value }) => value)}); }
  var hidden: Vertex;
  hidden.a${position} = vec4f(2, 2, 2, 1);
  return hidden;
}`,
  };
}
