import { CompileError, type Diagnostic } from "../source/diagnostics.ts";

export interface WarningFlags {
  warnings?: "error" | "none";
  ignoreWarning?: string[];
}

/** Our codes for the warnings that DXC has too, by DXC's name. */
const DXC_NAMES = new Map([
  ["conversion", "implicit-truncation"],
  ["#warnings", "warning-directive"],
]);

/** Hides the warnings of a compile, or makes them errors, as -no-warnings, -Wno- and -WX ask. */
export async function withWarningFlags<Result extends { warnings: Diagnostic[] }>(
  compiling: Promise<Result>,
  { warnings: mode, ignoreWarning = [] }: WarningFlags,
): Promise<Result> {
  const ignored = ignoreWarning.map((name) => DXC_NAMES.get(name) ?? name);
  const apply = (diagnostics: Diagnostic[]) =>
    diagnostics
      .filter(
        ({ severity, code }) =>
          severity === "error" || !(mode === "none" || ignored.includes(code)),
      )
      .map((each): Diagnostic => (mode === "error" ? { ...each, severity: "error" } : each));
  const result = await compiling.catch((error) => {
    throw error instanceof CompileError ? new CompileError(apply(error.diagnostics)) : error;
  });
  const warnings = apply(result.warnings);
  if (mode === "error" && warnings.length > 0) throw new CompileError(warnings);
  return { ...result, warnings };
}
