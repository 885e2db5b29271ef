// Overload resolution for the user's functions. C++ compares candidates argument by argument, but
// DXC sums a cost for each argument and takes the cheapest candidate.

import type { Expression } from "../../ir/ir.ts";
import { commonScalar, isLiteralScalar, isMinimumPrecision } from "../../ir/promotion.ts";
import {
  componentCount,
  HALF,
  isInteger,
  isNumeric,
  type ScalarType,
  scalarOf,
  type Type,
  typeName,
} from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { plural } from "../../source/plural.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported, trySubstitute } from "../context/checker.ts";
import type { Callable, Overload, OverloadSet } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { instanceFor } from "../declarations/function-templates.ts";
import { completeInstance } from "../declarations/struct-templates.ts";
import { specificity } from "../types/deduction.ts";
import { notATemplate } from "../types/types.ts";
import { converts, passesAsArray, pathToBase } from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { concretize } from "../values/literals.ts";
import { isWritable } from "../values/places.ts";

export interface CallSite {
  name: ast.NamePart;
  /** The object of a method call, unless it is an implicit `this`. */
  object?: Expression;
  args: Operand[];
  span: Span;
}

const MAX_CANDIDATE_NOTES = 8;

export function chooseOverload(set: OverloadSet, site: CallSite, scope: Scope): Callable {
  scope.checker.limiter.steps += set.overloads.length;
  const tried = set.overloads.map((overload) => tryOverload(overload, site, scope));
  const viable = tried.filter((each) => typeof each !== "function");
  if (viable.length === 1) return viable[0];
  const { name } = site;
  if (viable.length === 0) {
    if (set.isIncomplete) throw new AlreadyReported();
    const errors = tried.flatMap((each) => (typeof each === "function" ? each() : []));
    const notes = set.overloads.slice(0, MAX_CANDIDATE_NOTES).map(({ declaration }, i) => ({
      message:
        errors.length > 1
          ? `candidate does not match: ${errors[i].message}`
          : `'${name.text}' is declared here`,
      span: declaration.node.name.span,
    }));
    if (errors.length === 1)
      throw new SourceError(errors[0].code, errors[0].message, errors[0].span, { notes });
    throw new SourceError(
      "no-matching-function",
      `no overload of '${name.text}' matches ${argumentList(site)}`,
      name.span,
      { notes },
    );
  }
  const ranked = viable.map((callable) => ({ callable, rank: rankOf(callable, site, scope) }));
  ranked.sort((a, b) => compareRanks(a.rank, b.rank));
  const best = ranked.filter(({ rank }) => compareRanks(rank, ranked[0].rank) === 0);
  if (best.length === 1) return best[0].callable;
  throw new SourceError(
    "ambiguous-call",
    `more than one overload of '${name.text}' matches ${argumentList(site)}`,
    name.span,
    {
      hint: "cast the arguments to the parameter types of the intended overload",
      notes: best
        .slice(0, MAX_CANDIDATE_NOTES)
        .map(({ callable }) => ({ message: "this candidate matches", span: callable.func.span })),
    },
  );
}

function argumentList({ args }: CallSite): string {
  return `(${args.map(({ value }) => typeName(concretize(value).type)).join(", ")})`;
}

/** Why an overload does not match. The error is built only if no overload matches. */
type Rejection = () => SourceError;

