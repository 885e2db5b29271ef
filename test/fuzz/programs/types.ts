// HLSL's integer types and their arithmetic, in BigInt.

export interface Scalar {
  name: string;
  bits: number;
  isSigned: boolean;
}

export type Type = Numeric | ArrayType | Struct;
/** A scalar, or a vector. */
export type Numeric = { kind: "numeric"; name: string; scalar: Scalar; width: number };
export type ArrayType = { kind: "array"; name: string; element: Type; length: number };
export type Struct = { kind: "struct"; name: string; fields: Type[] };

export const BOOL: Scalar = { name: "bool", bits: 1, isSigned: false };
export const UINT: Scalar = { name: "uint", bits: 32, isSigned: false };
export const INT: Scalar = { name: "int", bits: 32, isSigned: true };
export const UINT64: Scalar = { name: "uint64_t", bits: 64, isSigned: false };
export const INTEGERS: Scalar[] = [
  UINT,
  INT,
  { name: "uint16_t", bits: 16, isSigned: false },
  { name: "int16_t", bits: 16, isSigned: true },
  UINT64,
  { name: "int64_t", bits: 64, isSigned: true },
];

/** Thrown where no result can be relied on. The inputs that lead there are not compared. */
export class Undefined extends Error {}

export function numeric(scalar: Scalar, width = 1): Numeric {
  return { kind: "numeric", name: width > 1 ? scalar.name + width : scalar.name, scalar, width };
}

/** A value of any type is the flat list of its scalars. */
export function scalarsOf(type: Type): Scalar[] {
  if (type.kind === "numeric") return Array(type.width).fill(type.scalar);
  const parts = type.kind === "struct" ? type.fields : Array<Type>(type.length).fill(type.element);
  return parts.flatMap(scalarsOf);
}

export function wrap({ bits, isSigned }: Scalar, value: bigint): bigint {
  if (bits === 1) return BigInt(value !== 0n);
  return isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
}

/** A scalar fills the type, and a longer vector is cut short. */
export function convertValue(value: bigint[], type: Type): bigint[] {
  return scalarsOf(type).map((scalar, i) => wrap(scalar, value[value.length > 1 ? i : 0]));
}

export const promoted = (scalar: Scalar): Scalar => (scalar === BOOL ? INT : scalar);

/** The wider scalar, unsigned if either is; and the shorter vector. */
export function commonType(a: Numeric, b: Numeric): Numeric {
  const integers = [a.scalar, b.scalar].filter((scalar) => scalar !== BOOL);
  const bits = Math.max(...integers.map((each) => each.bits));
  const isSigned = integers.every((each) => each.isSigned);
  const scalar = INTEGERS.find((each) => each.bits === bits && each.isSigned === isSigned) ?? BOOL;
  const widths = [a.width, b.width];
  return numeric(scalar, widths.includes(1) ? Math.max(...widths) : Math.min(...widths));
}

type Operation = (a: bigint, b: bigint, scalar: Scalar) => bigint;

function quotient(a: bigint, b: bigint, scalar: Scalar): bigint {
  if (b === 0n || wrap(scalar, a / b) !== a / b) throw new Undefined();
  return a / b;
}

export const ARITHMETIC: Record<string, Operation> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": quotient,
  "%": (a, b, scalar) => a - b * quotient(a, b, scalar),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b, { bits }) => a << (b & BigInt(bits - 1)),
  ">>": (a, b, { bits }) => a >> (b & BigInt(bits - 1)),
};

export const COMPARISONS: Record<string, Operation> = {
  "<": (a, b) => BigInt(a < b),
  "<=": (a, b) => BigInt(a <= b),
  ">": (a, b) => BigInt(a > b),
  ">=": (a, b) => BigInt(a >= b),
  "==": (a, b) => BigInt(a === b),
  "!=": (a, b) => BigInt(a !== b),
};

export const UNARY: Record<string, (a: bigint) => bigint> = {
  "-": (a) => -a,
  "~": (a) => ~a,
  "+": (a) => a,
  "!": (a) => BigInt(a === 0n),
};
