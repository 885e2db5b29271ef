// Calls: resolves the callee, and converts the arguments.

import { findIntrinsic } from "../../intrinsics/resolve.ts";
import { evaluate } from "../../ir/build.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import { isNumeric, type Type, typeName } from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported, trySubstitute } from "../context/checker.ts";
import {
  type Callable,
  enums,
  type OverloadSet,
  type Scoped,
  structs,
} from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { requireBody } from "../statements/bodies.ts";
import {
  findType,
  findValue,
  isPlain,
  isTopLevel,
  known,
  lastPart,
  undeclared,
} from "../types/names.ts";
import { requireComplete, resolveType } from "../types/types.ts";
import {
  coerce,
  contentsOf,
  converts,
  mismatch,
  passesAsArray,
  toBase,
} from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { concretize } from "../values/literals.ts";
import { fieldOf, isWritable, requireWritable } from "../values/places.ts";
import { capture, hasEffects, sequence } from "../values/temporaries.ts";
import { construct, initialize } from "./aggregates.ts";
import { checkOperand, checkValue, objectFor } from "./expressions.ts";
import { callIntrinsic, callMethodOfObject, chooseIntrinsic } from "./intrinsic-calls.ts";
import { findMember, memberOf } from "./members.ts";
import { type CallSite, chooseOverload } from "./overloads.ts";

export function checkCall(node: ast.CallExpression, scope: Scope): Expression {
  const { callee } = node;
  if (callee.kind === "name") return callName(callee.name, node, scope);
  if (callee.kind === "member") return callMember(callee, node, scope);
  return callValue(checkOperand(callee, scope), node, scope);
}

function checkArguments(node: ast.CallExpression, scope: Scope): Operand[] {
  return node.arguments.map((argument) => ({
    value: checkValue(argument, scope),
    span: argument.span,
  }));
}

function callName(
  qualified: ast.QualifiedName,
  node: ast.CallExpression,
  scope: Scope,
): Expression {
  const { span } = node;
  const name = lastPart(qualified);
  const entity = findValue(qualified, scope);
  if (entity && entity.kind !== "functions")
    return callValue(checkOperand(node.callee, scope), node, scope);
  const intrinsic = isTopLevel(qualified) ? findIntrinsic(name.text) : undefined;
  if (!entity && !intrinsic && findType(qualified, scope)) {
    const { type } = resolveType({ kind: "named", name: qualified, isConst: false, span }, scope);
    return construct(type, node.arguments, span, scope);
  }
  const args = checkArguments(node, scope);
  const set = isPlain(qualified)
    ? withAssociated(entity && visibleOverloads(entity, args, scope), name.text, args)
    : entity;
  if (!set) {
    if (!intrinsic) throw undeclared("values", qualified, scope);
    return callIntrinsic(chooseIntrinsic(intrinsic, name, args, span, scope), args, span, scope);
  }
  const site = { name, args, span };
  const isMethod = set.overloads.some(({ declaration }) => declaration.scope.owner);
  const builtIn =
    intrinsic &&
    !isMethod &&
    trySubstitute(() => chooseIntrinsic(intrinsic, name, args, span, scope));
  if (!builtIn || builtIn instanceof SourceError)
    return call(chooseOverload(set, site, scope), site, scope);
  // DXC prefers a matching intrinsic to the user's function of that name, even an exact match.
  const own = trySubstitute(() => chooseOverload(set, site, scope));
  if (
    !(own instanceof SourceError) &&
    own.func !== scope.enclosing?.func &&
    args.every(({ value }, i) => concretize(value).type === own.parameters[i].type)
  ) {
    scope.checker.reporter.warning(
      "hidden-by-intrinsic",
      `this calls the intrinsic '${name.text}', as it does in DXC`,
      name.span,
      {
        hint: "to call your own function, give it another name",
        notes: [{ message: "this function is not called", span: own.func.span }],
      },
    );
  }
  return callIntrinsic(builtIn, args, span, scope);
}

/**
 * In a template, hides the overloads declared after it. That applies only if all arguments are
 * plain scalars, since argument-dependent lookup can otherwise find later overloads.
 */
function visibleOverloads(
  set: OverloadSet,
  args: Operand[],
  { checker, definitionPoint }: Scope,
): OverloadSet {
  const isPlainScalar = ({ value: { type } }: Operand) =>
    type.kind === "scalar" && !enums.has(type);
  if (definitionPoint === undefined || !args.every(isPlainScalar)) return set;
  const overloads = set.overloads.filter(
    (each) => !checker.declarationOrder.isDeclaredAfter(each, definitionPoint),
  );
  return overloads.length > 0 ? { ...set, overloads } : set;
}

/** Argument-dependent lookup: adds the overloads in the namespaces of the arguments' structs. */
function withAssociated(
  set: OverloadSet | undefined,
  name: string,
  args: Operand[],
): OverloadSet | undefined {
  let found = set;
  for (const { value } of args) {
    let home = structs.get(value.type)?.members.parent;
    while (home?.parent && (home.owner || home.prefix === home.parent.prefix)) home = home.parent;
    // Ordinary lookup has already found the predefined functions that the user does not hide.
    const more = home?.parent && home.own("values", name);
    if (more?.kind !== "functions" || more === found) continue;
    found = { ...more, overloads: [...new Set([...(found?.overloads ?? []), ...more.overloads])] };
  }
  return found;
}

