// Proves that an index is the thread's own number, plus some multiple of the group's size:
//
//   verts[thread]        for (i = thread; i < count; i += 32) verts[i]        verts[8 * id.y + id.x]
//
// Then vertex `v` can only come from thread `v % threads`. This is congruence analysis, run once for
// each thread. It takes integers to be unbounded: an index that wrapped is far out of range anyway.

import { constantNumber } from "../../../ir/constants.ts";
import type { Expression, Variable } from "../../../ir/ir.ts";
import { isInteger } from "../../../ir/types.ts";
import { accessOf, type Definitions, simplified } from "../../definitions.ts";

/** The integers `value + k * modulus`. A modulus of 0 leaves one, and a modulus of 1 all. */
interface Congruence {
  value: number;
  modulus: number;
}

const UNKNOWN: Congruence = { value: 0, modulus: 1 };

/** Every integer type holds numbers up to this, and their products stay exact. */
const MAX_MAGNITUDE = 2 ** 15 - 1;

export function isThreadsOwn(
  index: Expression,
  definitions: Definitions,
  thread: Variable,
  threads: number,
): boolean {
  for (let number = 0; number < threads; number++) {
    const { value, modulus } = solve(index, definitions, thread, number) ?? UNKNOWN;
    if (modulus % threads !== 0 || (value - number) % threads !== 0) return false;
  }
  return true;
}

/** Undefined stands for a variable that has no value yet, as a loop's counter in its own step. */
function solve(index: Expression, definitions: Definitions, thread: Variable, number: number) {
  /** By variable, and then by path. */
  const known = new Map<Variable, Map<string, { found?: Congruence; round: number }>>();
  let [round, hasChanged] = [0, false];

  const of = (given: Expression): Congruence | undefined => {
    const scalar = simplified(given);
    if (scalar.type.kind !== "scalar" || !isInteger(scalar.type)) return UNKNOWN;
    const constant = scalar.kind === "zero" ? 0 : constantNumber(scalar);
    if (constant !== undefined) return bounded(constant, 0);
    if (scalar.kind === "convert") return of(scalar.value);
    if (scalar.kind === "select") return join(of(scalar.accept), of(scalar.reject));
    if (scalar.kind === "binary") {
      const [left, right] = [of(scalar.left), of(scalar.right)];
      return left && right && combine(scalar.operator, left, right);
    }
    const access = accessOf(scalar);
    if (!access) return UNKNOWN;
    if (access.variable === thread) return bounded(number, 0);
    const paths = known.get(access.variable) ?? new Map();
    const state = paths.get(`${access.path}`) ?? { round: 0 };
    known.set(access.variable, paths.set(`${access.path}`, state));
    if (state.round === round) return state.found;
    state.round = round;
    const found = (definitions.of(access)?.map(of) ?? [UNKNOWN]).reduce(join, state.found);
    hasChanged ||= found?.modulus !== state.found?.modulus;
    state.found = found;
    return found;
  };

  for (;;) {
    [round, hasChanged] = [round + 1, false];
    const result = of(index);
    if (!hasChanged) return result;
  }
}

function combine(operator: string, a: Congruence, b: Congruence): Congruence {
  const isExact = a.modulus === 0 && b.modulus === 0 && a.value >= 0 && b.value >= 0;
  const isShift = b.modulus === 0 && b.value >= 0 && b.value < 15;
  switch (operator) {
    case "+":
      return bounded(a.value + b.value, gcd(a.modulus, b.modulus));
    case "-":
      return bounded(a.value - b.value, gcd(a.modulus, b.modulus));
    case "*": {
      const steps = [a.value * b.modulus, b.value * a.modulus, a.modulus * b.modulus];
      return bounded(a.value * b.value, steps.reduce(gcd));
    }
    case "<<":
      return isShift ? combine("*", a, bounded(2 ** b.value, 0)) : UNKNOWN;
    case ">>":
      return isExact && isShift ? bounded(a.value >> b.value, 0) : UNKNOWN;
    case "/":
      return isExact && b.value > 0 ? bounded(Math.floor(a.value / b.value), 0) : UNKNOWN;
    case "%":
      return isExact && b.value > 0 ? bounded(a.value % b.value, 0) : UNKNOWN;
    case "&":
      return isExact ? bounded(a.value & b.value, 0) : UNKNOWN;
    default:
      return UNKNOWN;
  }
}

function join(a: Congruence | undefined, b: Congruence | undefined): Congruence | undefined {
  if (!a || !b) return a ?? b;
  return bounded(a.value, [a.modulus, b.modulus, a.value - b.value].reduce(gcd));
}

function bounded(value: number, modulus: number): Congruence {
  const reduced = modulus === 0 ? value : value % modulus;
  return Math.max(Math.abs(reduced), modulus) > MAX_MAGNITUDE
    ? UNKNOWN
    : { value: reduced, modulus };
}

function gcd(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : gcd(b, a % b);
}
