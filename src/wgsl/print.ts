// Prints lowered IR as a WGSL module.

import { valueOfConstant } from "../ir/constants.ts";
import type { Func, Variable } from "../ir/ir.ts";
import { runPass } from "../ir/passes.ts";
import { ExpressionPrinter } from "./expressions.ts";
import { printFunction } from "./functions.ts";
import { legalize } from "./legalize.ts";
import { ModuleSymbols } from "./symbols.ts";

/** A WGSL module whose entry point, `main`, is `entry`. Legalising changes the functions' bodies. */
export function printModule(entry: Func, stageAttributes: string): string {
  runPass(legalize, entry);
  const symbols = new ModuleSymbols(entry);
  const globals = [...symbols.globals.keys()];
  const stored = (...storages: Variable["storage"][]) =>
    globals.filter(({ storage }) => storages.includes(storage));
  const declarations = (variables: Variable[]) =>
    variables.map((variable) => printGlobal(variable, symbols)).join("\n");

  const sections = [
    directives(symbols).join("\n"),
    ...printStructs(symbols),
    declarations(stored("constant")),
    declarations(stored("binding").sort(bySlot)),
    declarations(stored("groupshared", "static")),
    ...[...symbols.helpers.values()].map(({ source }) => source.trim()),
    ...[...symbols.functions.keys()].map(
      (func) => (func === entry ? `${stageAttributes}\n` : "") + printFunction(func, symbols),
    ),
  ];
  return `${sections.filter((section) => section !== "").join("\n\n")}\n`;
}

/** HLSL allows wave operations and derivatives in flow that WGSL cannot prove uniform. */
function directives({ builtins, helpers, structs }: ModuleSymbols): string[] {
  const calledByHelpers = [...helpers.values()].flatMap(
    ({ source }) => source.match(/\w+(?=\()/g) ?? [],
  );
  const uses = (pattern: RegExp) =>
    [...builtins, ...calledByHelpers].some((name) => pattern.test(name));
  const members = [...structs.keys()].flatMap(({ fields }) => fields.map(({ io }) => io));
  return [
    ...(members.includes("@builtin(clip_distances)") ? ["enable clip_distances;"] : []),
    ...(uses(/^(subgroup|quad)/)
      ? ["enable subgroups;", "diagnostic(off, subgroup_uniformity);"]
      : []),
    ...(uses(/^(dpd|fwidth|textureSample(Bias|Compare)?$)/)
      ? ["diagnostic(off, derivative_uniformity);"]
      : []),
  ];
}

function printStructs(symbols: ModuleSymbols): string[] {
  // A struct without a name is the predeclared result type of a WGSL built-in function.
  const declared = [...symbols.structs].filter(([type]) => type.name !== "");
  return declared.map(([{ fields }, { name, members }]) => {
    const lines = fields.map(
      ({ type, io }, i) => `  ${io ? `${io} ` : ""}${members[i]}: ${symbols.typeText(type)},\n`,
    );
    // A WGSL struct needs a member.
    return `struct ${name} {\n${lines.join("") || "  unused: u32,\n"}}`;
  });
}

function bySlot({ binding: a }: Variable, { binding: b }: Variable): number {
  return a && b ? a.group - b.group || a.index - b.index : 0;
}

function printGlobal(variable: Variable, symbols: ModuleSymbols): string {
  const { storage, binding } = variable;
  const initializer = valueOfConstant(variable);
  const declared = `${symbols.globals.get(variable)}: ${symbols.typeText(variable.type)}`;
  if (binding) {
    const space = binding.space && variable.type.kind !== "opaque" ? `<${binding.space}>` : "";
    return `@group(${binding.group}) @binding(${binding.index}) var${space} ${declared};`;
  }
  if (storage === "groupshared") return `var<workgroup> ${declared};`;
  // Indexing a `const` at run time would copy all of it at each use.
  const keyword =
    storage === "constant" && !symbols.tables.has(variable) ? "const" : "var<private>";
  const value = initializer ? ` = ${new ExpressionPrinter(symbols).text(initializer)}` : "";
  return `${keyword} ${declared}${value};`;
}
