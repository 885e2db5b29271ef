import { expect, test } from "vitest";
import { getPlainDevice, isDawn } from "../support/gpu.ts";
import { clearing, columns, HEIGHT, moduleOf, open, RECTANGLE, VALUES, WIDTH } from "./support.ts";

// wgpu has no transient attachments.
test.runIf(isDawn)(
  "a transient attachment is rejected with what to change, as a texture or as a view",
  async () => {
    const graph = await open(await moduleOf(RECTANGLE), [VALUES]);
    const texture = (await getPlainDevice()).createTexture({
      size: [WIDTH, HEIGHT],
      format: "r32uint",
      usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TRANSIENT_ATTACHMENT,
    });
    const draw = (view) =>
      graph.dispatch({ node: "Rectangle", records: [columns(0, 1, 1)] }, clearing(view));
    await expect(draw(texture)).rejects.toThrow("create the texture without that usage");
    await expect(draw(texture.createView())).rejects.toThrow("create none as TRANSIENT_ATTACHMENT");
  },
);
