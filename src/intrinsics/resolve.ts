// Looking up a built-in function or method, and choosing its overload for a call.

import type { ObjectName } from "../ir/objects.ts";
import { isNumeric, type ObjectType, scalarOf, type Type, typeName } from "../ir/types.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Intrinsic, IntrinsicUse, Resolution } from "./intrinsic.ts";
import { concreteType, matchSignature } from "./match.ts";
import { RAY_PRIMITIVES } from "./rays/primitives.ts";
import { FAMILIES, parseSignature } from "./signature.ts";
import { INTRINSICS } from "./table.ts";

const functions = new Map<string, Intrinsic>();
const methods = new Map<ObjectName, Map<string, Intrinsic>>();

for (const row of [...INTRINSICS, ...RAY_PRIMITIVES]) {
  if (!row.methodOf) functions.set(row.name, row);
  for (const object of row.methodOf ?? []) {
    methods.set(object, (methods.get(object) ?? new Map()).set(row.name, row));
  }
}

const isPublic = (name: string) => !name.startsWith("__");

export function findIntrinsic(name: string): Intrinsic | undefined {
  return functions.get(name);
}

export function findMethod(object: ObjectType, name: string): Intrinsic | undefined {
  return methods.get(object.name)?.get(name);
}

export function intrinsicNames(): string[] {
  return [...functions.keys()].filter(isPublic);
}

export function methodNames(object: ObjectType): string[] {
  return [...(methods.get(object.name)?.keys() ?? [])].filter(isPublic);
}

export function signaturesOf({ signatures }: Intrinsic, object?: ObjectType): readonly string[] {
  if (typeof signatures !== "function") return signatures;
  return object ? signatures(object) : [];
}

/** The types that the arguments must be converted to, and the type of the result. */
export function resolveIntrinsic(intrinsic: Intrinsic, call: IntrinsicUse): Resolution {
  const first = call.args[0]?.type;
  const object = intrinsic.methodOf && first?.kind === "object" ? first : undefined;
  const found = intrinsic.resolve ? intrinsic.resolve(call) : bestOverload(intrinsic, call, object);
  if (found) return found;
  throw mismatch(intrinsic, call, object);
}

/** The matching overload with the cheapest conversions. A tie goes to the first. */
function bestOverload(
  intrinsic: Intrinsic,
  call: IntrinsicUse,
  object: ObjectType | undefined,
): Resolution | undefined {
  const args = object ? call.args.slice(1) : call.args;
  const cost = ({ parameters }: Resolution) =>
    parameters.reduce((sum, { type }, i) => sum + conversionCost(args[i].type, type), 0);
  const [best] = signaturesOf(intrinsic, object)
    .flatMap((text) => matchSignature(parseSignature(text), { ...call, args }, object) ?? [])
    .sort((a, b) => cost(a) - cost(b));
  if (!best || !object) return best;
  return { ...best, parameters: [{ type: object, passing: "in" }, ...best.parameters] };
}

function conversionCost(from: Type, to: Type): number {
  if (from === to || !isNumeric(from) || !isNumeric(to)) return 0;
  const [a, b] = [scalarOf(from), scalarOf(to)];
  if (a.family === b.family) return 1;
  return a.family === "float" || b.family === "float" ? 4 : 2;
}

function mismatch(intrinsic: Intrinsic, call: IntrinsicUse, object?: ObjectType): SourceError {
  const { name } = intrinsic;
  const given = call.args.slice(object ? 1 : 0).map((arg) => typeName(concreteType(arg)));
  const template = call.templateArguments.map(typeName).join(", ");
  const taken = signaturesOf(intrinsic, object).map((text) => name + text.split(" -> ")[0]);
  const words = new Set(taken.join().match(/[A-Za-z]+/g));
  const families = Object.entries(FAMILIES)
    .filter(([family, { strict }]) => strict && words.has(family))
    .map(([family, { members }]) => `; ${family} is one of ${members.map(typeName).join(", ")}`);
  return new SourceError(
    "no-matching-intrinsic",
    `'${name}${template && `<${template}>`}' cannot be called with (${given.join(", ")})`,
    call.span,
    { hint: `it takes ${taken.join(" or ")}${families.join("")}` },
  );
}
