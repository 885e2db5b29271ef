// Rewrites a shader for formats that WebGPU cannot convert by itself: those of typed buffers, and of
// read-write textures that the device has no storage format for. Each becomes an array of words, and
// calls to generated functions take the place of the shader's accesses to it.

import type { ResourceInfo } from "../../module/resources.ts";
import { type TexelFormat, texelFormat } from "../../module/textures.ts";
import type { TextureInfo } from "../textures.ts";
import { CODEC_HELPERS, texelCode, texelType } from "./texel-codecs.ts";

export interface Emulated {
  group: number;
  binding: number;
  info: ResourceInfo;
  format: string;
}

export function emulateFormats(wgsl: string, emulated: Emulated[]): string {
  let code = wgsl;
  for (const { group, binding, info, format } of emulated) {
    const pattern = new RegExp(
      String.raw`(@group\(${group}\)\s*@binding\(${binding}\)\s*)var\b[^:]*?(\w+):.*`,
    );
    const [declaration, slot, name] = pattern.exec(code) ?? [];
    if (!declaration) continue;
    const parsed = texelFormat(format) as TexelFormat;
    code =
      info.kind === "texture"
        ? emulateTexture(code.replace(declaration, ""), slot, name, info, parsed)
        : emulateBuffer(code, slot, name, info as TypedBufferInfo, parsed);
  }
  return code === wgsl ? wgsl : code + CODEC_HELPERS;
}

/** The buffer has the header of a "texel-buffer": see `module/textures.ts`. */
function emulateTexture(
  code: string,
  slot: string,
  name: string,
  info: TextureInfo,
  format: TexelFormat,
): string {
  const { wordType, load, store } = texelCode(format, `${name}.words`, info);
  const axes = Number(info.dimension[0]);
  const isArray = info.dimension.endsWith("array");
  const [point, texel] = [texelType("uint", axes), texelType(info.texel, 4)];
  const parameters = `at: ${point}${isArray ? ", layer: u32" : ""}`;
  const position = ["at, 0, 0", `at, ${isArray ? "layer" : 0}`, "at"][axes - 1];
  const byte = `let byte = dot(vec3u(${position}), ${name}.pitch.xyz);`;
  const calls = new RegExp(
    String.raw`\btexture(Load|Store|Dimensions|NumLayers)\(\s*${name}\b,?`,
    "g",
  );
  return `${code.replace(calls, `hlsl_${name}_$1(`)}
struct hlsl_${name}_Texels { size: vec3u, format: u32, pitch: vec4u, words: array<${wordType}> }
${slot}var<storage, read_write> ${name}: hlsl_${name}_Texels;
fn hlsl_${name}_Load(${parameters}) -> ${texel} { ${byte} ${load} }
fn hlsl_${name}_Store(${parameters}, value: ${texel}) {
  if all(vec3u(${position}) < ${name}.size) { ${byte} ${store} }
}
fn hlsl_${name}_Dimensions() -> ${point} { return ${name}.size.${"xyz".slice(0, axes)}; }
fn hlsl_${name}_NumLayers() -> u32 { return ${name}.size.z; }
`;
}

type TypedBufferInfo = ResourceInfo & { kind: "buffer" };

/** The compiler's accessors (see `lower/resources/typed-buffers.ts`) stay, but nothing calls them. */
function emulateBuffer(
  code: string,
  slot: string,
  name: string,
  info: TypedBufferInfo,
  format: TexelFormat,
): string {
  const words = `hlsl_${name}_words`;
  const { wordType, load, store } = texelCode(format, words, info);
  const components = info.element?.kind === "vector" ? info.element.length : 1;
  const [element, texel] = [components, 4].map((length) => texelType(format.texel, length));
  const [byte, isInside] = [`let byte = at * ${format.bytes};`, `at < hlsl_${name}_count()`];
  const padded = ["element", 0, 0, 0].slice(0, 5 - components);
  const definitions = new RegExp(String.raw`fn hlsl_${name}_(load|store|count)\b`, "g");
  const writer = `fn hlsl_${name}_store(at: u32, element: ${element}) {
  if ${isInside} { ${byte} let value = ${texel}(${padded}); ${store} }
}`;
  return `${code.replace(definitions, "$&Plain")}
${slot}var<storage, ${info.writable ? "read_write" : "read"}> ${words}: array<${wordType}>;
fn hlsl_${name}_count() -> u32 { return arrayLength(&${words}) * 4 / ${format.bytes}; }
fn hlsl_${name}_texel(at: u32) -> ${texel} { ${byte} ${load} }
fn hlsl_${name}_load(at: u32) -> ${element} {
  return select(${texel}(), hlsl_${name}_texel(at), ${isInside}).${"xyzw".slice(0, components)};
}
${info.writable ? writer : ""}`;
}
