// The predefined types and constants. Intrinsic functions are in `intrinsics/`.

import { literal } from "../../ir/build.ts";
import { OBJECTS } from "../../ir/objects.ts";
import {
  arrayType,
  BOOL,
  DOUBLE,
  FLOAT,
  FLOAT16,
  HALF,
  INT,
  INT16,
  INT64,
  MIN16FLOAT,
  MIN16INT,
  MIN16UINT,
  matrixType,
  objectType,
  type ScalarType,
  type StructType,
  type Type,
  UINT,
  UINT16,
  UINT64,
  VOID,
  vectorType,
} from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Identifier } from "../../syntax/ast.ts";
import type { Checker, CheckOptions } from "./checker.ts";
import { enums, structs } from "./entities.ts";
import { Scope } from "./scope.ts";

/** A `string` is the array of its characters, as a string literal is. */
export const STRING = arrayType(UINT, null);

const packed = (name: string): ScalarType => ({ ...UINT, name });

/** Each scalar's name, and its type without and with 16-bit types. */
const SCALARS = new Map<string, [narrow: ScalarType | undefined, native?: ScalarType]>([
  ["bool", [BOOL]],
  ["int", [INT]],
  ["uint", [UINT]],
  ["dword", [UINT]],
  ["float", [FLOAT]],
  ["double", [DOUBLE]],
  ["half", [HALF, FLOAT16]],
  ["min10float", [MIN16FLOAT, FLOAT16]],
  ["min16float", [MIN16FLOAT, FLOAT16]],
  ["min12int", [MIN16INT, INT16]],
  ["min16int", [MIN16INT, INT16]],
  ["min16uint", [MIN16UINT, UINT16]],
  ["int16_t", [undefined, INT16]],
  ["uint16_t", [undefined, UINT16]],
  ["float16_t", [undefined, FLOAT16]],
  ["int32_t", [INT]],
  ["uint32_t", [UINT]],
  ["float32_t", [FLOAT]],
  ["int64_t", [INT64]],
  ["uint64_t", [UINT64]],
  ["float64_t", [DOUBLE]],
  ["int8_t4_packed", [packed("int8_t4_packed")]],
  ["uint8_t4_packed", [packed("uint8_t4_packed")]],
]);

const NUMERIC_NAME = /^(.+?)(?:([1-4])(?:x([1-4]))?)?$/;

/** Resolves a name such as `float`, `uint3` or `half4x4`. */
export function numericTypeNamed(
  { text, span }: Identifier,
  options: CheckOptions,
): Type | undefined {
  const [, base = "", rows, columns] = NUMERIC_NAME.exec(text) ?? [];
  const forms = SCALARS.get(base);
  if (!forms) return undefined;
  const scalar = (options.enable16BitTypes ? forms[1] : undefined) ?? forms[0];
  if (!scalar) {
    throw new SourceError("needs-16-bit-types", `'${text}' needs 16-bit types`, span, {
      hint: "pass --enable-16bit-types, or set the option enable16BitTypes",
    });
  }
  if (!rows) return scalar;
  return columns
    ? matrixType(scalar, Number(rows), Number(columns))
    : vectorType(scalar, Number(rows));
}

export function builtInTypeNames(): string[] {
  const numeric = [...SCALARS.keys()].flatMap((name) =>
    ["", "2", "3", "4", "3x3", "4x4"].map((shape) => name + shape),
  );
  return [...numeric, "vector", "matrix", ...Object.keys(OBJECTS)];
}

const ENUMS: Record<string, Record<string, number>> = {
  MEMORY_TYPE_FLAG: {
    UAV_MEMORY: 1,
    GROUP_SHARED_MEMORY: 2,
    NODE_INPUT_MEMORY: 4,
    NODE_OUTPUT_MEMORY: 8,
    ALL_MEMORY: 15,
  },
  BARRIER_SEMANTIC_FLAG: { GROUP_SYNC: 1, GROUP_SCOPE: 2, DEVICE_SCOPE: 4, REORDER_SCOPE: 8 },
};

