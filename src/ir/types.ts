// Types are interned, so `===` compares them. A struct is equal only to itself.

import type { Span } from "../source/file.ts";
import { OBJECTS, type ObjectName, type ObjectTraits } from "./objects.ts";

export type Type =
  VoidType | NumericType | ArrayType | StructType | ObjectType | AtomicType | OpaqueType;
export type NumericType = ScalarType | VectorType | MatrixType;

export interface VoidType {
  kind: "void";
}

/**
 * Values depend on `family` and `bits` alone. Types that agree in both and differ in `name`
 * (`float` and a 32-bit `half`, `int` and an enum) matter to overloading only.
 */
export interface ScalarType {
  kind: "scalar";
  name: string;
  family: "bool" | "int" | "uint" | "float";
  bits: 16 | 32 | 64;
}

export interface VectorType {
  kind: "vector";
  scalar: ScalarType;
  length: number;
}

/**
 * A matrix value is a list of rows. The field or resource that holds it decides its memory order.
 */
export interface MatrixType {
  kind: "matrix";
  scalar: ScalarType;
  rows: number;
  columns: number;
}

export interface ArrayType {
  kind: "array";
  element: Type;
  /** `null` when unbounded. */
  length: number | null;
}

export interface StructType {
  kind: "struct";
  name: string;
  fields: Field[];
  /** The struct has the attribute [NodeTrackRWInputSharing]. */
  tracksSharing?: boolean;
  span?: Span;
}

export interface Field {
  name: string;
  type: Type;
  /** The field is a base or anonymous struct, whose own fields appear to belong to this struct. */
  embedded?: boolean;
  rowMajor?: boolean;
  precise?: boolean;
  /** A bit field's width. Its value is kept in `type`, already wrapped or sign-extended. */
  bits?: number;
  /** The byte offset given by `packoffset` or `register(c…)`. */
  offset?: number;
  semantic?: string;
  /** `nointerpolation`, `centroid` and the like. */
  interpolation?: string[];
  /** The WGSL attributes of an entry point's input or output. Only lowering sets it. */
  io?: string;
  span?: Span;
}

export interface ObjectType {
  kind: "object";
  name: ObjectName;
  element: Type | null;
  traits: ObjectTraits;
}

/** WGSL's `atomic<u32>`. Only lowering creates it. */
export interface AtomicType {
  kind: "atomic";
}

/** A WGSL texture, sampler or pointer type, as WGSL text. Only lowering creates it. */
export interface OpaqueType {
  kind: "opaque";
  wgsl: string;
}

function scalar(name: string, family: ScalarType["family"], bits: ScalarType["bits"]): ScalarType {
  return { kind: "scalar", name, family, bits };
}

export const VOID: VoidType = { kind: "void" };
export const ATOMIC: AtomicType = { kind: "atomic" };
export const BOOL = scalar("bool", "bool", 32);
export const INT = scalar("int", "int", 32);
export const UINT = scalar("uint", "uint", 32);
export const FLOAT = scalar("float", "float", 32);
export const INT16 = scalar("int16_t", "int", 16);
export const UINT16 = scalar("uint16_t", "uint", 16);
export const FLOAT16 = scalar("float16_t", "float", 16);
export const INT64 = scalar("int64_t", "int", 64);
export const UINT64 = scalar("uint64_t", "uint", 64);
export const DOUBLE = scalar("double", "float", 64);

// Without -enable-16bit-types, these are 32 bits wide.
export const HALF = scalar("half", "float", 32);
export const MIN16FLOAT = scalar("min16float", "float", 32);
export const MIN16INT = scalar("min16int", "int", 32);
export const MIN16UINT = scalar("min16uint", "uint", 32);

// Unsuffixed literals, which take their type from their use. None leaves the checker.
export const LITERAL_INT = scalar("literal int", "int", 64);
export const LITERAL_FLOAT = scalar("literal float", "float", 64);

const derived = new WeakMap<Type, Map<string, Type>>();

function intern<T extends Type>(from: Type, key: string, create: () => T): T {
  const known = derived.get(from) ?? new Map<string, Type>();
  const type = known.get(key) ?? create();
  derived.set(from, known.set(key, type));
  return type as T;
}

export function vectorType(scalar: ScalarType, length: number): VectorType {
  return intern(scalar, `${length}`, () => ({ kind: "vector", scalar, length }));
}

