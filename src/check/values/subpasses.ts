// Vulkan's input attachments. WebGPU has no subpasses, so an attachment is a texture that an earlier
// pass drew, and a pixel reads the texel at its own position:
//
//   SubpassInput Albedo;  Albedo.SubpassLoad()       Texture2D Albedo;  Albedo.Load(int3(position.xy, 0))

import { compose, convert, literal, read } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import type { ObjectName } from "../../ir/objects.ts";
import { FLOAT, INT, type ObjectType, vectorType } from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";
import type { Checker } from "../context/checker.ts";

export const SUBPASS_INPUTS: ReadonlyMap<string, ObjectName> = new Map([
  ["SubpassInput", "Texture2D"],
  ["SubpassInputMS", "Texture2DMS"],
]);

export function isSubpassLoad({ name }: ObjectType, method: string): boolean {
  return method === "SubpassLoad" && [...SUBPASS_INPUTS.values()].includes(name);
}

/** The first argument of the `Load` that stands for a `SubpassLoad`. */
export function ownTexel({ name }: ObjectType, span: Span, checker: Checker): Expression {
  checker.pixelPosition ??= {
    name: "pixelPosition",
    type: vectorType(FLOAT, 2),
    storage: "static",
    isPixelPosition: true,
    span,
  };
  const texel = convert(read(checker.pixelPosition), INT);
  return name === "Texture2D" ? compose(vectorType(INT, 3), [texel, literal(INT, 0)]) : texel;
}
