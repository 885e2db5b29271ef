// Modifiers, annotations and operators in places where DXC does not allow them.

import type { Reporter } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";

/** What a declaration declares, in the words of a message. */
export type Place =
  "global" | "constant buffer member" | "field" | "local variable" | "parameter" | "function";

const GLOBALS: Place[] = ["global", "constant buffer member"];

/** Where each modifier applies. The others apply anywhere, or have errors of their own. */
const MODIFIER_PLACES: Partial<Record<ast.ModifierName, Place[]>> = {
  in: ["parameter"],
  out: ["parameter"],
  inout: ["parameter"],
  vertices: ["parameter"],
  indices: ["parameter"],
  primitives: ["parameter"],
  static: [...GLOBALS, "field", "local variable", "function"],
  extern: [...GLOBALS, "function"],
  uniform: [...GLOBALS, "parameter"],
  shared: GLOBALS,
  groupshared: [...GLOBALS, "local variable", "parameter"],
};

/** HLSL has no references, so an operator cannot change its operand and return it. */
const MODIFYING_OPERATOR = /^operator(([-+*/%&|^]|<<|>>)?=|\+\+|--)$/;

export function lintModifiers(modifiers: ast.Modifier[], place: Place, reporter: Reporter): void {
  const isStatic = modifiers.some(({ name }) => name === "static");
  for (const { name, span } of modifiers) {
    if (
      MODIFIER_PLACES[name]?.includes(isStatic && place === "field" ? "global" : place) === false
    ) {
      reporter.warning("invalid-modifier", `'${name}' is ignored on a ${place}`, span);
    } else if (isStatic && (name === "extern" || name === "uniform" || name === "shared")) {
      reporter.warning(
        "invalid-modifier",
        `'${name}' is ignored, as it contradicts 'static'`,
        span,
      );
    }
  }
}

export function lintVariable(
  { packOffset, registers: [register], modifiers, initializer, type }: ast.VariableDeclaration,
  place: Place,
  reporter: Reporter,
): void {
  if (packOffset && place !== "constant buffer member") {
    const message = "'packoffset' is allowed only on a member of a cbuffer or a tbuffer";
    reporter.warning("invalid-packoffset", message, packOffset.span);
  }
  const isBound =
    GLOBALS.includes(place) &&
    !modifiers.some(({ name }) => name === "static" || name === "groupshared");
  if (register && !isBound) {
    const message = "this register is ignored, as the host does not bind the variable";
    reporter.warning("invalid-register", message, register.span);
  }
  const typeName = type.kind === "named" ? type.name.parts[0].text : "";
  if (initializer?.kind === "comma" && /^[a-z]+(16_t|32_t|64_t)?[2-4](x[2-4])?$/.test(typeName)) {
    const message = "this is the comma operator, so every component gets the last value";
    reporter.warning("comma-initializer", message, initializer.span, {
      hint: `to list the components, write '${typeName}(...)'`,
    });
  }
}

export function lintFunction(
  { name, qualifier, parameters }: ast.FunctionDeclaration,
  place: Place,
  reporter: Reporter,
): void {
  if (MODIFYING_OPERATOR.test(name.text)) {
    reporter.warning("invalid-operator", `HLSL does not allow '${name.text}'`, name.span, {
      hint: "write a method that changes the value",
    });
  } else if (/^operator\W/.test(name.text) && place !== "field" && !qualifier) {
    const message = `HLSL allows '${name.text}' only as a member of a struct`;
    reporter.warning("invalid-operator", message, name.span);
  }
  for (const { modifiers, type } of parameters) {
    const output = modifiers.find(({ name }) => name === "out" || name === "inout");
    if (!output || type.kind !== "named" || !type.isConst) continue;
    const message = `an '${output.name}' parameter cannot be const`;
    reporter.warning("invalid-modifier", message, output.span);
  }
}
