// The host's cost of a frame graph: a repeated frame against the same calls by hand, and planning.
import { readFileSync } from "node:fs";
import { compileFrame } from "hlsl2wg";
import { createFrameGraph, planFrame } from "hlsl2wg/frame";
import { mebibytes, median } from "./measure.js";

const SOURCE = `
node Filter(discard_rtv target : SV_Target0, ps_srv source, float time);
node Add(rtv target : SV_Target0, ps_srv source);
compute node Fill([writeonly(cs)] buffer data);
node Plot(rtv target : SV_Target0, ps_srv_buf data);

export void chain(texture screen, texture photo, uint count, float time) {
    texture last = photo;
    for (uint i = 1; i < count; i++) {
        texture next = create_texture(photo.desc());
        Filter(next, last, time + i);
        last = next;
    }
    Filter(screen, last, time);
}

// Every source is ready at once, which is the most that the scheduler has to choose from.
export void fan(texture screen, texture photo, uint count, float time) {
    for (uint i = 0; i < count / 4; i++) {
        texture layer = create_texture(photo.desc());
        buffer data = create_buffer(256 * (1 + i % 7));
        Filter(layer, photo, time);
        Fill(data);
        Add(screen, layer);
        Plot(screen, data);
    }
}`;

const SHADER = `
@group(0) @binding(0) var source: texture_2d<f32>;
@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
  return vec4f(f32(i / 2) * 4 - 1, f32(i % 2) * 4 - 1, 0, 1);
}
@fragment fn shade(@builtin(position) at: vec4f) -> @location(0) vec4f {
  return textureLoad(source, vec2u(at.xy), 0);
}`;

const PASSES = 100;
const FORMAT = "rgba8unorm";

const compiled = async () => (await compileFrame(SOURCE)).module;

/** Processor time in milliseconds, which other processes disturb less than they do the clock. */
function timeOf(work) {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

/** Both sides draw with one function, and keep their views and bind groups from frame to frame. */
export async function measureRepeatedFrame(device) {
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
  const createTexture = () => device.createTexture({ size: [8, 8], format: FORMAT, usage });
  const [screen, photo, ...pair] = Array.from({ length: 4 }, createTexture);
  const module = device.createShaderModule({ code: SHADER });
  const pipeline = device.createRenderPipeline({
    layout: "auto",
    vertex: { module },
    fragment: { module, targets: [{ format: FORMAT }] },
  });
  const groups = new Map();
  const draw = (pass, resource) => {
    if (!groups.has(resource)) {
      const entries = [{ binding: 0, resource }];
      groups.set(
        resource,
        device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
      );
    }
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, groups.get(resource));
    pass.draw(3);
  };

  const [screenView, photoView, ...pairViews] = [screen, photo, ...pair].map((each) =>
    each.createView(),
  );
  const byHand = (encoder) => {
    for (let i = 1, source = photoView; i <= PASSES; i++) {
      const view = i === PASSES ? screenView : pairViews[i % 2];
      const colorAttachments = [{ view, loadOp: "clear", storeOp: "store" }];
      const pass = encoder.beginRenderPass({ label: "Filter", colorAttachments });
      draw(pass, source);
      pass.end();
      source = view;
    }
  };
  const nodes = { Filter: ({ pass, args }) => draw(pass, args.source.view) };
  const graph = await createFrameGraph(device, await compiled(), { entry: "chain", nodes });
  const byGraph = (encoder, time) => graph.encode(encoder, { screen, photo, count: PASSES, time });

  const times = [[], []];
  for (let frame = 0; frame < 600; frame++) {
    for (const [i, encode] of [byHand, byGraph].entries()) {
      let commands;
      const time = timeOf(() => {
        const encoder = device.createCommandEncoder();
        encode(encoder, frame / 60);
        commands = encoder.finish();
      });
      if (frame >= 200) times[i].push(time);
      // A software adapter would spend its time drawing, so only the last frame is run.
      if (frame === 599) device.queue.submit([commands]);
    }
  }
  await device.queue.onSubmittedWorkDone();
  graph.destroy();
  const [hand, ours] = times.map(median);
  return {
    "Repeated frame": `${PASSES} passes`,
    "By hand, ms": hand.toFixed(2),
    "Frame graph, ms": ours.toFixed(2),
    Ratio: (ours / hand).toFixed(2),
  };
}

export async function measurePlanning() {
  const module = await compiled();
  const [screen, photo] = [0, 1].map(() => ({ width: 1920, height: 1080, format: FORMAT }));
  return ["chain", "fan"].flatMap((entry) =>
    ["passes", "memory"].map((order) => {
      const plan = (count) =>
        timeOf(() => planFrame(module, entry, { screen, photo, count, time: 0 }, { order }));
      const runs = Array.from({ length: 40 }, () => [plan(100), plan(1000)]).slice(10);
      const [small, large] = [0, 1].map((i) => median(runs.map((run) => run[i])));
      return {
        Planning: `${entry}, order "${order}"`,
        "100 nodes, ms": small.toFixed(1),
        "1,000 nodes, ms": large.toFixed(1),
        Ratio: (large / small).toFixed(1),
      };
    }),
  );
}

export async function measureExampleMemory() {
  const source = readFileSync(new URL("../examples/frame/fireworks.rpsl", import.meta.url), "utf8");
  const args = { screen: { width: 1920, height: 1080, format: FORMAT }, time: 0, bloom: true };
  const { bytes } = planFrame((await compileFrame(source)).module, "main", args);
  return {
    Transients: "fireworks, 1920 by 1080",
    "With aliasing, MiB": mebibytes(bytes.aliased),
    "Without, MiB": mebibytes(bytes.unaliased),
  };
}
