// WGSL guarantees smaller sizes than Tint and naga accept, and a browser may enforce exactly those.
// A shader that exceeds one runs elsewhere, so it gets a warning. `limits.ts` has the errors.

import type { Expression, Func, Variable } from "../ir/ir.ts";
import { containsType, type Type, typeName } from "../ir/types.ts";
import { globalsOf, reachable, visit, visitExpression, writtenVariables } from "../ir/walk.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { nestingDepthOf, wgslSizeOf } from "./sizes.ts";

export const GUARANTEED = {
  privateBytes: 8192,
  functionBytes: 8192,
  constructorElements: 2047,
  members: 1023,
  caseLabels: 1023,
  typeDepth: 15,
};

const USE_A_BUFFER = "keep the data in a buffer, or in groupshared memory";

/** Runs on a shader that has only WGSL's types. */
export function warnOfPortability(entry: Func, reporter: Reporter): void {
  const check = (count: number, limit: number, what: string, span: Span, hint: string): void => {
    if (count <= limit) return;
    const message = `WGSL guarantees only ${limit} ${what}, and this needs ${count}, so some browsers may reject it`;
    reporter.warning("portability", message, span, { hint });
  };
  const checkBytes = (variables: Variable[], limit: number, what: string, fallback: Span): void => {
    const sizes = variables.map(({ type }) => wgslSizeOf(type));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    if (total <= limit) return;
    const largest = variables[sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b)))];
    check(total, limit, what, largest.span ?? fallback, USE_A_BUFFER);
  };

  let span = entry.span;
  const seen = new Set<Type>();
  const checkType = (type: Type): void => {
    if ((type.kind !== "array" && type.kind !== "struct") || seen.has(type)) return;
    const depth = nestingDepthOf(type);
    check(depth, GUARANTEED.typeDepth, "levels of structs and arrays", span, "flatten the type");
    containsType(type, (part) => {
      seen.add(part);
      if (part.kind !== "struct") return false;
      const what = `fields in a struct such as '${typeName(part)}'`;
      check(part.fields.length, GUARANTEED.members, what, part.span ?? span, "use arrays");
      return false;
    });
  };
  const expression = (each: Expression): void => {
    if (each.kind !== "compose" && each.kind !== "zero") return;
    checkType(each.type);
    if (each.kind !== "compose" || each.type.kind !== "array") return;
    const what = "elements in an array's initialiser";
    check(each.parts.length, GUARANTEED.constructorElements, what, span, USE_A_BUFFER);
  };

  for (const func of reachable(entry)) {
    const declared: Variable[] = [];
    const initialized = new Set<Variable>();
    visit(func.body, {
      expression,
      statement(each) {
        span = each.span ?? func.span;
        if (each.kind === "declare") {
          checkType(each.variable.type);
          declared.push(each.variable);
          if (each.value) initialized.add(each.variable);
        } else if (each.kind === "switch") {
          const labels = each.cases.reduce((sum, { values }) => sum + values.length, 1);
          const hint = "look the value up in an array";
          check(labels, GUARANTEED.caseLabels, "labels in a switch", span, hint);
        }
      },
    });
    if (declared.reduce((sum, { type }) => sum + wgslSizeOf(type), 0) <= GUARANTEED.functionBytes)
      continue;
    // The limit is on `var` declarations. The other locals are printed as `let`.
    const written = writtenVariables(func.body);
    const stored = declared.filter((each) => written.has(each) || !initialized.has(each));
    checkBytes(stored, GUARANTEED.functionBytes, "bytes of local variables", func.span);
  }

  const privates = globalsOf(entry).filter(
    ({ storage, type }) =>
      storage === "static" ||
      (storage === "constant" && containsType(type, ({ kind }) => kind === "array")),
  );
  for (const { type, initializer, span: declaration = entry.span } of privates) {
    span = declaration;
    checkType(type);
    if (initializer) visitExpression(initializer, { expression });
  }
  checkBytes(privates, GUARANTEED.privateBytes, "bytes of statics and tables", entry.span);
}
