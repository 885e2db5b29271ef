// Prints lowered IR as a WGSL module.

import { valueOfConstant } from "../ir/constants.ts";
import type { Func, Variable } from "../ir/ir.ts";
import { runPass } from "../ir/passes.ts";
import type { Span } from "../source/file.ts";
import { ExpressionPrinter } from "./expressions.ts";
import { type Printed, printFunction } from "./functions.ts";
import { legalize } from "./legalize.ts";
import { ModuleSymbols } from "./symbols.ts";

/** A WGSL module whose entry point, `main`, is `entry`. Legalising changes the functions' bodies. */
export function printModule(entry: Func, stageAttributes: string): Printed {
  runPass(legalize, entry);
  const symbols = new ModuleSymbols(entry);
  const globals = [...symbols.globals.keys()];
  const stored = (...storages: Variable["storage"][]) =>
    globals.filter(({ storage }) => storages.includes(storage));
  const declarations = (variables: Variable[]) =>
    joined(
      variables.map((variable) => from(printGlobal(variable, symbols), variable.span)),
      "\n",
    );

  const sections = [
    from(directives(symbols).join("\n")),
    ...printStructs(symbols),
    declarations(stored("constant")),
    declarations(stored("binding").sort(bySlot)),
    declarations(stored("groupshared", "static")),
    ...[...symbols.helpers.values()].map(({ source }) => from(source.trim())),
    ...[...symbols.functions.keys()].map((func) => {
      const attributes = from(func === entry ? stageAttributes : "", func.span);
      return joined([attributes, printFunction(func, symbols)], "\n");
    }),
  ];
  const { text, spans } = joined(sections, "\n\n");
  return { text: `${text}\n`, spans };
}

/** A text whose every line comes from `span`. */
function from(text: string, span?: Span): Printed {
  return { text, spans: text.split("\n").map(() => span) };
}

/** Joins the parts that are not empty, with or without a blank line between them. */
function joined(parts: Printed[], separator: "\n" | "\n\n"): Printed {
  const kept = parts.filter(({ text }) => text !== "");
  return {
    text: kept.map(({ text }) => text).join(separator),
    spans: kept.flatMap(({ spans }) => (separator === "\n" ? spans : [...spans, undefined])),
  };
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

function printStructs(symbols: ModuleSymbols): Printed[] {
  // A struct without a name is the predeclared result type of a WGSL built-in function.
  const declared = [...symbols.structs].filter(([type]) => type.name !== "");
  return declared.map(([{ fields, span }, { name, members }]) => {
    const lines = fields.map(
      ({ type, io }, i) => `  ${io ? `${io} ` : ""}${members[i]}: ${symbols.typeText(type)},\n`,
    );
    // A WGSL struct needs a member.
    return from(`struct ${name} {\n${lines.join("") || "  unused: u32,\n"}}`, span);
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