function callMember(
  callee: ast.MemberExpression,
  node: ast.CallExpression,
  scope: Scope,
): Expression {
  const { span } = node;
  const name = callee.member;
  const object = contentsOf(checkValue(callee.object, scope), callee.object.span);
  if (object.type.kind === "object") {
    const operand = { value: object, span: callee.object.span };
    return callMethodOfObject(operand, object.type, name, checkArguments(node, scope), span, scope);
  }
  const entity = findMember(object.type, callee, scope);
  if (entity.kind !== "functions") {
    return callValue({ value: memberOf(object, callee, scope), span: callee.span }, node, scope);
  }
  const site = { name, object, args: checkArguments(node, scope), span };
  return call(chooseOverload(entity, site, scope), site, scope);
}

function callValue(callee: Operand, node: ast.CallExpression, scope: Scope): Expression {
  const result = callOperator("()", [callee, ...checkArguments(node, scope)], node.span, scope);
  if (result) return result;
  const message = `a value of type '${typeName(concretize(callee.value).type)}' cannot be called`;
  throw new SourceError("not-callable", message, callee.span);
}

/** A call of the user's overload of `operator`, if there is one. */
export function callOperator(
  operator: string,
  operands: Operand[],
  span: Span,
  scope: Scope,
): Expression | undefined {
  const name = { text: `operator${operator}`, span };
  const [first, ...args] = operands;
  const object = contentsOf(first.value, first.span);
  const info = structs.get(object.type);
  const member = known(info?.members.member("values", name.text));
  if (member?.kind === "functions") {
    const site = { name, object, args, span };
    return call(chooseOverload(member, site, scope), site, scope);
  }
  if (info?.hasErrors) throw new AlreadyReported();
  const visible = known(scope.global.find("values", name.text));
  const free = withAssociated(
    visible?.kind === "functions" ? visible : undefined,
    name.text,
    operands,
  );
  const site = { name, args: operands, span };
  return free && call(chooseOverload(free, site, scope), site, scope);
}

function call(callable: Callable, site: CallSite, scope: Scope): Expression {
  const { func, self } = callable;
  const { checker, enclosing } = scope;
  const { span } = site;
  for (const type of [func.result, ...callable.parameters.map(({ type }) => type)]) {
    if (type.kind === "struct") requireComplete(type, span);
  }
  if (!scope.isUnevaluated) requireBody(callable, span, checker);
  const first: Block = [];
  const args = callable.parameters.map(({ type, direction, defaultValue }, position) => {
    const operand = site.args.at(position);
    // Lowering copies the callee for the array that it is given.
    if (operand && passesAsArray(operand.value.type, type)) return operand.value;
    if (operand && direction === "in") return coerce(operand.value, type, operand.span, scope);
    // A global resource may be passed as `inout`: the callee gets a copy, and the binding stays.
    if (operand?.value.type === type && rootVariable(operand.value)?.storage === "resource")
      return capture(operand.value, first);
    if (operand) return passOut(operand, type, scope);
    if (!defaultValue) throw new Error(`'${func.name}' was chosen without its arguments`);
    const value = defaultArgument(type, defaultValue, scope);
    return direction === "in" ? value : capture(value, first);
  });
  if (self?.type.kind === "struct") {
    const object = objectFor(self.type, site.object, site.name, scope);
    // A non-const method called on a read-only object works on a copy.
    const needsCopy = func.parameters[0].direction === "inout" && !isWritable(object, checker);
    args.unshift(needsCopy ? capture(object, first, "object") : object);
  } else if (site.object && hasEffects(site.object)) first.unshift(evaluate(site.object));
  const callees = scope.isUnevaluated ? undefined : checker.calls.get(enclosing?.func)?.callees;
  const { depth } = checker.limiter;
  if (depth > (callees?.get(func)?.depth ?? 0)) callees?.set(func, { span, depth });
  return sequence(first, { kind: "call", type: func.result, callee: func, args, span });
}

/** A default argument looks names up at the declaration, but runs as part of the caller. */
function defaultArgument(type: Type, written: Scoped<ast.Initializer>, caller: Scope): Expression {
  const scope = written.scope.child();
  scope.enclosing = caller.enclosing && { ...caller.enclosing, self: undefined };
  return initialize(type, written.node, scope);
}

/** The place that an `out` or `inout` parameter of this type is copied to. */
export function passOut({ value, span }: Operand, type: Type, scope: Scope): Expression {
  requireWritable(value, "pass this as an 'out' argument", span, scope.checker);
  const field = fieldOf(value);
  if (field?.bits !== undefined) {
    throw new SourceError(
      "not-assignable",
      `cannot pass the bit field '${field.name}' as an 'out' argument`,
      span,
      {
        hint: "pass a variable, and then assign it to the field",
      },
    );
  }
  const place = isNumeric(type) && converts(type, value.type, scope) ? value : toBase(value, type);
  if (!place) throw mismatch(value, type, span);
  return place;
}
