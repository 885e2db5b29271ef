// What mesh nodes draw to. Flags treat each attachment as a texture that is named by its semantic:
// `--size SV_Target=640x480`, `--save SV_Depth=depth.png`.

import type { ResourceInfo } from "../../module/resources.ts";
import { texelFormat } from "../../module/textures.ts";
import type { DrawOptions, Program } from "../../runtime/index.ts";
import { InputError } from "../errors.ts";
import type { RunProgram } from "./programs.ts";
import { decodePng } from "./resources/png.ts";
import type { Slot } from "./resources/slots.ts";
import type { RunTexture } from "./resources/texture.ts";

const DEPTH = "SV_Depth";
const DEFAULT_SIZE = [512, 512];

function targetName(index: number): string {
  return `SV_Target${index || ""}`;
}

/** A slot for each attachment, in the programs' formats. Depth is saved only if there is no colour. */
export function attachmentSlots([program]: RunProgram[]): Slot<"texture">[] {
  if (!program) return [];
  const slot = (name: string, format: string, writable: boolean): Slot<"texture"> => {
    const info: ResourceInfo = {
      kind: "texture",
      name,
      type: name === DEPTH ? "depth buffer" : "render target",
      register: null,
      count: null,
      writable,
      dimension: "2d",
      multisampled: false,
      texel: texelFormat(format)?.texel ?? "float",
      components: name === DEPTH ? 1 : 4,
    };
    return { label: name, info, forms: new Set(), format, saveTo: [], attachment: {} };
  };
  const colors = program.targets.flatMap((target, i) =>
    target ? slot(targetName(i), target.format, true) : [],
  );
  return [...colors, slot(DEPTH, program.depthStencil.format, colors.length === 0)];
}

/** Gives all attachments one size, and turns bound JSON into a clear value. Runs after `findSlots`. */
export function resolveAttachments(slots: Slot<"texture">[]): void {
  const sizes = slots.flatMap(({ label, size, data }) => {
    if (size || data?.kind !== "png") return size ? [size] : [];
    const { width, height } = decodePng(data.bytes, label);
    return [[width, height]];
  });
  const [size = DEFAULT_SIZE] = sizes;
  if (size.length !== 2 || sizes.some((other) => `${other}` !== `${size}`)) {
    throw new InputError("the targets and the depth buffer have one size, of the form WxH");
  }
  for (const slot of slots) {
    const { label, data } = slot;
    slot.size = size;
    if (!data || (data.kind !== "json" && label !== DEPTH)) continue;
    const clear: unknown[] = data.kind === "json" ? [data.parse()].flat() : [];
    if (clear.length !== slot.info.components || clear.some((each) => typeof each !== "number")) {
      const example =
        label === DEPTH ? "a depth, such as 0" : "a PNG, or a colour such as [1,1,1,1]";
      throw new InputError(`'${label}' starts as ${example}`);
    }
    slot.attachment = { clear: clear as number[] };
    slot.data = undefined;
  }
}

function colorAttachment({ slot, texture }: RunTexture): GPURenderPassColorAttachment {
  const loadOp = slot.data ? "load" : "clear";
  return { view: texture, loadOp, clearValue: slot.attachment?.clear, storeOp: "store" };
}

/** Flags may have changed the formats since the programs were chosen. */
export function drawTo(
  textures: RunTexture[],
  programs: RunProgram[],
): { programs: Program[]; attachments: DrawOptions } {
  const named = (name: string) =>
    textures.find(({ slot }) => slot.attachment && slot.label === name);
  const depth = named(DEPTH);
  if (!depth) return { programs: [], attachments: {} };
  const colors = programs[0].targets.map((_, i) => named(targetName(i)));
  return {
    programs: programs.map((program) => ({
      ...program,
      targets: colors.map((color, i) =>
        color ? { ...program.targets[i], format: color.texture.format } : null,
      ),
      depthStencil: { ...program.depthStencil, format: depth.texture.format },
    })),
    attachments: {
      colorAttachments: colors.map((color) => (color ? colorAttachment(color) : null)),
      depthStencilAttachment: {
        view: depth.texture,
        depthLoadOp: "clear",
        depthClearValue: depth.slot.attachment?.clear?.[0] ?? 1,
        depthStoreOp: "store",
      },
    },
  };
}

/** The same attachments, for a later call that keeps what was drawn. */
export function drawOver({ colorAttachments, depthStencilAttachment }: DrawOptions): DrawOptions {
  if (!colorAttachments || !depthStencilAttachment) return {};
  return {
    colorAttachments: [...colorAttachments].map((each) => each && { ...each, loadOp: "load" }),
    depthStencilAttachment: { ...depthStencilAttachment, depthLoadOp: "load" },
  };
}
