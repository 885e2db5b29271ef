// Each kind of expression, as its text and its meaning side by side. Operands run from left to
// right, except that an assignment runs its value before its target, as in DXC.

import {
  ARITHMETIC,
  BOOL,
  COMPARISONS,
  commonType,
  convertValue,
  type Numeric,
  numeric,
  promoted,
  type Scalar,
  scalarsOf,
  type Type,
  UINT,
  UNARY,
  Undefined,
  wrap,
} from "./types.ts";

/** Holds one scalar. */
export interface Cell {
  value: bigint;
}

export interface Expression<Of extends Type = Type> {
  type: Of;
  text: string;
  /** Runs the expression. A variable, or a part of one, gives its own cells. */
  cells(): Cell[];
}

export type Operand = Expression<Numeric>;

/** No function is recursive, so a variable needs only one set of cells at a time. */
export interface Variable<Of extends Type = Type> extends Expression<Of> {
  isWritable: boolean;
  bind(cells: Cell[]): void;
}

export interface Func {
  name: string;
  result: Type | null;
  /** Of a method. */
  self: Variable | null;
  parameters: { direction: "in" | "out" | "inout"; variable: Variable }[];
  run(): bigint[];
}

export const read = (expression: Expression): bigint[] => valuesIn(expression.cells());
export const isTrue = (condition: Operand): boolean => read(condition)[0] !== 0n;
export const cellsFor = (values: bigint[]): Cell[] => values.map((value) => ({ value }));
export const isNumeric = (each: Expression): each is Operand => each.type.kind === "numeric";

const valuesIn = (cells: Cell[]): bigint[] => cells.map(({ value }) => value);

function store(cells: Cell[], values: bigint[]): bigint[] {
  for (const [i, cell] of cells.entries()) cell.value = values[i];
  return values;
}

function computed<Of extends Type>(type: Of, text: string, run: () => bigint[]): Expression<Of> {
  return { type, text, cells: () => cellsFor(convertValue(run(), type)) };
}

export function variable<Of extends Type>(type: Of, name: string, isWritable = true): Variable<Of> {
  let cells: Cell[] = [];
  const bind = (given: Cell[]) => {
    cells = given;
  };
  return { type, text: name, isWritable, cells: () => cells, bind };
}

export function literal(scalar: Scalar, bits: bigint): Operand {
  const value = wrap(scalar, bits);
  const text = { bool: `${value === 1n}`, uint: `${value}u`, uint64_t: `${value}ull` }[scalar.name];
  return computed(numeric(scalar), text ?? `${scalar.name}(${value})`, () => [value]);
}

/** A small number with no suffix, which takes the type of the operand beside it. */
export function bare(value: number, beside: Operand): Operand {
  return computed(numeric(promoted(beside.type.scalar)), `${value}`, () => [BigInt(value)]);
}

/** An implicit conversion. A vector that is too short repeats its components. */
export function convert(operand: Operand, type: Numeric): Operand {
  const { width } = operand.type;
  const repeated = [...Array(type.width).keys()].map((i) => i % width);
  const source = width > 1 && width < type.width ? swizzle(operand, repeated) : operand;
  return computed(type, source.text, () => read(source));
}

/** A struct or an array is filled with one scalar. */
export function cast<Of extends Type>(operand: Operand, type: Of): Expression<Of> {
  const source = type.kind === "numeric" ? convert(operand, type) : first(operand);
  return computed(type, `((${type.name})${source.text})`, () => read(source));
}

export function vector(scalar: Scalar, parts: Operand[]): Operand {
  const type = numeric(scalar, parts.flatMap(({ type }) => scalarsOf(type)).length);
  return computed(type, `${type.name}(${list(parts)})`, () => parts.flatMap(read));
}

export function swizzle(base: Operand, components: number[]): Operand {
  return {
    type: numeric(base.type.scalar, components.length),
    text: `${base.text}.${components.map((i) => "xyzw"[i]).join("")}`,
    cells: () => {
      const cells = base.cells();
      return components.map((i) => cells[i]);
    },
  };
}

export function first(operand: Operand): Operand {
  return operand.type.width > 1 ? swizzle(operand, [0]) : operand;
}

/** The fields, elements or components of `base`. */
export function membersOf(base: Expression): Expression[] {
  const { type } = base;
  if (type.kind === "numeric") {
    if (type.width === 1) return [];
    return scalarsOf(type).map((_, i) => swizzle({ ...base, type }, [i]));
  }
  const types = type.kind === "struct" ? type.fields : Array<Type>(type.length).fill(type.element);
  return types.map((member, i) => {
    const [start, end] = [i, i + 1].map((count) => types.slice(0, count).flatMap(scalarsOf).length);
    const text = type.kind === "struct" ? `${base.text}.field${i}` : `${base.text}[${i}]`;
    return { type: member, text, cells: () => base.cells().slice(start, end) };
  });
}

/** An element of an array or a vector. The index is taken modulo the length. */
export function element(base: Expression, index: Operand): Expression {
  const members = membersOf(base);
  const { type } = members[0];
  const size = scalarsOf(type).length;
  const at = binary("%", cast(index, numeric(UINT)), literal(UINT, BigInt(members.length)));
  const cells = () => {
    const all = base.cells();
    const start = Number(read(at)[0]) * size;
    return all.slice(start, start + size);
  };
  return { type, text: `${base.text}[${at.text}]`, cells };
}

