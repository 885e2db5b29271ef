// Expands HLSL's maths intrinsics into the interpreter's operations on scalars, which keeps the runtime
// small. Each operation rounds to its type, as on a GPU.

import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import { partCount, scalarOf, type Type } from "../ir/types.ts";
import type { ScalarFormat } from "../module/layout.ts";
import { type Assembler, formatOf, type Slots, slotCount } from "./slots.ts";

interface Argument {
  slots: Slots;
  type: Type;
}

/** Returns the result, and then the value of each `out` argument. */
type Expansion = (out: Assembler, args: Argument[], result: Type) => Slots[];

/** Emits operations on scalars of one type. Operands and results are slots. */
class Arithmetic {
  readonly #out: Assembler;
  readonly type: ScalarFormat;

  constructor(out: Assembler, type: ScalarFormat) {
    this.#out = out;
    this.type = type;
  }

  as(type: ScalarFormat): Arithmetic {
    return new Arithmetic(this.#out, type);
  }

  number(value: number): number {
    return this.#out.constant(value);
  }

  call(name: string, operand: number): number {
    return this.#out.result((to) => ["unary", to, name, this.type, operand]);
  }

  /** Applies an operator, or a function of two scalars, from left to right. */
  op(operator: string, ...operands: Slots): number {
    return operands.reduce((left, right) =>
      this.#out.result((to) => ["binary", to, operator, this.type, left, right]),
    );
  }

  cast(kind: "convert" | "bitcast", type: ScalarFormat, operand: number): number {
    return this.#out.result((to) => [kind, to, type, this.type, operand]);
  }

  select(condition: number, accept: number, reject: number): number {
    return this.#out.result((to) => ["select", to, condition, accept, reject]);
  }

  isNegative(x: number): number {
    return this.op("<", x, this.number(0));
  }

  abs(x: number): number {
    return this.type[0] === "f"
      ? this.call("abs", x)
      : this.select(this.isNegative(x), this.call("-", x), x);
  }

  saturate(x: number): number {
    return this.op("min", this.op("max", x, this.number(0)), this.number(1));
  }

  dot(a: Slots, b: Slots): number {
    return this.op("+", ...a.map((each, i) => this.op("*", each, b[i])));
  }

  length(vector: Slots): number {
    return this.call("sqrt", this.dot(vector, vector));
  }

  scale(vector: Slots, factor: number): Slots {
    return vector.map((each) => this.op("*", each, factor));
  }

  subtract(a: Slots, b: Slots): Slots {
    return a.map((each, i) => this.op("-", each, b[i]));
  }

  /** Expands along the first row. */
  determinant([first, ...rows]: Slots[]): number {
    if (rows.length === 0) return first[0];
    const minor = (column: number) => this.determinant(rows.map((row) => row.toSpliced(column, 1)));
    return first
      .map((each, column) => this.op("*", each, minor(column)))
      .reduce((sum, term, column) => this.op(column % 2 ? "-" : "+", sum, term));
  }
}

const arithmeticOf = (out: Assembler, { type }: Argument) =>
  new Arithmetic(out, formatOf(scalarOf(type)));

/** An intrinsic that works on each component. With `out` arguments, `expand` returns a list. */
function each(expand: (a: Arithmetic, ...operands: Slots) => number | Slots): Expansion {
  return (out, args) => {
    const a = arithmeticOf(out, args[0]);
    const results = args[0].slots.map((_, i) =>
      [expand(a, ...args.map(({ slots }) => slots[i]))].flat(),
    );
    return results[0].map((_, which) => results.map((result) => result[which]));
  };
}

/** An intrinsic of whole vectors. */
function whole(expand: (a: Arithmetic, ...operands: Slots[]) => number | Slots): Expansion {
  return (out, args) => [
    [expand(arithmeticOf(out, args[0]), ...args.map(({ slots }) => slots))].flat(),
  ];
}

/** A matrix's rows. A vector is one row, or with `asColumn` one column. */
function rowsOf({ slots, type }: Argument, asColumn = false): Slots[] {
  const count = type.kind === "matrix" || asColumn ? partCount(type) : 1;
  const width = slotCount(type) / count;
  return Array.from({ length: count }, (_, row) => slots.slice(row * width, (row + 1) * width));
}

const transposed = (rows: Slots[]) => rows[0].map((_, column) => rows.map((row) => row[column]));

const multiply: Expansion = (out, [left, right]) => {
  const a = arithmeticOf(out, left);
  if (left.type.kind === "scalar") return [a.scale(right.slots, left.slots[0])];
  if (right.type.kind === "scalar") return [a.scale(left.slots, right.slots[0])];
  const columns = transposed(rowsOf(right, true));
  return [rowsOf(left).flatMap((row) => columns.map((column) => a.dot(row, column)))];
};

const quantifier = (operator: string) =>
  whole((a, values) =>
    a.as("bool").op(operator, ...values.map((x) => a.cast("convert", "bool", x))),
  );

const reinterpret: Expansion = (out, [value], result) => {
  const a = arithmeticOf(out, value);
  return [value.slots.map((x) => a.cast("bitcast", formatOf(scalarOf(result)), x))];
};

/** The interpreter has these functions of one scalar. */
const PRIMITIVES =
  `acos asin atan ceil cos cosh exp floor log log10 log2 round sin sinh sqrt tan tanh
  trunc countbits firstbithigh firstbitlow reversebits`.split(/\s+/);

const EXPANSIONS: Partial<Record<IntrinsicName, Expansion>> = {
  ...Object.fromEntries(PRIMITIVES.map((name) => [name, each((a, x) => a.call(name, x))])),
  ...Object.fromEntries(
    ["atan2", "pow", "min", "max"].map((name) => [name, each((a, x, y) => a.op(name, x, y))]),
  ),
  abs: each((a, x) => a.abs(x)),
  clamp: each((a, x, low, high) => a.op("min", a.op("max", x, low), high)),
  degrees: each((a, x) => a.op("*", x, a.number(180 / Math.PI))),
  exp2: each((a, x) => a.op("pow", a.number(2), x)),
  fma: each((a, x, y, z) => a.op("+", a.op("*", x, y), z)),
  fmod: each((a, x, y) => a.op("%", x, y)),
  frac: each((a, x) => a.op("-", x, a.call("floor", x))),
  frexp: each((a, x) => {
    const size = a.abs(x);
    const power = a.op("+", a.as("f64").call("floor", a.as("f64").call("log2", size)), a.number(1));
    const exponent = a.select(a.op("==", x, a.number(0)), a.number(0), power);
    return [a.op("/", size, a.as("f64").op("pow", a.number(2), exponent)), exponent];
  }),
  isfinite: each((a, x) => a.op("<", a.abs(x), a.number(Infinity))),
  isinf: each((a, x) => a.op("==", a.abs(x), a.number(Infinity))),
  isnan: each((a, x) => a.op("!=", x, x)),
  isnormal: each((a, x) => {
    const [size, least] = [a.abs(x), a.number(2 ** (a.type === "f16" ? -14 : -126))];
    return a.as("bool").op("&", a.op(">=", size, least), a.op("<", size, a.number(Infinity)));
  }),
  ldexp: each((a, x, power) => a.op("*", x, a.op("pow", a.number(2), power))),
  lerp: each((a, x, y, t) => a.op("+", x, a.op("*", t, a.op("-", y, x)))),
  mad: each((a, x, y, z) => a.op("+", a.op("*", x, y), z)),
  modf: each((a, x) => {
    const integer = a.call("trunc", x);
    return [a.op("-", x, integer), integer];
  }),
  radians: each((a, x) => a.op("*", x, a.number(Math.PI / 180))),
  rcp: each((a, x) => a.op("/", a.number(1), x)),
  rsqrt: each((a, x) => a.op("/", a.number(1), a.call("sqrt", x))),
  saturate: each((a, x) => a.saturate(x)),
  sign: each((a, x) => a.as("i32").op("-", a.op(">", x, a.number(0)), a.isNegative(x))),
  sincos: each((a, x) => [x, a.call("sin", x), a.call("cos", x)]),
  smoothstep: each((a, low, high, x) => {
    const t = a.saturate(a.op("/", a.op("-", x, low), a.op("-", high, low)));
    return a.op("*", t, t, a.op("-", a.number(3), a.op("*", a.number(2), t)));
  }),
  step: each((a, edge, x) => a.select(a.op("<", x, edge), a.number(0), a.number(1))),

  all: quantifier("&"),
  any: quantifier("|"),
  cross: whole((a, u, v) =>
    [1, 2, 0].map((i) =>
      a.op("-", a.op("*", u[i], v[(i + 1) % 3]), a.op("*", u[(i + 1) % 3], v[i])),
    ),
  ),
  determinant: (out, [matrix]) => [[arithmeticOf(out, matrix).determinant(rowsOf(matrix))]],
  distance: whole((a, u, v) => a.length(a.subtract(u, v))),
  dot: whole((a, u, v) => a.dot(u, v)),
  dst: whole((a, u, v) => [a.number(1), a.op("*", u[1], v[1]), u[2], v[3]]),
  faceforward: whole((a, normal, incident, reference) =>
    a.scale(normal, a.select(a.isNegative(a.dot(incident, reference)), a.number(1), a.number(-1))),
  ),
  length: whole((a, v) => a.length(v)),
  lit: whole((a, [light], [half], [power]) => {
    const [none, one] = [a.number(0), a.number(1)];
    const specular = a.select(
      a.isNegative(a.op("min", light, half)),
      none,
      a.op("pow", half, power),
    );
    return [one, a.op("max", light, none), specular, one];
  }),
  mul: multiply,
  normalize: whole((a, v) => {
    const length = a.length(v);
    return v.map((x) => a.op("/", x, length));
  }),
  reflect: whole((a, incident, normal) =>
    a.subtract(incident, a.scale(normal, a.op("*", a.number(2), a.dot(incident, normal)))),
  ),
  refract: whole((a, incident, normal, [ratio]) => {
    const cosine = a.dot(incident, normal);
    const sineSquared = a.op("-", a.number(1), a.op("*", cosine, cosine));
    const k = a.op("-", a.number(1), a.op("*", ratio, ratio, sineSquared));
    const bend = a.op("+", a.op("*", ratio, cosine), a.call("sqrt", k));
    const ray = a.subtract(a.scale(incident, ratio), a.scale(normal, bend));
    return ray.map((x) => a.select(a.isNegative(k), a.number(0), x));
  }),
  transpose: (_, [matrix]) => [transposed(rowsOf(matrix)).flat()],

  asfloat: reinterpret,
  asfloat16: reinterpret,
  asint: reinterpret,
  asint16: reinterpret,
  asuint: reinterpret,
  asuint16: reinterpret,
  asdouble: each((a, low, high) => {
    const wide = a.as("u64");
    return wide.cast("bitcast", "f64", wide.op("|", low, wide.op("<<", high, a.number(32))));
  }),
  f16tof32: each((a, x) => a.as("u16").cast("bitcast", "f16", a.cast("convert", "u16", x))),
  f32tof16: each((a, x) => a.as("f16").cast("bitcast", "u16", x)),
};

/** `asuint(double, out low, out high)`. */
const splitDouble = each((a, x) => {
  const [wide, bits] = [a.as("u64"), a.cast("bitcast", "u64", x)];
  const words = [bits, wide.op(">>", bits, a.number(32))];
  return [x, ...words.map((word) => wide.cast("convert", "u32", word))];
});

export function findExpansion(name: IntrinsicName, argumentCount: number): Expansion | undefined {
  return name === "asuint" && argumentCount > 1 ? splitDouble : EXPANSIONS[name];
}
