// The half of a mesh node's vertex shader that does not depend on the pixel shader: see `Mesh`.

import { LAUNCH_BINDING, POOL_BINDING, SCHEDULE_GROUP } from "../../../module/abi.ts";
import type { ScalarFormat } from "../../../module/layout.ts";
import type { MeshAttribute } from "../../../module/mesh.ts";

/** An array in a slot of geometry. It starts at the word `first`, and `stride` is in bytes. */
export interface Section {
  first: number;
  stride: number;
  length: number;
}

interface Geometry {
  /** The number of words in the pool buffer before address 0. */
  origin: number;
  words: number;
  /** The corners of one primitive. */
  sides: number;
  vertices: Section;
  indices: Section;
  primitives: Section;
  attributes: MeshAttribute[];
}

const HALF_WORD = "(load_u32(at) >> ((at & 2u) * 8u))";

const LOADS: [ScalarFormat, result: string, value: string][] = [
  ["u32", "u32", "pool.words[at / 4u]"],
  ["i32", "i32", "bitcast<i32>(load_u32(at))"],
  ["f32", "f32", "bitcast<f32>(load_u32(at))"],
  ["bool", "bool", "load_u32(at) != 0u"],
  ["u16", "u32", `${HALF_WORD} & 0xffffu`],
  ["i16", "i32", `extractBits(bitcast<i32>${HALF_WORD}, 0u, 16u)`],
  ["f16", "f32", `unpack2x16float${HALF_WORD}.x`],
];

export function vertexPulling(geometry: Geometry): string {
  const { origin, words, sides, vertices, indices, primitives, attributes } = geometry;
  const indexBytes = indices.stride / sides;
  const indexScalar = indexBytes === 2 ? "u16" : "u32";
  const used = new Set(["u32", indexScalar, ...attributes.map(({ scalar }) => scalar)]);
  const loads = LOADS.filter(([scalar]) => used.has(scalar)).map(
    ([scalar, result, value]) => `fn load_${scalar}(at: u32) -> ${result} { return ${value}; }`,
  );
  const addressIn = ({ first, stride }: Section, element: string) =>
    `slot + ${4 * first}u + ${element} * ${stride}u`;
  const corners = Array.from({ length: sides }, (_, corner) => corner);
  const indexLoads = corners.map((corner) => `load_${indexScalar}(at + ${corner * indexBytes}u)`);

  const culls = attributes.flatMap(({ semantic, of, scalar, offsets }) => {
    if (semantic === "SV_CULLPRIMITIVE0") return `bool(load_${scalar}(${of} + ${offsets[0]}u))`;
    if (!/^SV_CULLDISTANCE\d+$/.test(semantic) || of !== "vertex") return [];
    const isOutside = (offset: number, corner: number) =>
      `f32(load_${scalar}(${addressIn(vertices, `indices[${corner}]`)} + ${offset}u)) < 0.0`;
    return offsets.map((offset) => corners.map((corner) => isOutside(offset, corner)).join(" && "));
  });

  return `struct Pool { counters: array<u32, ${origin}>, words: array<u32> }
struct Launch { header: vec4u, groupMap: u32, geometry: u32 }

@group(${SCHEDULE_GROUP}) @binding(${POOL_BINDING}) var<storage, read> pool: Pool;
@group(${SCHEDULE_GROUP}) @binding(${LAUNCH_BINDING}) var<uniform> launch: Launch;

var<private> vertex: u32;
var<private> primitive: u32;

${loads.join("\n")}

fn findCorner(corner: u32) -> bool {
  let slot = 4u * (launch.geometry + corner / ${sides * indices.length}u * ${words}u);
  let number = corner / ${sides}u % ${indices.length}u;
  if number >= load_u32(slot + 4u) { return false; }
  let at = ${addressIn(indices, "number")};
  let indices = vec${sides}u(${indexLoads.join(", ")});
  vertex = ${addressIn(vertices, `indices[corner % ${sides}u]`)};
  primitive = ${addressIn(primitives, "number")};
${culls.map((isCulled) => `  if ${isCulled} { return false; }\n`).join("")}\
  return all(indices < vec${sides}u(load_u32(slot)));
}
`;
}
