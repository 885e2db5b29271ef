// Generates the vertex shader that feeds a pixel shader from a mesh node's vertices, and edits the
// pixel shader to match. Only a program joins the two, so the compiler cannot do this.

import { listOf } from "../../gpu/messages.ts";
import {
  type Mesh,
  type MeshAttribute,
  type PixelInput,
  POSITION,
  sidesOf,
} from "../../module/mesh.ts";

export interface Linked {
  vertexWgsl: string;
  /** The number of locations that the vertex shader outputs. */
  locations: number;
  /** How many corners of a primitive, from the first, cannot share a vertex with other primitives. */
  ownCorners: number;
  /** Edits a variant of the pixel shader. The empty string stands for no pixel shader. */
  adapt(wgsl: string): string;
}

/** A member of the vertex shader's result. */
interface Output {
  io: string;
  type: string;
  value: string;
}

const NO_PIXEL_SHADER = "@fragment fn main() {}";

export function link(
  mesh: Pick<Mesh, "topology" | "attributes" | "wgsl">,
  { name, inputs }: { name: string; inputs: PixelInput[] },
  hasClipDistances: boolean,
  reject: (reason: string) => never,
): Linked {
  const sides = sidesOf(mesh);
  const corners = [0, 1, 2].slice(0, sides);
  /** The other corners of its primitive that a vertex reads. */
  const neighbours = new Set<number>();
  let ownCorners = 0;

  const componentsOf = (attribute: MeshAttribute, corner?: number): string[] => {
    if (corner !== undefined) neighbours.add(corner);
    // Flat values come from the first corner, so only that one needs to know its primitive.
    if (corner !== undefined || attribute.of === "primitive") ownCorners ||= 1;
    const member = `corner${corner ?? ""}.a${mesh.attributes.indexOf(attribute)}`;
    const lanes = [..."xyzw".slice(0, attribute.components)];
    return lanes.length > 1 ? lanes.map((lane) => `${member}.${lane}`) : [member];
  };
  const distancesOf = (kind: string, corner?: number) =>
    mesh.attributes
      .filter(({ semantic, of }) => of === "vertex" && semantic.startsWith(`SV_${kind}DISTANCE`))
      .flatMap((attribute) => componentsOf(attribute, corner).map((each) => `f32(${each})`));

  const outputFor = (input: PixelInput, location: number): Output => {
    const { semantic, scalar, components, vertex } = input;
    const type = components > 1 ? `vec${components}<${scalar}>` : scalar;
    if (semantic.startsWith("SV_BARYCENTRICS")) {
      ownCorners = sides;
      const value = `vec3f(vec3u(0, 1, 2) == vec3u(index % ${sides}))`;
      return { io: placeOf(location, input.interpolation), type, value };
    }
    const reader = semantic === POSITION ? "the rasteriser" : `pixel shader '${name}'`;
    const attribute = findAttribute(mesh.attributes, input, reader, reject);
    const values = componentsOf(attribute, vertex && Math.min(vertex, sides - 1));
    return {
      io: placeOf(location, attribute.of === "primitive" ? "flat" : input.interpolation),
      type,
      value: `${type}(${values.slice(0, components).map((each) => `${scalar}(${each})`)})`,
    };
  };

  const position = outputFor(
    { semantic: POSITION, scalar: "f32", components: 4, interpolation: "" },
    0,
  );
  const located = inputs.map(outputFor);
  const builtins = [{ ...position, io: "@builtin(position)" }];

  const [first, ...others] = corners.map((corner) => distancesOf("CULL", corner));
  const culls = first.map(
    (distance, i) => `${[distance, ...others.map((each) => each[i])].join(" < 0 && ")} < 0`,
  );
  if (culls.length > 0) {
    ownCorners = sides;
    // A culled primitive shrinks to a point outside the view.
    builtins[0].value = `select(${position.value}, vec4f(2, 2, 2, 1), (${culls.join(") || (")}))`;
  }

  const clips = distancesOf("CLIP");
  const clipsInHardware = hasClipDistances && clips.length > 0;
  const tested: Output[] = [];
  if (clipsInHardware) {
    const type = `array<f32, ${clips.length}>`;
    builtins.push({ io: "@builtin(clip_distances)", type, value: `${type}(${clips})` });
  } else {
    for (let i = 0; i < clips.length; i += 4) {
      const io = `@location(${located.length + tested.length})`;
      tested.push({
        io,
        type: "vec4f",
        value: `vec4f(${[0, 1, 2, 3].map((k) => clips[i + k] ?? 0)})`,
      });
    }
  }

  const outputs = [...builtins, ...located, ...tested];
  // Unless it culls, only the first corner of a primitive needs the other corners.
  const fetches = [...neighbours].map(
    (corner) => `var corner${corner} = corner;
  if ${culls.length > 0 || `index % ${sides} == 0`} { corner${corner} = hlsl_vertex(index - index % ${sides} + ${corner}); }`,
  );
  return {
    vertexWgsl: `${clipsInHardware ? "enable clip_distances;\n" : ""}${mesh.wgsl}
struct hlsl_Outputs { ${outputs.map(({ io, type }, i) => `${io} v${i}: ${type}`)} }
@vertex fn main(@builtin(vertex_index) index: u32) -> hlsl_Outputs {
  let corner = hlsl_vertex(index);
  ${fetches.join("\n  ")}
  return hlsl_Outputs(${outputs.map(({ value }) => value)});
}`,
    locations: located.length + (clipsInHardware ? Math.ceil(clips.length / 4) : tested.length),
    ownCorners,
    adapt(wgsl) {
      const edited = wgsl.replace(
        /@location\((\d+)\) @interpolate\(.*?\)/g,
        (_, i) => located[i].io,
      );
      return tested.length > 0 ? withClipTest(edited || NO_PIXEL_SHADER, tested) : edited;
    },
  };
}

function placeOf(location: number, interpolation: string): string {
  return `@location(${location}) @interpolate(${interpolation})`;
}

function findAttribute(
  attributes: MeshAttribute[],
  { semantic, scalar, components }: PixelInput,
  reader: string,
  reject: (reason: string) => never,
): MeshAttribute {
  const attribute =
    attributes.find((each) => each.semantic === semantic) ??
    reject(
      `does not output ${semantic}, which ${reader} reads; it has: ${listOf(attributes.map((each) => each.semantic))}`,
    );
  if (attribute.components < components || (attribute.scalar[0] === "f") !== (scalar === "f32")) {
    reject(
      `outputs ${semantic} as ${attribute.components} of ${attribute.scalar}, but ${reader} reads ${components} of ${scalar}`,
    );
  }
  return attribute;
}

/** A pixel shader that first discards the pixels where one of `distances` is negative. */
function withClipTest(wgsl: string, distances: Output[]): string {
  const parameters = distances.map(({ io }, i) => `${io} hlsl_clip${i}: vec4f, `).join("");
  const tests = distances.map((_, i) => ` if !all(hlsl_clip${i} >= vec4f()) { discard; }`).join("");
  return wgsl.replace(/(@fragment\s+fn main\()([^{]*\{)/, `$1${parameters}$2${tests}`);
}