function tryOverload(overload: Overload, site: CallSite, scope: Scope): Callable | Rejection {
  const { name, args } = site;
  if (overload.kind === "callable" && name.templateArguments) return () => notATemplate(name);
  const callable =
    overload.kind === "callable"
      ? overload
      : trySubstitute(() => instanceFor(overload, site, scope));
  if (callable instanceof SourceError) return () => callable;
  const { parameters } = callable;
  const required = parameters.findLastIndex(({ defaultValue }) => !defaultValue) + 1;
  if (args.length < required || args.length > parameters.length) {
    const range = required < parameters.length ? `${required} to ` : "";
    const message = `'${name.text}' takes ${range}${plural(parameters.length, "argument")}, not ${args.length}`;
    return () => new SourceError("argument-count", message, site.span);
  }
  for (const [position, { value, span }] of args.entries()) {
    const { type, direction } = parameters[position];
    completeInstance(type, span);
    if (passesAsArray(value.type, type)) continue;
    const goesIn = converts(value.type, type, scope);
    const comesOut =
      direction === "in" ||
      (isNumeric(type) ? converts(type, value.type, scope) : pathToBase(value.type, type));
    if (goesIn && comesOut) continue;
    const [given, taken] = [typeName(concretize(value).type), typeName(type)];
    const message = `argument ${position + 1} of '${name.text}' must be '${direction === "in" ? "" : `${direction} `}${taken}', not '${given}'`;
    return () => new SourceError("type-mismatch", message, span);
  }
  return callable;
}

/** A candidate's costs, compared lexicographically. Lower is better. */
function rankOf(callable: Callable, { args, object }: CallSite, scope: Scope): number[] {
  const total = (typeOf: (value: Expression) => Type): number =>
    args.reduce((sum, { value }, position) => {
      const [given, { type, direction }] = [typeOf(value), callable.parameters[position]];
      return (
        sum + conversionScore(given, type) + (direction === "in" ? 0 : conversionScore(type, given))
      );
    }, 0);
  const { node } = callable.declaration;
  const template = callable.instance?.template;
  const self = scope.enclosing?.self;
  const isConstObject = object
    ? !isWritable(object, scope.checker)
    : !!self && scope.checker.readOnly.has(self);
  return [
    total(({ type }) => type),
    total((value) => concretize(value).type),
    Number(node.isConst !== isConstObject),
    Number(!!template),
    template
      ? -specificity(
          node.parameters.map(({ type }) => type),
          template.parameters,
        )
      : 0,
    template?.parameters.length ?? 0,
  ];
}

function compareRanks(a: number[], b: number[]): number {
  return a.map((each, i) => each - b[i]).find((difference) => difference !== 0) ?? 0;
}

/** Each kind of conversion costs this many of the previous kind, so it outweighs them all. */
const STEP = 64;
const [SPLAT, PROMOTION, DEMOTION, SIGN_IN, SIGN_OUT, CAST_IN, CAST_OUT, TRUNCATION] = Array.from(
  { length: 8 },
  (_, i) => STEP ** i,
);

function conversionScore(from: Type, to: Type): number {
  if (from === to) return 0;
  if (!isNumeric(from) || !isNumeric(to)) return pathToBase(from, to)?.length ?? CAST_IN + CAST_OUT;
  const [have, need] = [componentCount(from), componentCount(to)];
  const [source, target] = [scalarOf(from), scalarOf(to)];
  // The score has two steps: from the source to the common type, and on to the target.
  const common = commonScalar(source, target);
  return (
    (have < need ? SPLAT : have > need ? TRUNCATION : 0) +
    [0, PROMOTION, SIGN_IN, CAST_IN][stepKind(common, target)] +
    [0, DEMOTION, SIGN_OUT, CAST_OUT][stepKind(source, common)]
  );
}

/** 0 for no change, 1 for a widening, 2 for a change of sign, and 3 for any other. */
function stepKind(from: ScalarType, to: ScalarType): number {
  if (from === to) return 0;
  const [areIntegers, areFloats] = [
    isInteger(from) && isInteger(to),
    from.family === "float" && to.family === "float",
  ];
  if (!areIntegers && !areFloats) return 3;
  if (isLiteralScalar(from)) return isMinimumPrecision(to) ? 3 : 0;
  if (width(from) < width(to)) return 1;
  return areIntegers && width(from) === width(to) && from.family !== to.family ? 2 : 3;
}

/** A width for ranking only, such that `min16float` < `half` < `float`. */
function width(type: ScalarType): number {
  return isMinimumPrecision(type) ? 15 : type === HALF ? 31 : type.bits;
}
