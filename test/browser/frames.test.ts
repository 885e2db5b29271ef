// A frame loop on a real canvas, whose textures die with their tasks.

import { expect, test } from "vitest";
import { createProject } from "../docs/project.ts";
import { buildAndServe, newPage, seeCanvas } from "./support.ts";

const FRAMES = 300;
/** In the least memory, the first of these takes five sweeps and the second one. */
const [WIDE, NARROW] = [80, 8];
const DISPATCHED = 40;

const APP = {
  "index.html": `<!doctype html><canvas width="128" height="64"></canvas><script type="module" src="./main.js"></script>`,
  "vite.config.js": `import hlsl2wg from "hlsl2wg/vite"; export default { plugins: [hlsl2wg()] };`,
  "columns.hlsl": `
    cbuffer Call { uint slot; uint left; float4 color; };
    RWTexture2D<unorm float4> Canvas;
    RWStructuredBuffer<uint> Painted;
    struct Column { uint x; };
    struct Pixel { uint xy; };

    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]
    void Split(DispatchNodeInputRecord<Column> column, uint y : SV_GroupIndex, [MaxRecords(64)] NodeOutput<Pixel> Paint) {
      ThreadNodeOutputRecords<Pixel> pixel = Paint.GetThreadNodeOutputRecords(1);
      pixel.Get().xy = column.Get().x | y << 16;
      pixel.OutputComplete();
    }

    [Shader("node")] [NodeLaunch("coalescing")] [NumThreads(64, 1, 1)]
    void Paint([MaxRecords(64)] GroupNodeInputRecords<Pixel> pixels, uint i : SV_GroupIndex) {
      if (i >= pixels.Count()) return;
      Canvas[uint2(left + (pixels[i].xy & 0xffff), pixels[i].xy >> 16)] = color;
      InterlockedAdd(Painted[slot], 1);
    }`,
  "main.js": `
    import { createWorkGraph, memoryRequirements } from "hlsl2wg/runtime";
    import module from "./columns.hlsl";

    const problems = [];
    console.warn = (message) => problems.push(message);
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    device.onuncapturederror = ({ error }) => problems.push(error.message);
    const context = document.querySelector("canvas").getContext("webgpu");
    context.configure({ device, format: "rgba8unorm", usage: GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.RENDER_ATTACHMENT });
    const graph = await createWorkGraph(device, module, { backingMemoryBytes: memoryRequirements(module).minSizeInBytes });
    const size = 4 * (2 * ${FRAMES} + 1);
    const Painted = device.createBuffer({ size, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC });
    const columns = (count) => ({ node: "Split", records: Array.from({ length: count }, (_, x) => ({ x })) });
    const pending = [];

    function draw(frame) {
      graph.bind({ Canvas: context.getCurrentTexture(), Painted });
      const encoder = device.createCommandEncoder();
      graph.bind({ Call: { slot: 2 * frame, left: 0, color: [1, 0, 0, 1] } });
      graph.encode(encoder, columns(${WIDE}));
      graph.bind({ Call: { slot: 2 * frame + 1, left: 120, color: [0, 0, 1, 1] } });
      graph.encode(encoder, columns(${NARROW}));
      device.queue.submit([encoder.finish()]);
      graph.bind({ Call: { slot: 2 * ${FRAMES}, left: ${WIDE}, color: [0, 1, 0, 1] } });
      if (frame === 100) pending.push(graph.dispatch(columns(${DISPATCHED})));
      if (frame === 200) pending.push(graph.finish());
    }
    await new Promise((resolve, reject) => {
      const tick = (frame) => requestAnimationFrame(() => {
        try { draw(frame); } catch (error) { return reject(error); }
        if (frame + 1 < ${FRAMES}) tick(frame + 1); else resolve();
      });
      tick(0);
    }).then(() => Promise.all(pending)).catch((error) => problems.push(error.message));

    const copy = device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(Painted, 0, copy, 0, size);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(GPUMapMode.READ);
    const value = JSON.stringify({ problems, painted: [...new Uint32Array(copy.getMappedRange())] });
    document.body.append(Object.assign(document.createElement("output"), { value, hidden: true }));`,
};

test("300 frames of two unequal calls are whole, with a dispatch and a finish among them", async () => {
  const page = await newPage();
  await page.goto(await buildAndServe(createProject(APP)));
  const perFrame = Array.from({ length: FRAMES }, () => [64 * WIDE, 64 * NARROW]);
  expect(JSON.parse(await page.locator("output").textContent())).toEqual({
    problems: [],
    painted: [...perFrame.flat(), 64 * DISPATCHED],
  });
  const { colorAt } = await seeCanvas(page);
  expect([colorAt(0, 0), colorAt(WIDE - 1, 63), colorAt(124, 30)]).toEqual([
    [255, 0, 0],
    [255, 0, 0],
    [0, 0, 255],
  ]);
});
