// Matches a call against one signature, by DXC's rules: a family's arguments convert to their common
// scalar type, a scalar is splatted to any shape, and longer vectors are truncated to the shortest.

import { constantValue, valuesOf } from "../ir/constants.ts";
import type { Expression, OperationParameter } from "../ir/ir.ts";
import { arithmeticScalar, commonScalar, isLiteralScalar } from "../ir/promotion.ts";
import {
  componentCount,
  FLOAT,
  INT,
  INT64,
  isNumeric,
  LITERAL_FLOAT,
  LITERAL_INT,
  matrixType,
  type NumericType,
  type ObjectType,
  objectType,
  type ScalarType,
  scalarOf,
  type Type,
  UINT,
  UINT64,
  VOID,
  vectorType,
  withScalar,
} from "../ir/types.ts";
import type { IntrinsicUse, Resolution } from "./intrinsic.ts";
import type { Family, Pattern, Signature, Size } from "./signature.ts";

type NumericPattern = Extract<Pattern, { kind: "numeric" }>;

/** The values that a call's arguments give to the variables of a signature. */
interface Bindings {
  object?: ObjectType;
  template?: Type;
  families: Map<Family, Expression[]>;
  sizes: Map<string, number>;
  /** The sizes of `*`: none for a scalar. */
  shape: number[];
}

/** `object` is not among the call's arguments, nor among the parameters of the result. */
export function matchSignature(
  signature: Signature,
  { args, templateArguments }: Omit<IntrinsicUse, "span">,
  object?: ObjectType,
): Resolution | undefined {
  if (args.length < signature.required || args.length > signature.parameters.length) return;
  const declared = signature.parameters.slice(0, args.length);
  const patterns = [...declared.map(({ pattern }) => pattern), signature.result];
  if (templateArguments.length > (patterns.some(({ kind }) => kind === "T") ? 1 : 0)) return;

  const [template] = templateArguments;
  const bound: Bindings = { object, template, families: new Map(), sizes: new Map(), shape: [] };
  const hasPlace = declared.some(({ passing }) => passing === "place");
  for (const [i, { pattern, passing }] of declared.entries()) {
    if (pattern.kind === "T") bound.template ??= concreteType(args[i], UINT);
    const decides = pattern.kind === "numeric" && (passing === "place" || !hasPlace);
    if (decides && !bind(pattern, args[i], bound)) return;
  }

  const parameters: OperationParameter[] = [];
  for (const [i, { pattern, passing }] of declared.entries()) {
    const type = instantiate(pattern, bound, args[i]);
    if (!type || !fits(args[i].type, { type, passing })) return;
    parameters.push({ type, passing });
  }
  const result = instantiate(signature.result, bound);
  return result && { parameters, result };
}

/** The argument's type. A literal gets `float`, or the integer type that holds its value. */
export function concreteType(arg: Expression, integer: ScalarType = INT): Type {
  if (!isNumeric(arg.type) || !isLiteralScalar(scalarOf(arg.type))) return arg.type;
  return withScalar(arg.type, settleLiteral(scalarOf(arg.type), [arg], integer));
}

function settleLiteral(type: ScalarType, args: Expression[], integer: ScalarType): ScalarType {
  if (type !== LITERAL_INT) return type === LITERAL_FLOAT ? FLOAT : type;
  const values = args.flatMap((arg) => {
    const constant = constantValue(arg);
    return constant ? valuesOf(constant).map(Number) : [];
  });
  if (values.every((value) => value >= -(2 ** 31) && value < 2 ** 31)) return integer;
  if (values.every((value) => value >= 0 && value < 2 ** 32)) return UINT;
  return values.some((value) => value < 0) ? INT64 : UINT64;
}

/** The member of a family that is the common type of these numeric arguments. */
function scalarInFamily(family: Family, args: Expression[]): ScalarType | undefined {
  const { members, strict } = family;
  const scalars = args.map(({ type }) => arithmeticScalar(scalarOf(type)));
  if (strict && !scalars.every((each) => isLiteralScalar(each) || members.includes(each))) return;
  if (scalars.length === 0) return members[0];
  const common = scalars.reduce(commonScalar);
  const settled = settleLiteral(common, args, INT);
  if (members.includes(settled)) return settled;
  const isAlike = (member: ScalarType) =>
    isLiteralScalar(common) && member.family === common.family;
  return members.find(isAlike) ?? members[0];
}

function sizesOf(type: NumericType): number[] {
  if (type.kind === "scalar") return [];
  return type.kind === "vector" ? [type.length] : [type.rows, type.columns];
}

function bind({ scalar, shape }: NumericPattern, arg: Expression, bound: Bindings): boolean {
  if (!isNumeric(arg.type)) return false;
  if (typeof scalar === "object" && "members" in scalar) {
    bound.families.set(scalar, [...(bound.families.get(scalar) ?? []), arg]);
  }
  const sizes = sizesOf(arg.type);
  if (sizes.length === 0) return true;
  if (shape === "any") {
    if (bound.shape.length > 0 && bound.shape.length !== sizes.length) return false;
    bound.shape = sizes.map((size, i) => Math.min(size, bound.shape[i] ?? size));
    return true;
  }
  return shape.every((letter, i) => {
    if (typeof letter === "number") return true;
    bound.sizes.set(letter, Math.min(sizes[i], bound.sizes.get(letter) ?? sizes[i]));
    return shape.length === sizes.length;
  });
}

function instantiate(pattern: Pattern, bound: Bindings, arg?: Expression): Type | undefined {
  switch (pattern.kind) {
    case "void":
      return VOID;
    case "any":
      return arg && concreteType(arg);
    case "T":
      return bound.template ?? UINT;
    case "Element":
      return bound.object?.element ?? undefined;
    case "object":
      if (!arg) return objectType(pattern.name, bound.object?.element);
      return arg.type.kind === "object" && arg.type.name === pattern.name ? arg.type : undefined;
    case "numeric": {
      const scalar = instantiateScalar(pattern, bound);
      const resolve = (size: Size) =>
        typeof size === "number" ? size : (bound.sizes.get(size) ?? 1);
      const [first, second] = pattern.shape === "any" ? bound.shape : pattern.shape.map(resolve);
      if (!scalar || !first) return scalar;
      return second ? matrixType(scalar, first, second) : vectorType(scalar, first);
    }
  }
}

function instantiateScalar({ scalar }: NumericPattern, bound: Bindings): ScalarType | undefined {
  if (scalar === "object") {
    const element = bound.object?.element;
    return element && isNumeric(element) ? scalarOf(element) : undefined;
  }
  return "members" in scalar ? scalarInFamily(scalar, bound.families.get(scalar) ?? []) : scalar;
}

function fits(given: Type, { type, passing }: OperationParameter): boolean {
  // The checker decides whether one struct converts to another.
  if (!isNumeric(type)) return type.kind !== "void" && given.kind === type.kind;
  if (!isNumeric(given)) return false;
  if (passing === "place") {
    const [a, b] = [scalarOf(given), scalarOf(type)];
    const isSameScalar = a.family === b.family && a.bits === b.bits;
    return isSameScalar && componentCount(given) === componentCount(type);
  }
  const [from, to] = (passing === "in" ? [given, type] : [type, given]).map(componentCount);
  return from === 1 || from >= to;
}
