// Declaring functions and methods. Their bodies are checked in `bodies.ts`.

import { local } from "../../ir/build.ts";
import type { Func, Parameter } from "../../ir/ir.ts";
import { type Type, typeName, VOID } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported } from "../context/checker.ts";
import {
  type Callable,
  type CallableParameter,
  type Overload,
  type OverloadSet,
  type QualifiedType,
  UNKNOWN,
} from "../context/entities.ts";
import { redefinition, type Scope } from "../context/scope.ts";
import { evaluateAttributes, hasModifier } from "../types/attributes.ts";
import { requireComplete, resolveInSignature } from "../types/types.ts";
import { declareFunctionTemplate, specializedInstance } from "./function-templates.ts";

const DIRECTIONS = ["inout", "out", "in"] as const;

/** `home` is the namespace or struct that the function belongs to, and `scope` lies within it. */
export function declareFunction(
  node: ast.FunctionDeclaration,
  home: Scope,
  scope: Scope = home,
): void {
  const { name, templateParameters } = node;
  if (name.text === "operator") {
    throw new SourceError("conversion-operator", "HLSL has no conversion operators", name.span, {
      hint: "write a method that returns the value",
    });
  }
  const set = overloadSet(name, home);
  scope.checker.limiter.steps += set.overloads.length;
  if (templateParameters?.length) {
    declareFunctionTemplate(node, templateParameters, set, scope);
    return;
  }
  const own = newCallable(node, scope, home);
  if (hasUnknownTypes(own)) {
    set.isIncomplete = true;
    own.definition = node.body && { node, scope };
    if (!scope.checker.instantiation) scope.checker.enqueue(own);
    return;
  }
  // The user's function hides a predefined one that has the same parameters.
  if (home.parent) {
    set.overloads = set.overloads.filter(
      (each) =>
        each.declaration.scope.parent || each.kind !== "callable" || !sameParameters(each, own),
    );
  }
  const isSpecialization =
    templateParameters && set.overloads.some(({ kind }) => kind === "function-template");
  const earlier = isSpecialization
    ? specializedInstance(node, own, set, scope)
    : set.overloads.find(
        (each): each is Callable =>
          each.kind === "callable" && each.func.name === own.func.name && sameParameters(each, own),
      );
  // A struct template's generic method does not replace an explicit specialisation of it.
  if (earlier?.definition && node.qualifier && scope.checker.instantiation) return;
  if (earlier) redeclare(earlier, own);
  else if (node.qualifier && set.isIncomplete) throw new AlreadyReported();
  else if (node.qualifier && home.owner) {
    const message = `'${home.owner.name}' declares no '${name.text}' with these parameters`;
    throw new SourceError("no-member", message, name.span);
  } else addOverload(set, own, scope);
  if (!node.body) return;
  const callable = earlier ?? own;
  callable.definition = { node, scope };
  if (!scope.checker.instantiation || callable.state === "wanted") scope.checker.enqueue(callable);
}

export function addOverload(set: OverloadSet, overload: Overload, scope: Scope): void {
  set.overloads.push(overload);
  scope.checker.declarationOrder.record(overload, scope.definitionPoint);
}

function overloadSet(name: ast.Identifier, home: Scope): OverloadSet {
  const earlier = home.own("values", name.text);
  if (earlier?.kind === "functions") return earlier;
  // A global function overloads RPSL's predefined functions of its name.
  const predefined = home.global === home ? home.parent?.own("values", name.text) : undefined;
  const overloads =
    predefined?.kind === "functions" && !home.owner ? [...predefined.overloads] : [];
  const set: OverloadSet = { kind: "functions", overloads, span: name.span };
  home.declare("values", name, set);
  return set;
}

export function sameParameters(a: Callable, b: Callable): boolean {
  return (
    a.declaration.node.isConst === b.declaration.node.isConst &&
    a.parameters.length === b.parameters.length &&
    a.parameters.every(({ type, direction }, i) => {
      const other = b.parameters[i];
      return type === other.type && direction === other.direction;
    })
  );
}

