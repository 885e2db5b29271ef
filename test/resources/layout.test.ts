import { describe, expect, test } from "vitest";
import { layoutOf, type Packing } from "../../src/ir/layout.ts";
import {
  arrayType,
  BOOL,
  type Field,
  FLOAT,
  FLOAT16,
  matrixType,
  objectType,
  type StructType,
  type Type,
  UINT,
  UINT16,
  UINT64,
  vectorType,
} from "../../src/ir/types.ts";
import { texelBuffer, texelFormat, withStorageFormats } from "../../src/module/textures.ts";

type Member = Type | Omit<Field, "name">;

function struct(...members: Member[]): StructType {
  const fields = members.map((member, i) => ({
    name: `f${i}`,
    ...("kind" in member ? { type: member } : member),
  }));
  return { kind: "struct", name: "S", fields };
}

/** Each field's offset, and then the size. */
function offsets(packing: Packing, members: Member[]): number[] {
  const { fields, size } = layoutOf(struct(...members), packing);
  return [...fields.map(({ offset }) => offset), size];
}

const [FLOAT2, FLOAT3] = [vectorType(FLOAT, 2), vectorType(FLOAT, 3)];

describe("tight packing", () => {
  test.each<[string, Member[], number[]]>([
    ["float3 has no padding", [FLOAT3, FLOAT3, BOOL], [0, 12, 24, 28]],
    ["scalars align to their size", [UINT16, UINT64, FLOAT16], [0, 8, 16, 24]],
    ["a struct keeps its tail padding", [struct(UINT, UINT16), UINT16], [0, 8, 12]],
    ["a matrix is its scalars", [matrixType(FLOAT, 3, 2), UINT], [0, 24, 28]],
    [
      "a base's fields are the struct's own",
      [{ type: struct(UINT, UINT), embedded: true }, UINT],
      [0, 4, 8, 12],
    ],
    ["an empty struct takes no room", [UINT, struct(), UINT], [0, 4, 8]],
  ])("%s", (_, members, expected) => expect(offsets("tight", members)).toEqual(expected));

  test("bit fields share a scalar of the same size while they fit", () => {
    const bits = (type: Type, width: number) => ({ type, bits: width });
    const type = struct(
      bits(UINT, 20),
      bits(UINT, 12),
      bits(UINT, 1),
      bits(UINT16, 3),
      bits(UINT16, 0),
      bits(UINT16, 3),
    );
    const placed = layoutOf(type, "tight").fields.map((each) => [each.offset, each.bits?.shift]);
    expect(placed).toEqual([
      [0, 0],
      [0, 20],
      [4, 0],
      [8, 0],
      [10, 0],
    ]);
  });

  test("matrices are column-major unless told otherwise", () => {
    const type = matrixType(FLOAT, 2, 3);
    expect(layoutOf(type, "tight")).toMatchObject({ rowStride: 4, columnStride: 8 });
    expect(layoutOf(type, "tight", true)).toMatchObject({ rowStride: 12, columnStride: 4 });
  });
});

describe("constant packing", () => {
  test.each<[string, Member[], number[]]>([
    ["a vector may finish a row", [FLOAT, FLOAT3], [0, 4, 16]],
    ["a vector never straddles two", [FLOAT3, FLOAT2], [0, 16, 24]],
    ["each element starts a row", [FLOAT, arrayType(FLOAT, 2), FLOAT], [0, 16, 36, 40]],
    ["a struct starts a row", [FLOAT, struct(FLOAT), FLOAT], [0, 16, 20, 24]],
    ["each column starts a row", [FLOAT, matrixType(FLOAT, 2, 3), FLOAT], [0, 16, 56, 60]],
    ["a matrix of one column is a vector", [FLOAT, matrixType(FLOAT, 3, 1)], [0, 4, 16]],
    ["16-bit values pack closely", [FLOAT16, FLOAT16, UINT16, FLOAT], [0, 2, 4, 8, 12]],
    ["packoffset comes first", [FLOAT, { type: FLOAT2, offset: 36 }], [44, 36, 48]],
    ["a resource takes no room", [FLOAT, objectType("SamplerState"), FLOAT], [0, 4, 8]],
  ])("%s", (_, members, expected) => expect(offsets("constants", members)).toEqual(expected));
});

describe("writable textures", () => {
  test.each([
    ["r8unorm", 1, "float"],
    ["rg16sint", 4, "sint"],
    ["bgra8unorm-srgb", 4, "float"],
    ["rgb10a2uint", 4, "uint"],
    ["rg11b10ufloat", 4, "float"],
    ["rgba32float", 16, "float"],
  ])("%s has %i bytes", (format, bytes, texel) => {
    expect(texelFormat(format)).toMatchObject({ bytes, texel });
  });

  test.each(["depth32float", "bc1-rgba-unorm", "rgb9e5ufloat"])("%s has no code", (format) => {
    expect(texelFormat(format)).toBeUndefined();
  });

  test("rows are padded as a copy needs", () => {
    const made = texelBuffer(
      { width: 65, height: 2, depthOrArrayLayers: 3 },
      { code: 7, bytes: 4, texel: "float" },
    );
    expect([made.size, ...made.header]).toEqual([32 + 512 * 6, 65, 2, 3, 7, 4, 512, 1024, 0]);
  });

  test("only the named bindings change format", () => {
    const declare = (binding: number, format: string) =>
      `@group(1) @binding(${binding}) var T${binding}: texture_storage_2d<${format}, write>;\n`;
    expect(
      withStorageFormats(declare(0, "r32float") + declare(1, "rgba8unorm"), [
        undefined,
        "rgba16float",
      ]),
    ).toBe(declare(0, "r32float") + declare(1, "rgba16float"));
  });
});
