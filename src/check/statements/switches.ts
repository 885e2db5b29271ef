// `switch`: groups the labels and statements into cases with bodies.

import {
  assign,
  binary,
  component,
  convert,
  declare,
  literal,
  read,
  select,
} from "../../ir/build.ts";
import type { Block, Expression, SwitchCase, Variable } from "../../ir/ir.ts";
import {
  componentCount,
  INT,
  isNumeric,
  type ScalarType,
  scalarOf,
  typeName,
  UINT,
} from "../../ir/types.ts";
import { visit } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Scope } from "../context/scope.ts";
import { constantInteger } from "../types/constants.ts";
import { concretize } from "../values/literals.ts";
import { capture } from "../values/temporaries.ts";
import {
  checkStatements,
  checkSubject,
  deferredError,
  enclosingFunction,
  scoped,
} from "./statements.ts";

export function checkSwitch(node: ast.SwitchStatement, outer: Scope): Block {
  const scope = outer.child();
  const { checker } = scope;
  const subject = checker.attempt(() => checkSelector(node.condition, scope));
  const { first, value } = subject ?? { first: [], value: literal(INT, 0) };
  const type = scalarOf(value.type);
  const labels = new Map<bigint | undefined, Span>();
  const unreachable: SwitchCase = { values: [], isDefault: false, body: [] };
  const cases = [unreachable];
  const enclosing = enclosingFunction(scope);
  enclosing.switches.push(first);
  for (const statement of node.statements) {
    let current = cases[cases.length - 1];
    if (statement.kind !== "case") {
      current.body.push(...checkStatements([statement], scope));
      continue;
    }
    if (current === unreachable || current.body.length > 0) {
      current = { values: [], isDefault: false, body: [] };
      cases.push(current);
    }
    checker.attempt(() => {
      const label = addLabel(statement, type, labels, scope);
      if (label === undefined) current.isDefault = true;
      else current.values.push(type.bits === 64 ? labels.size : Number(label));
    });
  }
  enclosing.switches.pop();
  first.push(...hoistShared(cases));
  const selector = type.bits === 64 ? labelNumber(capture(value, first), labels) : value;
  const labelled = cases.filter(({ values, isDefault }) => isDefault || values.length > 0);
  return scoped(first, { kind: "switch", selector, cases: labelled }, node.span);
}

/** A label that is not directly in its switch, as in Duff's device. */
export function checkNestedLabel({ span }: ast.CaseLabel, scope: Scope): Block {
  const beforeSwitch = enclosingFunction(scope).switches.at(-1);
  if (!beforeSwitch)
    throw new SourceError("misplaced-statement", "this label is not in a switch", span);
  const message = "WGSL cannot jump to a label inside another statement";
  beforeSwitch.push(
    deferredError(
      "unsupported-case-label",
      message,
      span,
      "put the label directly in the braces of its switch",
    ),
  );
  return [];
}

function checkSelector(node: ast.Condition, scope: Scope): { first: Block; value: Expression } {
  const { first, value: written } = checkSubject(node, scope);
  const value = concretize(written);
  const { type } = value;
  if (!isNumeric(type) || componentCount(type) !== 1) {
    throw new SourceError(
      "invalid-condition",
      `a switch takes an integer, not '${typeName(type)}'`,
      node.span,
    );
  }
  const { family, bits } = scalarOf(type);
  const scalar = component(value, 0);
  return {
    first,
    value:
      bits === 64 && family !== "float" ? scalar : convert(scalar, family === "uint" ? UINT : INT),
  };
}

/** Records a label and returns its value, which is `undefined` for `default`. */
function addLabel(
  node: ast.CaseLabel,
  type: ScalarType,
  labels: Map<bigint | undefined, Span>,
  scope: Scope,
): bigint | undefined {
  const written = node.value && constantInteger(node.value, scope, "a case label");
  const label = written === undefined ? undefined : BigInt(literal(type, written).value);
  const earlier = labels.get(label);
  if (earlier) {
    const message = `this switch already has ${label === undefined ? "a default" : `a case for ${label}`}`;
    throw new SourceError("duplicate-case", message, node.span, {
      notes: [{ message: "the earlier label is here", span: earlier }],
    });
  }
  labels.set(label, node.span);
  return label;
}

/** WGSL's selectors have 32 bits, so a 64-bit one is mapped to the 1-based index of its label. */
function labelNumber(value: Expression, labels: Map<bigint | undefined, Span>): Expression {
  return [...labels.keys()].reduce<Expression>(
    (rest, label, position) => {
      if (label === undefined) return rest;
      return select(
        binary("==", value, literal(scalarOf(value.type), label)),
        literal(INT, position + 1),
        rest,
      );
    },
    literal(INT, 0),
  );
}

/** Hoists the variables that a later case uses: HLSL's cases share a scope, but the IR's do not. */
function hoistShared(cases: SwitchCase[]): Block {
  const hoisted: Block = [];
  const usedLater = new Set<Variable>();
  for (const each of cases.toReversed()) {
    const { body } = each;
    each.body = body.flatMap((statement) => {
      if (statement.kind !== "declare" || !usedLater.has(statement.variable)) return statement;
      const { variable, value, span } = statement;
      hoisted.push({ ...declare(variable), span });
      return value ? { ...assign(read(variable), value), span } : [];
    });
    visit(body, { expression: (used) => used.kind === "variable" && usedLater.add(used.variable) });
  }
  return hoisted;
}