export function matrixType(scalar: ScalarType, rows: number, columns: number): MatrixType {
  return intern(scalar, `${rows}x${columns}`, () => ({ kind: "matrix", scalar, rows, columns }));
}

export function arrayType(element: Type, length: number | null): ArrayType {
  return intern(element, `[${length}]`, () => ({ kind: "array", element, length }));
}

export function objectType(name: ObjectName, element: Type | null = null): ObjectType {
  const traits = OBJECTS[name];
  return intern(element ?? VOID, name, () => ({ kind: "object", name, element, traits }));
}

export function opaqueType(wgsl: string): OpaqueType {
  return { kind: "opaque", wgsl };
}

/** A vector, or the scalar itself for a length of 1. */
export function scalarOrVector(scalar: ScalarType, length: number): ScalarType | VectorType {
  return length === 1 ? scalar : vectorType(scalar, length);
}

export function isNumeric(type: Type): type is NumericType {
  return type.kind === "scalar" || type.kind === "vector" || type.kind === "matrix";
}

export function isInteger({ family }: ScalarType): boolean {
  return family === "int" || family === "uint";
}

export function isNodeObject(type: Type): type is ObjectType {
  return type.kind === "object" && ["input", "output", "records"].includes(type.traits.role);
}

/** The scalar that a numeric type is made of. */
export function scalarOf(type: Type): ScalarType {
  if (!isNumeric(type)) throw new Error(`${typeName(type)} is not numeric`);
  return type.kind === "scalar" ? type : type.scalar;
}

/** The shape of a numeric type, made of another scalar. */
export function withScalar(shape: Type, scalar: ScalarType): NumericType {
  if (shape.kind === "vector") return vectorType(scalar, shape.length);
  return shape.kind === "matrix" ? matrixType(scalar, shape.rows, shape.columns) : scalar;
}

export function componentCount(type: NumericType): number {
  if (type.kind === "scalar") return 1;
  return type.kind === "vector" ? type.length : type.rows * type.columns;
}

/** What indexing gives: a component, a row or an element. */
export function elementType(type: Type): Type {
  if (type.kind === "vector") return type.scalar;
  if (type.kind === "matrix") return vectorType(type.scalar, type.columns);
  if (type.kind === "array") return type.element;
  throw new Error(`${typeName(type)} cannot be indexed`);
}

/** The element type of an array of any rank. Other types are returned unchanged. */
export function innermost(type: Type): Type {
  return type.kind === "array" ? innermost(type.element) : type;
}

/** How many components, rows, elements or fields a type has; 0 for any other. */
export function partCount(type: Type): number {
  if (type.kind === "vector" || type.kind === "array") return type.length ?? 0;
  if (type.kind === "matrix") return type.rows;
  return type.kind === "struct" ? type.fields.length : 0;
}

export function partType(type: Type, position: number): Type {
  return type.kind === "struct" ? type.fields[position].type : elementType(type);
}

/** Whether `test` holds for the type or anything within it. It does not look inside objects. */
export function containsType(type: Type, test: (type: Type) => boolean): boolean {
  const seen = new Set<Type>();
  const search = (part: Type): boolean => {
    if (seen.has(part)) return false;
    seen.add(part);
    if (test(part)) return true;
    if (part.kind === "struct") return part.fields.some((field) => search(field.type));
    if (part.kind === "array") return search(part.element);
    return (part.kind === "vector" || part.kind === "matrix") && test(part.scalar);
  };
  return search(type);
}

/** The type as it is written in HLSL. */
export function typeName(type: Type): string {
  switch (type.kind) {
    case "void":
    case "atomic":
      return type.kind;
    case "scalar":
    case "struct":
      return type.name;
    case "vector":
      return `${type.scalar.name}${type.length}`;
    case "matrix":
      return `${type.scalar.name}${type.rows}x${type.columns}`;
    case "array": {
      let [element, dimensions]: [Type, string] = [type, ""];
      for (; element.kind === "array"; element = element.element) {
        dimensions += `[${element.length ?? ""}]`;
      }
      return typeName(element) + dimensions;
    }
    case "object":
      return type.element ? `${type.name}<${typeName(type.element)}>` : type.name;
    case "opaque":
      return type.wgsl;
  }
}