export function unary(operator: string, operand: Operand): Operand {
  const { scalar, width } = operand.type;
  const type = numeric(operator === "!" ? BOOL : promoted(scalar), width);
  return computed(type, `(${operator}${operand.text})`, () => read(operand).map(UNARY[operator]));
}

export function binary(operator: string, left: Operand, right: Operand): Operand {
  const common = commonType(left.type, right.type);
  const isShift = operator === "<<" || operator === ">>";
  const working = numeric(promoted(isShift ? left.type.scalar : common.scalar), common.width);
  const type = operator in COMPARISONS ? numeric(BOOL, working.width) : working;
  const operation = ARITHMETIC[operator] ?? COMPARISONS[operator];
  return computed(type, `(${left.text} ${operator} ${right.text})`, () => {
    const [a, b] = [left, right].map((each) => convertValue(read(each), working));
    return a.map((_, i) => operation(a[i], b[i], working.scalar));
  });
}

export function logical(operator: "&&" | "||", left: Operand, right: Operand): Operand {
  const [a, b] = [first(left), first(right)];
  return computed(numeric(BOOL), `(${a.text} ${operator} ${b.text})`, () => [
    BigInt(operator === "&&" ? isTrue(a) && isTrue(b) : isTrue(a) || isTrue(b)),
  ]);
}

export function conditional(condition: Operand, accept: Operand, reject: Operand): Operand {
  const test = first(condition);
  const text = `(${test.text} ? ${accept.text} : ${reject.text})`;
  return computed(commonType(accept.type, reject.type), text, () =>
    read(isTrue(test) ? accept : reject),
  );
}

export function select(condition: Operand, accept: Operand, reject: Operand): Operand {
  const { type } = accept;
  const args = [cast(condition, numeric(BOOL, type.width)), accept, cast(reject, type)];
  return computed(type, `select(${list(args)})`, () => {
    const [tests, a, b] = args.map(read);
    return tests.map((test, i) => (test ? a[i] : b[i]));
  });
}

export function extreme(name: "min" | "max", left: Operand, right: Operand): Operand {
  const type = numeric(promoted(left.type.scalar), left.type.width);
  const args = [cast(left, type), cast(right, type)];
  return computed(type, `${name}(${list(args)})`, () => {
    const [a, b] = args.map(read);
    return a.map((_, i) => (a[i] < b[i] === (name === "min") ? a[i] : b[i]));
  });
}

export function quantifier(name: "any" | "all", operand: Operand): Operand {
  return computed(numeric(BOOL), `${name}(${operand.text})`, () => [
    BigInt(read(operand)[name === "any" ? "some" : "every"](Boolean)),
  ]);
}

export function comma(left: Expression, right: Operand): Operand {
  return computed(right.type, `(${left.text}, ${right.text})`, () => [left, right].map(read)[1]);
}

/** `value` must already have the target's type. */
export function assignment<Of extends Type>(
  target: Expression<Of>,
  value: Expression,
): Expression<Of> {
  return computed(target.type, `(${target.text} = ${value.text})`, () => {
    const values = read(value);
    return store(target.cells(), values);
  });
}

export function compoundAssignment(operator: string, target: Operand, operand: Operand): Operand {
  const value = convert(operand, numeric(operand.type.scalar, target.type.width));
  const [left, right] = [variable(target.type, "left"), variable(value.type, "right")];
  const result = convert(binary(operator, left, right), target.type);
  return computed(target.type, `(${target.text} ${operator}= ${value.text})`, () => {
    right.bind(value.cells());
    left.bind(target.cells());
    return store(left.cells(), read(result));
  });
}

export function increment(operator: "++" | "--", isPrefix: boolean, target: Operand): Operand {
  const text = isPrefix ? `(${operator}${target.text})` : `(${target.text}${operator})`;
  return computed(target.type, text, () => {
    const cells = target.cells();
    const before = valuesIn(cells);
    const after = before.map((each) =>
      wrap(target.type.scalar, each + (operator === "++" ? 1n : -1n)),
    );
    store(cells, after);
    return isPrefix ? after : before;
  });
}

/** A method works on its object itself. Every other argument is copied in, or out, or both. */
export function call(func: Func, object: Expression | null, args: Expression[]): Expression {
  const { name, parameters, self } = func;
  const type = func.result ?? { kind: "struct", name: "void", fields: [] };
  return computed(type, `${object ? `${object.text}.` : ""}${name}(${list(args)})`, () => {
    const own = object?.cells() ?? [];
    const passed = parameters.map((parameter, i) => {
      const cells = args[i].cells();
      return { ...parameter, type: args[i].type, cells, values: valuesIn(cells) };
    });
    const outputs = passed.filter(({ direction }) => direction !== "in");

    // DXC leaves out the copy of a local, which shows if arguments overlap or change each other.
    const written = [own, ...outputs.map(({ cells }) => cells)].flat();
    const hasChanged = outputs.some(({ cells, values }) => `${valuesIn(cells)}` !== `${values}`);
    if (hasChanged || new Set(written).size < written.length) throw new Undefined();

    self?.bind(own);
    for (const { variable, values } of passed)
      variable.bind(cellsFor(convertValue(values, variable.type)));
    const result = func.run();
    for (const { variable, cells, type } of outputs)
      store(cells, convertValue(read(variable), type));
    return result;
  });
}

export function list(expressions: Expression[]): string {
  return expressions.map(({ text }) => text).join(", ");
}
