// Describes the parameters of entries, nodes and built-in functions for the runtime.

import { type Callable, UNKNOWN } from "../check/context/entities.ts";
import { hasObjects, leafCount } from "../check/context/type-metrics.ts";
import type { Func, Parameter } from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import { innermost, type Type, typeName, VOID } from "../ir/types.ts";
import type { FrameParameter, NodeDeclaration, Signature } from "../module/frame.ts";
import * as Access from "../module/frame-access.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type * as ast from "../syntax/ast.ts";
import { isAccessAttribute, readAccess } from "./access.ts";
import type { HandleTypes } from "./handles.ts";
import { applySemantics } from "./semantics.ts";
import { MAX_VALUE_SLOTS } from "./slots.ts";
import { QUEUES } from "./syntax.ts";

/** A parameter as it is written, as it is checked, and as the module describes it. */
export interface DeclaredParameter {
  node: ast.Parameter;
  type: Type;
  info: FrameParameter;
}

function describe({ variable: { name, type } }: Parameter, handles: HandleTypes): FrameParameter {
  const kind = handles.kindOf(innermost(type));
  if (type.kind === "array" && type.length === null) {
    return kind
      ? { name, kind, length: null }
      : { name, kind: "value", layout: layoutOf(type.element, "tight"), length: null };
  }
  if (!kind) return { name, kind: "value", layout: layoutOf(type, "tight") };
  return { name, kind, ...(type.kind === "array" && { length: leafCount(type) }) };
}

export function functionSignature({ name, parameters }: Func, handles: HandleTypes): Signature {
  return {
    name: name.replace(/.*::/, ""),
    parameters: parameters.map((parameter) => describe(parameter, handles)),
  };
}

function declareParameters(
  { func, declaration, definition = declaration }: Callable,
  code: "frame-entry" | "frame-node",
  handles: HandleTypes,
  reporter: Reporter,
): DeclaredParameter[] {
  const names = new Set<string>();
  return func.parameters.flatMap((parameter, position) => {
    const node = definition.node.parameters[position];
    const { type } = parameter.variable;
    const name = node.name?.text ?? `arg${position}`;
    const problem = names.has(name) ? "is declared twice" : problemOf(parameter, handles);
    names.add(name);
    if (problem)
      reporter.error(code, `parameter '${name}' of '${func.name}' ${problem}`, node.span);
    if (problem || type === UNKNOWN) return [];

    const info = { ...describe(parameter, handles), name };
    if (parameter.direction === "out") info.isOutput = true;
    const misplaced = node.attributes.find(isAccessAttribute);
    if (handles.isView(type)) Object.assign(info, readAccess(node.attributes, reporter));
    else if (misplaced) {
      const message = `'${misplaced.name}' needs a texture or a buffer, but '${name}' is a '${typeName(type)}'`;
      reporter.error("frame-access", message, misplaced.span);
    }
    return { node, type, info };
  });
}

function problemOf({ variable: { type }, direction }: Parameter, handles: HandleTypes): string {
  if (hasObjects(type))
    return `is a '${typeName(type)}'; RPSL's resources are 'texture' and 'buffer'`;
  if (!handles.kindOf(innermost(type)) && handles.isWithin(type))
    return "is a struct that holds a resource or a node; pass those as parameters of their own";
  if (leafCount(type) > MAX_VALUE_SLOTS) return `has more than ${MAX_VALUE_SLOTS} scalars`;
  if (direction === "inout") return "cannot be 'inout'";
  const isOneView = handles.isView(type) && type.kind !== "array";
  return direction === "out" && !isOneView
    ? "is 'out', which only a texture or a buffer can be"
    : "";
}

export function nodeDeclaration(
  callable: Callable,
  handles: HandleTypes,
  reporter: Reporter,
): NodeDeclaration {
  const { name } = callable.func;
  const parameters = declareParameters(callable, "frame-node", handles, reporter);
  applySemantics(name, parameters, handles, reporter);
  for (const { node, type, info } of parameters) {
    const access = info.access ?? 0;
    if (!handles.isView(type) || info.isOutput || access & ~Access.RELAXED) continue;
    info.access = access | Access.READ;
    const message = `'${info.name}' has no access attribute, so '${name}' is taken only to read it`;
    const hint = "add one, such as '[readonly(ps)]' or '[readwrite(cs)]'";
    reporter.warning("frame-no-access", message, node.span, { hint });
  }
  const { attributes } = callable.declaration.node;
  const queue = QUEUES.find((each) => attributes.some((attribute) => attribute.name === each));
  return { name, queue: queue ?? "graphics", parameters: parameters.map(({ info }) => info) };
}

export function entrySignature(
  callable: Callable,
  { entries, handles }: { entries: Map<Func, Signature>; handles: HandleTypes },
  reporter: Reporter,
): Signature {
  const { name, result, span } = callable.func;
  const reject = (problem: string) =>
    reporter.error("frame-entry", `entry '${name}' ${problem}`, span);
  if (result !== VOID) reject(`must return 'void', not '${typeName(result)}'`);
  if (!callable.definition) reject("has no body");
  if ([...entries.values()].some((other) => other.name === name)) reject("cannot be overloaded");
  const parameters = declareParameters(callable, "frame-entry", handles, reporter);
  return { name, parameters: parameters.map(({ info }) => info) };
}
