// Makes docs/intrinsics.md from the table.

import type { Intrinsic } from "../../src/intrinsics/intrinsic.ts";
import { signaturesOf } from "../../src/intrinsics/resolve.ts";
import { FAMILIES } from "../../src/intrinsics/signature.ts";
import { TOPICS } from "../../src/intrinsics/table.ts";
import { objectType } from "../../src/ir/types.ts";

const code = (text: string) => `\`${text}\``;

/** Its columns line up, as the formatter would have them. */
function table(header: string[], rows: string[][]): string {
  const widths = header.map((_, i) => Math.max(...[header, ...rows].map((row) => row[i].length)));
  return [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`)
    .join("\n");
}

/** A texture's signatures depend on its shape, so those of the commonest stand for all. */
function overloadsOf(row: Intrinsic): string {
  const object = row.methodOf?.find((name) => name === "Texture2D") ?? row.methodOf?.[0];
  return signaturesOf(row, object && objectType(object))
    .map(code)
    .join("<br>");
}

function objectsOf({ methodOf = [] }: Intrinsic): string {
  const has = (name: string) => methodOf.some((each) => each === name);
  return methodOf
    .filter((name) => !(name.startsWith("RW") && has(name.slice(2))))
    .map((name) => (has(`RW${name}`) ? `[RW]${name}` : name))
    .join(", ");
}

function topicSection(topic: string, rows: Intrinsic[]): string {
  const hasMethods = rows.some(({ methodOf }) => methodOf);
  const cells = rows
    .toSorted(
      (a, b) => Number(!!a.methodOf) - Number(!!b.methodOf) || a.name.localeCompare(b.name, "en"),
    )
    .map((row) => {
      return [code(row.name), ...(hasMethods ? [objectsOf(row)] : []), overloadsOf(row), row.doc];
    });
  const header = ["Name", ...(hasMethods ? ["Method of"] : []), "Overloads", "Meaning"];
  return `## ${topic}\n\n${table(header, cells)}`;
}

function unsupportedSection(rows: Intrinsic[]): string {
  const byCause = new Map<string, Set<string>>();
  for (const { name, methodOf, unsupported } of rows) {
    if (!unsupported) continue;
    const cause = [code(unsupported.code), unsupported.reason, unsupported.hint].join("\n");
    const label = code(methodOf ? `.${name}` : name);
    byCause.set(cause, (byCause.get(cause) ?? new Set()).add(label));
  }
  const cells = [...byCause].map(([cause, names]) => [[...names].join(", "), ...cause.split("\n")]);
  return `## Unsupported

Each of these is an error only if a node reaches it.

${table(["Name", "Code", "Why", "What to do"], cells)}`;
}

const families = Object.entries(FAMILIES)
  .filter(([name]) => name !== "Double")
  .map(([name, { members }]) => [code(name), members.map((each) => code(each.name)).join(", ")]);

const INTRODUCTION = `# Intrinsics

<!-- Made from src/intrinsics by test/intrinsics/page.ts. To update: npx vitest run test/intrinsics/page --update -->

The built-in functions and methods of shader model 6.8. Those that WebGPU cannot run are listed
[at the end](#unsupported). For how resources are bound, see [resources.md](resources.md).

## Reading an overload

${table(
  ["Notation", "Meaning"],
  [
    ["`*`", "Any scalar, vector or matrix shape, the same all through the call"],
    ["`<N>`, `<RxC>`", "A vector or a matrix. Each letter is one size"],
    ["`?`", "The call may stop before this argument"],
    ["`place`", "The storage itself: in a buffer, a texture, a record or groupshared memory"],
    ["`Element`, `Scalar`", "The object's element type, and the scalar of that"],
    ["`T`", "The template argument; without one, the argument's own type, or `uint`"],
    ...families,
  ],
)}

A texture's methods are shown as \`Texture2D\` has them.

## Edge cases

These hold for constants and for run-time values alike.

${table(
  ["Case", "Result"],
  [
    ["An integer divided by zero, or its remainder", "Every bit set"],
    ["A shift by the type's width or more", "The count wraps"],
    [
      "A float converted to an integer",
      "Rounded toward zero, and held at the type's limits. NaN gives 0",
    ],
    [
      "16-bit arithmetic",
      "Done in 32 bits, then rounded or wrapped after each operation. It needs no device feature",
    ],
    [
      "64-bit integers",
      "Pairs of words. Division is a loop of 64 steps if an operand is above 32 bits",
    ],
    ["`Interlocked*` on a 64-bit integer", "`unsupported-64-bit-atomic`"],
    ["`double`", "Computed with integers, and rounded as IEEE 754 requires"],
  ],
)}

WGSL promises less than D3D12 for some finite arguments, so hlsl2wg adds a guard of a few
instructions, unless the code shows that the argument is safe, as in \`pow(max(x, 1e-6), y)\` or
\`(uint)(saturate(x) * 255)\`.

${table(
  ["Function", "Guarded for"],
  [
    ["`pow`, `lit`", "A base of 0"],
    [
      "`log`, `log2`, `log10`",
      "0, which gives minus infinity, and negative numbers, which give NaN",
    ],
    ["`sin`, `cos`, `tan`, `sincos`", "Angles beyond π"],
    ["`atan2`", "Points on an axis"],
    ["A float converted to an integer", "NaN, and values beyond the type's maximum"],
    ["`f32tof16`, `f16tof32`", "Subnormal halves, and rounding toward zero"],
    ["`tanh`", "Arguments whose `sinh` overflows"],
    ["`frac`", "Tiny negative numbers, whose result would round to 1"],
    ["`lerp`", "Equal ends, which come back exactly"],
    ["`clamp`, `smoothstep`", "Bounds in reverse order"],
  ],
)}

WGSL also lets a device give any result where a float is NaN or infinite. hlsl2wg computes D3D12's
result in \`isnan\` and its relatives, \`cosh\`, \`ldexp\`, \`log10\`, \`f32tof16\` and \`f16tof32\`, and in
\`exp\`, \`exp2\`, \`log\`, \`log2\` and \`frac\` of 16-bit floats. It leaves the rest to the device, since a
test would cost as much as the operation. SwiftShader, for one, gives a finite number for
\`frac(NaN)\`, and infinity for \`exp(NaN)\`.

Wave and quad intrinsics run on every device: see [waves](waves.md).`;

export function intrinsicsPage(): string {
  const sections = Object.entries(TOPICS).flatMap(([topic, rows]) => {
    const supported = rows.filter(({ unsupported }) => !unsupported);
    return supported.length > 0 ? topicSection(topic, supported) : [];
  });
  const rest = unsupportedSection(Object.values(TOPICS).flat());
  return `${[INTRODUCTION, ...sections, rest].join("\n\n")}\n`;
}
