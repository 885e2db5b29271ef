// Reads access attributes, such as `[readonly(depth)][readwrite(stencil)]`, into bits.

import { Access, type FrameParameter } from "../module/frame.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { nearestName } from "../source/suggest.ts";
import type * as ast from "../syntax/ast.ts";
import { wordOf } from "./syntax.ts";

const A = Access;
const STAGES = ["vs", "ps", "cs", "gs", "hs", "ds", "ts", "ms", "raytracing"];
const UNSUPPORTED = ["shadingrate", "predication", "streamout", "rtas"];
const ATTRIBUTES = ["readonly", "readwrite", "writeonly", "relaxed"];

/** The bits of each word under `readonly`, and under the other two. `null` forbids it there. */
const WORDS = new Map<string, [read: number | null, write: number | null]>([
  ...STAGES.map((word): [string, [number, number]] => [word, [A.READ, A.WRITE]]),
  ...UNSUPPORTED.map((word): [string, [number, number]] => [word, [A.READ, A.WRITE]]),
  ["rendertarget", [null, A.TARGET]],
  ["depth", [A.DEPTH_READ, A.DEPTH_WRITE]],
  ["stencil", [A.STENCIL_READ, A.STENCIL_WRITE]],
  ["copy", [A.COPY_READ, A.COPY_WRITE]],
  ["resolve", [A.RESOLVE_READ, A.RESOLVE_WRITE]],
  ["cpu", [A.CPU_READ, A.CPU_WRITE]],
  ["present", [A.PRESENT, A.PRESENT]],
  ["indirectargs", [A.INDIRECT, A.INDIRECT | A.WRITE]],
  ["vb", [A.VERTEX, A.VERTEX | A.WRITE]],
  ["ib", [A.INDEX, A.INDEX | A.WRITE]],
  ["cb", [A.UNIFORM, A.UNIFORM | A.WRITE]],
  ["cubemap", [A.CUBE, A.CUBE]],
  ["clear", [null, A.CLEAR]],
  ["discard_before", [A.DISCARD_BEFORE, A.DISCARD_BEFORE]],
  ["discard_after", [A.DISCARD_AFTER, A.DISCARD_AFTER]],
]);

const DISCARDS = A.DISCARD_BEFORE | A.DISCARD_AFTER;
/** Shifts a discard bit to its counterpart for stencil. */
const TO_STENCIL = 2;

export function isAccessAttribute({ name }: ast.Attribute): boolean {
  return ATTRIBUTES.includes(name);
}

export function readAccess(
  attributes: ast.Attribute[],
  reporter: Reporter,
): Pick<FrameParameter, "unsupported"> & { access: number } {
  let access = 0;
  for (const attribute of attributes) {
    const { name, span } = attribute;
    if (name === "relaxed") access |= A.RELAXED;
    else if (isAccessAttribute(attribute)) access |= bitsOf(attribute, reporter);
    else {
      const hint = suggestion(name, ATTRIBUTES, "attributes");
      reporter.error("frame-access", `'${name}' is not an access attribute`, span, { hint });
    }
  }
  const words = attributes.flatMap((attribute) => attribute.arguments.map(wordOf));
  const unsupported = words.find((word) => UNSUPPORTED.includes(word));
  return { access, ...(unsupported && { unsupported }) };
}

function bitsOf({ name, arguments: args }: ast.Attribute, reporter: Reporter): number {
  const isWrite = name !== "readonly";
  let bits = name === "writeonly" ? A.DISCARD_BEFORE : 0;
  for (const argument of args) {
    const word = wordOf(argument);
    const meaning = WORDS.get(word)?.[Number(isWrite)];
    bits |= meaning ?? 0;
    if (meaning === null) {
      const message = `'${word}' is written, so it cannot be '${name}'`;
      const hint = `write '[readwrite(${word})]', or '[readonly(ps)]' to sample the texture`;
      reporter.error("frame-access", message, argument.span, { hint });
    } else if (meaning === undefined) {
      const message = word ? `'${name}' has no access '${word}'` : `'${name}' takes only words`;
      const hint = suggestion(word, [...WORDS.keys()], "words");
      reporter.error("frame-access", message, argument.span, { hint });
    }
  }
  // Beside `cb`, a stage only says which shaders see the constants.
  if (bits & A.UNIFORM) bits &= ~A.READ;
  if (!(bits & ~(DISCARDS | A.CUBE))) bits |= isWrite ? A.WRITE : A.READ;

  // A discard applies to the aspects that its attribute names, or else to all.
  const namesDepth = bits & (A.DEPTH_READ | A.DEPTH_WRITE);
  const namesStencil = bits & (A.STENCIL_READ | A.STENCIL_WRITE);
  if (namesStencil || !namesDepth) bits |= (bits & DISCARDS) << TO_STENCIL;
  return namesStencil && !namesDepth ? bits & ~DISCARDS : bits;
}

export function suggestion(name: string, known: string[], plural: string): string {
  const nearest = nearestName(name, known);
  return nearest ? `did you mean '${nearest}'?` : `the ${plural} are: ${known.join(", ")}`;
}