/** Constants of type `uint`, grouped by the name of their typedef. */
const FLAGS: Record<string, Record<string, number>> = {
  RAY_FLAG: {
    RAY_FLAG_NONE: 0,
    RAY_FLAG_FORCE_OPAQUE: 0x1,
    RAY_FLAG_FORCE_NON_OPAQUE: 0x2,
    RAY_FLAG_ACCEPT_FIRST_HIT_AND_END_SEARCH: 0x4,
    RAY_FLAG_SKIP_CLOSEST_HIT_SHADER: 0x8,
    RAY_FLAG_CULL_BACK_FACING_TRIANGLES: 0x10,
    RAY_FLAG_CULL_FRONT_FACING_TRIANGLES: 0x20,
    RAY_FLAG_CULL_OPAQUE: 0x40,
    RAY_FLAG_CULL_NON_OPAQUE: 0x80,
    RAY_FLAG_SKIP_TRIANGLES: 0x100,
    RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES: 0x200,
    RAY_FLAG_FORCE_OMM_2_STATE: 0x400,
  },
  RAYQUERY_FLAG: { RAYQUERY_FLAG_NONE: 0, RAYQUERY_FLAG_ALLOW_OPACITY_MICROMAPS: 1 },
  COMMITTED_STATUS: {
    COMMITTED_NOTHING: 0,
    COMMITTED_TRIANGLE_HIT: 1,
    COMMITTED_PROCEDURAL_PRIMITIVE_HIT: 2,
  },
  CANDIDATE_TYPE: { CANDIDATE_NON_OPAQUE_TRIANGLE: 0, CANDIDATE_PROCEDURAL_PRIMITIVE: 1 },
};

const CONSTANTS = {
  HIT_KIND_NONE: 0,
  HIT_KIND_TRIANGLE_FRONT_FACE: 0xfe,
  HIT_KIND_TRIANGLE_BACK_FACE: 0xff,
  SAMPLER_FEEDBACK_MIN_MIP: 0,
  SAMPLER_FEEDBACK_MIP_REGION_USED: 1,
  STATE_OBJECT_FLAGS_ALLOW_LOCAL_DEPENDENCIES_ON_EXTERNAL_DEFINITONS: 1,
  STATE_OBJECT_FLAGS_ALLOW_EXTERNAL_DEPENDENCIES_ON_LOCAL_DEFINITIONS: 2,
};

const FLOAT3 = vectorType(FLOAT, 3);

const STRUCTS: Record<string, Record<string, Type>> = {
  RayDesc: { Origin: FLOAT3, TMin: FLOAT, Direction: FLOAT3, TMax: FLOAT },
  BuiltInTriangleIntersectionAttributes: { barycentrics: vectorType(FLOAT, 2) },
};

const ALIASES: Record<string, Type> = {
  void: VOID,
  string: STRING,
  sampler: objectType("SamplerState"),
};

/** The namespaces of DXC's extensions for SPIR-V and for ray tracing. They are empty here. */
export const EXTENSIONS: ReadonlySet<string> = new Set(["vk", "dx"]);

export function predefinedScope(checker: Checker): Scope {
  const scope = new Scope(checker);
  const addType = (name: string, type: Type): void =>
    scope.set("types", name, { kind: "type", type });
  const addConstants = (into: Scope, type: ScalarType, constants: Record<string, number>): void => {
    for (const [name, value] of Object.entries(constants)) {
      into.set("values", name, { kind: "value", value: literal(type, value) });
    }
  };
  for (const [name, type] of Object.entries(ALIASES)) addType(name, type);
  for (const name of EXTENSIONS)
    scope.set("types", name, { kind: "namespace", scope: scope.child(name) });
  for (const [name, constants] of Object.entries(ENUMS)) {
    const [type, members] = [{ ...INT, name }, scope.child()];
    enums.set(type, { members, isScoped: false });
    addType(name, type);
    addConstants(members, type, constants);
    addConstants(scope, type, constants);
  }
  for (const [name, constants] of Object.entries(FLAGS)) {
    addType(name, UINT);
    addConstants(scope, UINT, constants);
  }
  addConstants(scope, UINT, CONSTANTS);
  for (const [name, fields] of Object.entries(STRUCTS)) {
    const [owner, members]: [StructType, Scope] = [
      { kind: "struct", name, fields: [] },
      scope.child(),
    ];
    for (const [name, type] of Object.entries(fields)) {
      members.set("values", name, { kind: "field", owner, position: owner.fields.length });
      owner.fields.push({ name, type });
    }
    structs.set(owner, { members, isComplete: true, hasErrors: false });
    addType(name, owner);
  }
  return scope;
}
