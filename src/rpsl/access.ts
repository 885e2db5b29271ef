// Reads access attributes, such as `[readonly(depth)][readwrite(stencil)]`, into bits.

import type { FrameParameter } from "../module/frame.ts";
import * as Access from "../module/frame-access.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { nearestName } from "../source/suggest.ts";
import type * as ast from "../syntax/ast.ts";
import { wordOf } from "./syntax.ts";

const STAGES = ["vs", "ps", "cs", "gs", "hs", "ds", "ts", "ms", "raytracing"];
const UNSUPPORTED = ["shadingrate", "predication", "streamout", "rtas"];
const ATTRIBUTES = ["readonly", "readwrite", "writeonly", "relaxed"];

/** The bits of each word under `readonly`, and under the other two. `null` forbids it there. */
const WORDS = new Map<string, [read: number | null, write: number | null]>([
  ...STAGES.map((word): [string, [number, number]] => [word, [Access.READ, Access.WRITE]]),
  ...UNSUPPORTED.map((word): [string, [number, number]] => [word, [Access.READ, Access.WRITE]]),
  ["rendertarget", [null, Access.TARGET]],
  ["depth", [Access.DEPTH_READ, Access.DEPTH_WRITE]],
  ["stencil", [Access.STENCIL_READ, Access.STENCIL_WRITE]],
  ["copy", [Access.COPY_READ, Access.COPY_WRITE]],
  ["resolve", [Access.RESOLVE_READ, Access.RESOLVE_WRITE]],
  ["cpu", [Access.CPU_READ, Access.CPU_WRITE]],
  ["present", [Access.PRESENT, Access.PRESENT]],
  ["indirectargs", [Access.INDIRECT, Access.INDIRECT | Access.WRITE]],
  ["vb", [Access.VERTEX, Access.VERTEX | Access.WRITE]],
  ["ib", [Access.INDEX, Access.INDEX | Access.WRITE]],
  ["cb", [Access.UNIFORM, Access.UNIFORM | Access.WRITE]],
  ["cubemap", [Access.CUBE, Access.CUBE]],
  ["clear", [null, Access.CLEAR]],
  ["discard_before", [Access.DISCARD_BEFORE, Access.DISCARD_BEFORE]],
  ["discard_after", [Access.DISCARD_AFTER, Access.DISCARD_AFTER]],
]);

const DISCARDS = Access.DISCARD_BEFORE | Access.DISCARD_AFTER;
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
    if (name === "relaxed") access |= Access.RELAXED;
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
  let bits = name === "writeonly" ? Access.DISCARD_BEFORE : 0;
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
  if (bits & Access.UNIFORM) bits &= ~Access.READ;
  if (!(bits & ~(DISCARDS | Access.CUBE))) bits |= isWrite ? Access.WRITE : Access.READ;

  // A discard applies to the aspects that its attribute names, or else to all.
  const namesDepth = bits & (Access.DEPTH_READ | Access.DEPTH_WRITE);
  const namesStencil = bits & (Access.STENCIL_READ | Access.STENCIL_WRITE);
  if (namesStencil || !namesDepth) bits |= (bits & DISCARDS) << TO_STENCIL;
  return namesStencil && !namesDepth ? bits & ~DISCARDS : bits;
}

export function suggestion(name: string, known: string[], plural: string): string {
  const nearest = nearestName(name, known);
  return nearest ? `did you mean '${nearest}'?` : `the ${plural} are: ${known.join(", ")}`;
}
