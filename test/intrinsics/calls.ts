// Spells out calls of the table's rows, in HLSL.

import type { Intrinsic } from "../../src/intrinsics/intrinsic.ts";
import { signaturesOf } from "../../src/intrinsics/resolve.ts";
import { type Pattern, parseSignature, type Signature } from "../../src/intrinsics/signature.ts";
import { OBJECTS } from "../../src/ir/objects.ts";
import { DOUBLE, FLOAT, objectType, type ScalarType, vectorType } from "../../src/ir/types.ts";

/** What `*` stands for, and what letters do. */
const SHAPES = [
  { any: "", letters: { N: 2, R: 2, C: 2 } },
  { any: "3", letters: { N: 3, R: 3, C: 4 } },
  { any: "2x3", letters: { N: 4, R: 4, C: 1 } },
  { any: "1", letters: { N: 1, R: 1, C: 3 } },
];

/** Values that a WGSL compiler rejects in one constant expression or another. */
const CONSTANTS = ["0", "-1", "3e38", "1.#INF", "200"];

/** Each gives the value of argument number `i`. */
const OPERANDS: ((i: number, turn: number) => string)[] = [
  (i) => `Seed[${i}]`,
  (_, turn) => CONSTANTS[turn % CONSTANTS.length],
  (i, turn) => (i === 0 ? "Seed[0]" : CONSTANTS[(turn + i) % CONSTANTS.length]),
];

/** With this set, each scalar goes with every shape and constant, not with one of each in turn. */
const isExhaustive = Boolean(process.env.EXHAUSTIVE);

interface Choice {
  member: ScalarType;
  shape: (typeof SHAPES)[number];
  operand: (i: number) => string;
  /** How many arguments to give. */
  count: number;
}

function typeText(pattern: Pattern, { member, shape }: Choice): string {
  if (pattern.kind === "object") return pattern.name;
  if (pattern.kind !== "numeric") return "float4";
  const { scalar } = pattern;
  const { name } = scalar === "object" ? FLOAT : "members" in scalar ? member : scalar;
  if (pattern.shape === "any") return name + shape.any;
  return name + pattern.shape.map((size) => shape.letters[size as "N"] ?? size).join("x");
}

type Spelling = (args: string[]) => string;

function callText(spell: Spelling, { parameters, result }: Signature, choice: Choice): string {
  const locals: string[] = [];
  const args = parameters.slice(0, choice.count).map(({ pattern, passing }, i) => {
    const type = typeText(pattern, choice);
    if (pattern.kind === "object") return `A${type}`;
    if (passing === "place") return `Shared_${type}`;
    if (type.startsWith("double") && passing === "in") return `asdouble((uint)Seed[0], 1u)`;
    if (passing === "in") return `(${type})${choice.operand(i)}`;
    locals.push(`${type} out${i}; `);
    return `out${i}`;
  });
  const lead = result.kind === "void" ? "" : "auto result = ";
  return `{ ${locals.join("")}${lead}${spell(args)}; }`;
}

function choicesFor({ parameters, required }: Signature): Choice[] {
  const [members = [FLOAT]] = parameters.flatMap(({ pattern }) =>
    pattern.kind === "numeric" && typeof pattern.scalar === "object" && "members" in pattern.scalar
      ? [pattern.scalar.members.filter((member) => member !== DOUBLE)]
      : [],
  );
  // `half` and the min16 types are other names for these, once 16-bit types are enabled.
  const sized = members.filter(({ name }) => !/^(half|min16)/.test(name));
  const turns = isExhaustive ? SHAPES.length * CONSTANTS.length : Math.ceil(2 / sized.length);
  return sized.flatMap((member, first) =>
    Array.from({ length: turns }, (_, step) => first * turns + step).flatMap((turn) =>
      OPERANDS.map((operand, kind) => ({
        member,
        shape: SHAPES[(turn + kind) % SHAPES.length],
        operand: (i: number) => operand(i, turn),
        count: isExhaustive
          ? parameters.length - (turn % (parameters.length - required + 1))
          : turn % 2
            ? required
            : parameters.length,
      })),
    ),
  );
}

/** Statements that use each overload, with each scalar of its family. */
export function usesOf(signatures: readonly string[], spell: Spelling): string[] {
  const uses = signatures
    .map(parseSignature)
    .flatMap((signature) => choicesFor(signature).map((each) => callText(spell, signature, each)));
  return [...new Set(uses)];
}

/** Those of a method are on each buffer and texture that has it. */
export function callsOf(row: Intrinsic): string[] {
  if (!row.methodOf) return usesOf(signaturesOf(row), (args) => `${row.name}(${args.join(", ")})`);
  return row.methodOf
    .filter((object) => ["buffer", "texture"].includes(OBJECTS[object].role))
    .flatMap((object) => {
      const signatures = signaturesOf(row, objectType(object, vectorType(FLOAT, 4)));
      const calls = usesOf(signatures, (args) => `A${object}.${row.name}(${args.join(", ")})`);
      // The first has every argument, and the last the fewest.
      return isExhaustive ? calls : [calls[0], calls[calls.length - 1]];
    });
}

/** A node that runs `calls`, with the globals that they use. */
export function nodeWith(calls: string[]): string {
  const body = calls.join("\n");
  const objects = Object.entries(OBJECTS)
    .filter(([name]) => new RegExp(`\\bA${name}\\b`).test(body))
    .map(([name, { element }]) => `${name}${element === "none" ? "" : "<float4>"} A${name};`);
  return `StructuredBuffer<float> Seed; ${objects.join(" ")}
groupshared int Shared_int; groupshared uint Shared_uint; groupshared float Shared_float;
groupshared int64_t Shared_int64_t; groupshared uint64_t Shared_uint64_t;
[Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(4, 1, 1)]
void Main() {
${body}
}`;
}