/** Merges a redeclaration into `earlier`, to which calls may already refer. */
function redeclare(earlier: Callable, later: Callable): void {
  const { node } = later.declaration;
  const notes = [{ message: "it is first declared here", span: earlier.func.span }];
  if (earlier.func.result !== later.func.result) {
    const message = `'${node.name.text}' is already declared to return '${typeName(earlier.func.result)}'`;
    throw new SourceError("redefinition", message, node.name.span, { notes });
  }
  const isReplaceable = node.qualifier && earlier.instantiation;
  if (node.body && (earlier.state === "queued" || (earlier.definition && !isReplaceable)))
    throw redefinition(node.name, earlier.func.span);
  for (const [position, { defaultValue }] of later.parameters.entries()) {
    earlier.parameters[position].defaultValue ??= defaultValue;
  }
  const { func, self } = earlier;
  const isNew = ({ name }: { name: string }): boolean =>
    !later.func.attributes.some((each) => each.name.toLowerCase() === name.toLowerCase());
  func.attributes = [...func.attributes.filter(isNew), ...later.func.attributes];
  func.precise ||= later.func.precise;
  if (!node.body) return;
  const written = later.func.parameters.slice(later.self ? 1 : 0);
  func.parameters = self ? [func.parameters[0], ...written] : written;
  func.semantic = later.func.semantic ?? func.semantic;
  func.span = later.func.span;
}

export function newCallable(node: ast.FunctionDeclaration, scope: Scope, home: Scope): Callable {
  const { checker } = scope;
  const result = signatureType(node.returnType, node, scope, ({ kind }) => kind === "array").type;
  const resolved = node.parameters.map((parameter) => resolveParameter(parameter, node, scope));
  const parameters = resolved.map(({ passed }) => passed);
  const self = home.owner && !hasModifier(node, "static") ? local("this", home.owner) : undefined;
  if (self) parameters.unshift({ variable: self, direction: node.isConst ? "in" : "inout" });
  if (self && node.isConst) checker.readOnly.add(self);
  const func: Func = {
    name: home.prefix + node.name.text,
    parameters,
    result,
    body: [],
    attributes: evaluateAttributes(node.attributes, scope),
    semantic: node.semantic?.text,
    precise: hasModifier(node, "precise"),
    span: node.name.span,
  };
  return {
    kind: "callable",
    func,
    parameters: resolved.map(({ declared }) => declared),
    self,
    declaration: { node, scope },
    state: "unused",
    instantiation: checker.instantiation,
  };
}

/** In a template, errors are thrown and not reported, since another overload may match. */
function signatureType(
  reference: ast.TypeReference,
  owner: ast.FunctionDeclaration,
  scope: Scope,
  mustBeComplete: (type: Type) => boolean,
): QualifiedType {
  const { checker } = scope;
  const resolve = (): QualifiedType => {
    const resolved = resolveInSignature(reference, scope);
    if (mustBeComplete(resolved.type)) requireComplete(resolved.type, reference.span);
    return resolved;
  };
  const isSubstituting = !!owner.templateParameters?.length;
  return (isSubstituting ? resolve() : checker.attempt(resolve)) ?? { type: UNKNOWN };
}

export function hasUnknownTypes({ func, parameters }: Callable): boolean {
  return func.result === UNKNOWN || parameters.some(({ type }) => type === UNKNOWN);
}

function resolveParameter(
  node: ast.Parameter,
  owner: ast.FunctionDeclaration,
  scope: Scope,
): { declared: CallableParameter; passed: Parameter } {
  const { type, isConst } = signatureType(node.type, owner, scope, (each) => each === VOID);
  const direction = DIRECTIONS.find((each) => hasModifier(node, each)) ?? "in";
  const variable = { ...local(node.name?.text ?? "unnamed", type), span: (node.name ?? node).span };
  if (hasModifier(node, "precise")) variable.precise = true;
  if (isConst) scope.checker.readOnly.add(variable);
  const modifiers = node.modifiers.map(({ name }) => name).filter((name) => name !== direction);
  return {
    declared: {
      type,
      direction,
      defaultValue: node.defaultValue && { node: node.defaultValue, scope },
    },
    passed: {
      variable,
      direction,
      attributes: evaluateAttributes(node.attributes, scope),
      semantic: node.semantic?.text,
      modifiers,
    },
  };
}
