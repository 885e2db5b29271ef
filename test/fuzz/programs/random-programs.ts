// Whole random programs, with their inputs and the results that they must give.

import fc from "fast-check";
import { among, sometimes, type ValueOf, weighted } from "../choices.ts";
import {
  assignment,
  binary,
  cast,
  cellsFor,
  type Expression,
  type Func,
  list,
  read,
  swizzle,
  type Variable,
  variable,
  vector,
} from "./expressions.ts";
import { bits, withBareNumber } from "./random-expressions.ts";
import { anyDeclaration, anyFunction, inTurn, statement } from "./random-statements.ts";
import { anyOne, type Scope, withVariables } from "./sketch.ts";
import {
  braced,
  declaration,
  evaluation,
  note,
  type Statement,
  sequence,
  trace,
} from "./statements.ts";
import {
  BOOL,
  INT,
  INTEGERS,
  numeric,
  scalarsOf,
  type Type,
  UINT,
  UINT64,
  Undefined,
} from "./types.ts";

/** Each program runs once in each of this many threads, on other inputs. */
export const THREADS = 8;

export interface Program {
  /** Declarations, of which the last is `void Run(uint4 input)`. */
  text: string;
  /** For each thread. */
  inputs: bigint[][];
  /** The trace of each thread, or null where it is not defined. */
  expected: (number | null)[];
}

/** Each thread has these in a buffer, as `Memory[thread].the_int3` and so on. */
export const BUFFER_FIELDS = [BOOL, ...INTEGERS].flatMap((each) => [
  numeric(each),
  numeric(each, 3),
]);

const input = variable(numeric(UINT, 4), "input", false);

const anyScalar = weighted(
  [2, fc.constantFrom(UINT, INT)],
  [6, fc.constantFrom(...INTEGERS)],
  [1, BOOL],
);
const anyWidth = weighted([3, 1], [2, fc.integer({ min: 2, max: 4 })]);
const anyAggregate = fc.record({
  isArray: fc.boolean(),
  members: fc.array(anyOne, { minLength: 2, maxLength: 3 }),
});
const anyWord = bits.map((value) => BigInt.asUintN(32, value));
const exactly = <T>(length: number, item: fc.Arbitrary<T>) =>
  fc.array(item, { minLength: length, maxLength: length });

const programSketch = fc.record({
  main: fc.tuple(statement(3), statement(2), fc.array(statement(2), { maxLength: 3 })),
  functions: weighted([1, []], [6, fc.array(anyFunction, { minLength: 1, maxLength: 2 })]),
  statics: fc.array(anyDeclaration("static "), { maxLength: 2 }),
  inBuffer: sometimes(0.3, fc.constantFrom(...BUFFER_FIELDS)),
  aggregates: fc.array(anyAggregate, { maxLength: 2 }),
  numerics: fc.array(fc.tuple(anyScalar, anyWidth), { minLength: 1, maxLength: 3 }),
  inputs: fc.noShrink(exactly(THREADS, exactly(4, anyWord))),
});

type ProgramSketch = ValueOf<typeof programSketch>;

export const anyProgram = programSketch
  .map(build)
  .filter(({ expected }) => expected.some((each) => each !== null));

function build(drawn: ProgramSketch): Program {
  const statics = inTurn(drawn.statics, emptyScope(drawn));
  const { inBuffer, inputs } = drawn;
  const stored = inBuffer ? [variable(inBuffer, `Memory[thread].the_${inBuffer.name}`)] : [];
  let scope = withVariables(statics.scope, ...stored);
  const definitions = drawn.functions.map((each) => {
    const { func, body } = each(scope);
    scope = { ...scope, functions: [...scope.functions, func] };
    return `${signature(func, func.self ? `${func.self.type.name}::` : "")} ${body.text}`;
  });

  // Main works on one variable of each type. Run notes them afterwards, however Main ends.
  const parameters = scope.types.map((type, i) => variable(type, `p${i}`));
  const { statements, declared } = inTurn(drawn.main.flat(), withVariables(scope, ...parameters));
  const main = braced(sequence([...statements, ...declared.map(note)]));
  const run = sequence([
    ...parameters.map((each, i) => declaration(each, [fromInput(each.type, i)])),
    ...stored.map((each) => evaluation(assignment(each, fromInput(each.type, 3)))),
    { text: `Main(${list(parameters)});`, run: () => void main.run() },
    ...[...parameters, ...statics.declared, ...stored].map(note),
  ]);

  const text = [
    ...scope.types.map((type) => declareType(type, scope.functions)),
    sequence(statics.statements).text,
    ...definitions,
    `void Main(${parameters.map((each) => parameter("inout", each)).join(", ")}) ${main.text}`,
    `void Run(uint4 input) ${braced(run).text}`,
  ].join("\n");
  const whole = sequence([...statics.statements, run]);
  return { text, inputs, expected: inputs.map((words) => traceOf(whole, words, stored)) };
}

function traceOf(program: Statement, words: bigint[], stored: Variable[]): number | null {
  input.bind(cellsFor(words));
  for (const each of [trace, ...stored]) each.bind(cellsFor(scalarsOf(each.type).map(() => 0n)));
  try {
    program.run();
    return Number(read(trace)[0]);
  } catch (error) {
    if (error instanceof Undefined) return null;
    throw error;
  }
}

/** It has a few numeric types, and perhaps small arrays and structs of those before them. */
function emptyScope(drawn: ProgramSketch): Scope {
  const numerics = drawn.numerics.map(([scalar, width]) => numeric(scalar, width));
  const types: Type[] = [...numerics];
  for (const { isArray, members } of drawn.aggregates) {
    const [name, fields] = [`T${types.length}`, members.map((each) => among(types, each))];
    const type: Type = isArray
      ? { kind: "array", name, element: fields[0], length: fields.length }
      : { kind: "struct", name, fields };
    if (scalarsOf(type).length <= 12) types.push(type);
  }
  return { numerics, types, variables: [], functions: [], result: null, jumps: [] };
}

/** A value in which all the bits depend on the input, from its word number `start` on. */
function fromInput(type: Type, start: number): Expression {
  const word = (i: number) => swizzle(input, [(start + i) % 4]);
  const pair = (i: number) =>
    binary("|", withBareNumber("<<", cast(word(i + 1), numeric(UINT64)), 32), word(i));
  const scalar = scalarsOf(type)[0].bits === 64 ? pair : word;
  if (type.kind !== "numeric" || type.width === 1) return cast(scalar(0), type);
  return vector(type.scalar, [0, 1, 2, 3].slice(0, type.width).map(scalar));
}

function declareType(type: Type, functions: Func[]): string {
  if (type.kind === "numeric") return "";
  if (type.kind === "array") return `typedef ${type.element.name} ${type.name}[${type.length}];`;
  const fields = type.fields.map(({ name }, i) => `${name} field${i}`);
  const methods = functions
    .filter(({ self }) => self?.type === type)
    .map((each) => signature(each));
  return `struct ${type.name} { ${[...fields, ...methods].join("; ")}; };`;
}

function signature({ name, result, parameters }: Func, qualifier = ""): string {
  const declared = parameters.map(({ direction, variable }) => parameter(direction, variable));
  return `${result?.name ?? "void"} ${qualifier}${name}(${declared.join(", ")})`;
}

function parameter(direction: string, { type, text }: Variable): string {
  return `${direction} ${type.name} ${text}`;
}
