// Attributes and modifiers. Their rules are in `graph/`; here they only get their values.

import type { Attribute } from "../../ir/ir.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Scope } from "../context/scope.ts";
import { constantScalar } from "./constants.ts";
import { lastPart } from "./names.ts";

/** The attributes of nodes, mesh shaders and pixel shaders. Others have no effect. */
const KEPT = new Set(
  `shader numthreads wavesize outputtopology earlydepthstencil
  nodelaunch nodeid nodeisprogramentry nodedispatchgrid nodemaxdispatchgrid nodemaxrecursiondepth
  nodeshareinputof nodelocalrootargumentstableindex nodemaxinputrecordspergraphentryrecord
  maxrecords maxrecordssharedwith maxrecordspernode nodearraysize allowsparsenodes
  unboundedsparsenodes`.split(/\s+/),
);

export function evaluateAttributes(attributes: ast.Attribute[], scope: Scope): Attribute[] {
  return attributes
    .filter(({ name, namespace }) => !namespace && KEPT.has(name.toLowerCase()))
    .map(({ name, arguments: args, span }) => ({
      name,
      // An argument in error counts as 1, which no rule objects to.
      args: args.map((node) => scope.checker.attempt(() => argumentValue(name, node, scope)) ?? 1),
      span,
    }));
}

function argumentValue(attribute: string, node: ast.Expression, scope: Scope): number | string {
  if (node.kind === "string") return node.value;
  if (node.kind === "name" && attribute.toLowerCase() === "maxrecordssharedwith")
    return lastPart(node.name).text;
  return Number(constantScalar(node, scope, `an argument of '${attribute}'`).value);
}

export function hasAttribute(
  { attributes }: { attributes: ast.Attribute[] },
  lowerCaseName: string,
): boolean {
  return attributes.some(({ name }) => name.toLowerCase() === lowerCaseName);
}

export function hasModifier({ modifiers }: ast.Decorated, modifier: ast.ModifierName): boolean {
  return modifiers.some(({ name }) => name === modifier);
}
