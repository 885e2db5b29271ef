// Reads a view back: to list a buffer, and to say why a picture is blank.

import type { DispatchReport } from "hlsl2wg/runtime";
import { valueToText } from "../../../../src/cli/run/values.ts";
import { unpackShortest } from "../../../../src/gpu/unpack.ts";
import { readBuffer, readTexture } from "../../../../src/node/readback.ts";
import { nodeLabels, plural } from "../../../../src/visualize/describe.ts";
import type { Program } from "../program.ts";
import type { View } from "./stage.ts";

const MAX_LISTED = 512;

export interface Inspection {
  isBlank: boolean;
  /** A buffer's elements, as text. */
  listing?: string;
}

export async function inspect(device: GPUDevice, view: View): Promise<Inspection> {
  if ("texture" in view) {
    return {
      isBlank: new Uint32Array(await readTexture(device, view.texture)).every((word) => word === 0),
    };
  }
  const { buffer, element, length, name, type } = view;
  const bytes = new Uint8Array(await readBuffer(device, buffer));
  const used = Math.min(
    length,
    Math.ceil((bytes.findLastIndex((byte) => byte !== 0) + 1) / element.size),
  );
  const shown = Math.min(length <= 16 ? length : used, MAX_LISTED);
  const data = new DataView(bytes.buffer);
  const perRow = element.kind === "scalar" ? 8 : 1;
  const lines = [`${name}: ${type}, ${plural(length, "element")}`];
  for (let first = 0; first < shown; first += perRow) {
    const row = Array.from({ length: Math.min(perRow, shown - first) }, (_, i) =>
      valueToText(unpackShortest(data, (first + i) * element.size, element)),
    );
    lines.push(`${`[${first}]`.padStart(5)} ${row.join(", ")}`);
  }
  if (used > shown) lines.push(`and on to [${used - 1}]`);
  else if (shown < length) lines.push(used > 0 ? "the rest are zero" : "all are zero");
  return { isBlank: used === 0, listing: lines.join("\n") };
}

/** A heading and a sentence, on two lines. */
export function explainBlank(
  program: Program,
  view: View | undefined,
  report?: DispatchReport,
): string {
  if (!view) return "There is nothing to show\nThe code writes to no texture or buffer.";
  const heading = `Nothing was drawn to ${view.name}`;
  if (program.kind !== "graph" || !report) return `${heading}\nCheck the values under Inputs.`;
  const { nodes, kernels, resources } = program.module;
  const labels = nodeLabels(nodes);
  const empty = report.nodes.findIndex(
    ({ records, groups }, i) => nodes[i].grid && records > 0 && groups === 0,
  );
  const writers = kernels.filter(({ bindings, mesh }) =>
    view.name.startsWith("SV_Target")
      ? mesh
      : bindings.some(({ resource }) => resources[resource].name === view.name),
  );
  const starved = writers.find(({ node }) => report.nodes[node].records === 0);
  const cause =
    empty >= 0
      ? `${labels[empty]} got ${plural(report.nodes[empty].records, "record")} and launched no groups.`
      : starved
        ? `${labels[starved.node]} got no records.`
        : "Every node that uses it ran, and it is still all zeros.";
  return `${heading}\n${cause} Check the records and the constants under Inputs.`;
}
