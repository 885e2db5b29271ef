// Whatever is done to an RPSL source, it ends as a plan, as an error in the source or as a fault in
// the frame: never as a bug of the compiler's or of the runtime's.

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { defaultArguments } from "../../src/cli/frame.ts";
import { createFrameGraph, FrameError, planFrame } from "../../src/frame/index.ts";
import { CompileError, compileFrame, type FrameModule } from "../../src/index.ts";
import { createTarget } from "../frame/support.ts";
import { createBuffer, getDevice } from "../support/gpu.ts";
import { mutate, seededPick } from "./mutate.ts";
import { count, progress, seed, timeout } from "./settings.ts";

const originals = ["fixtures", "examples"]
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).map((path) => `${folder}/${path}`),
  )
  .filter((path) => path.endsWith(".rpsl") && !path.includes("node_modules"))
  .sort()
  .map((path) => readFileSync(path, "utf8").replace(/\/\/.*/g, ""));

/** Words of RPSL that can stand for each other. */
const WORDS = [
  "rtv discard_rtv dsv srv ps_srv uav srv_buf uav_buf texture buffer node",
  "readonly readwrite writeonly",
  "ps cs depth stencil copy resolve cpu cb indirectargs cubemap clear rendertarget discard_before discard_after",
  "SV_Target0 SV_Target1 SV_DepthStencil SV_ResolveTarget0 SV_ClearColor0 SV_ClearDepth SV_Viewport SV_ScissorRect",
  "mips array temporal format stride",
  "R8G8B8A8_UNORM R8G8B8A8_UNORM_SRGB R8G8B8A8_TYPELESS R16G16B16A16_FLOAT R32_UINT R32_TYPELESS R32_FLOAT D32_FLOAT D24_UNORM_S8_UINT X24_TYPELESS_G8_UINT BC1_UNORM R8_SNORM R11G11B10_FLOAT".replace(
    /\w+/g,
    "RPS_FORMAT_$&",
  ),
].map((list) => list.split(" "));

/** A mutant that compiles is the next one's parent, so changes pile up over this many tries. */
const LINEAGE_LENGTH = 12;
/** A software adapter takes long to fill more than this. */
const MAX_BYTES = 2 ** 22;

const pick = seededPick(seed);

function swapWord(source: string): string {
  const known = [...source.matchAll(/\w+/g)].filter(([word]) =>
    WORDS.some((list) => list.includes(word)),
  );
  if (known.length === 0) return source;
  const { 0: word, index } = pick(known);
  return (
    source.slice(0, index) +
    pick(WORDS.find((list) => list.includes(word)) ?? []) +
    source.slice(index + word.length)
  );
}

/** Runs two frames of each entry, with nodes that do nothing. */
async function run(module: FrameModule): Promise<void> {
  const device = await getDevice();
  for (const entry of module.entries) {
    const described = defaultArguments(entry, {
      texture: { width: 16, height: 16, format: "rgba8unorm" },
      buffer: { size: 1024 },
    });
    const { bytes, resources, scheduled } = planFrame(module, entry.name, described);
    const total = resources.reduce(
      (sum, each) => sum + each.bytes * each.temporalLayers,
      bytes.aliased,
    );
    if (total > MAX_BYTES || scheduled.length > 200) continue;
    const real = (value) =>
      Array.isArray(value)
        ? value.map(real)
        : value?.format
          ? createTarget(device, [16, 16])
          : value?.size === 1024
            ? createBuffer(device, 256)
            : value;
    const args = Object.fromEntries(
      Object.entries(described).map(([name, value]) => [name, real(value)]),
    );
    const graph = await createFrameGraph(device, module, {
      entry: entry.name,
      nodes: { "*": () => {} },
    });
    device.pushErrorScope("validation");
    try {
      const encoder = device.createCommandEncoder();
      for (const _ of [1, 2]) graph.encode(encoder, args);
      device.queue.submit([encoder.finish()]);
    } finally {
      graph.destroy();
      expect((await device.popErrorScope())?.message).toBeUndefined();
    }
  }
}

/** How far a source gets. Throws for a bug. */
async function outcomeOf(source: string) {
  try {
    await run((await compileFrame(source)).module);
    return "ran";
  } catch (error) {
    // A `cause` is an error of another class, which escaped.
    if (error.cause) throw error.cause;
    if (error instanceof FrameError) return "faulted";
    if (error instanceof CompileError) return "rejected";
    throw error;
  }
}

test("mutated RPSL runs, or is rejected", { timeout }, async () => {
  const total = count("FUZZ_FRAME_MUTATIONS", { quick: 60, long: 20_000 });
  const tally = { ran: 0, faulted: 0, rejected: 0 };
  const bugs = new Map<string, string>();
  let parent = "";
  for (let number = 0; number < total; number++) {
    if (number % LINEAGE_LENGTH === 0) parent = pick(originals);
    const source = pick([true, false]) ? swapWord(parent) : mutate(parent, pick, originals);
    try {
      const outcome = await outcomeOf(source);
      tally[outcome]++;
      if (outcome === "ran") parent = source;
    } catch (error) {
      const kind = String(error)
        .slice(0, 120)
        .replace(/'[^']*'|"[^"]*"|\d+/g, "");
      const report = [`mutant ${number}:`, source, (error as Error).stack].join("\n");
      if (!bugs.has(kind)) progress(report);
      bugs.set(kind, report);
    }
    if (number % 1000 === 999) progress(`${number + 1} mutants of RPSL: ${JSON.stringify(tally)}`);
  }
  expect([...bugs.values()]).toEqual([]);
  expect(Math.min(tally.ran, tally.rejected)).toBeGreaterThan(total / 10);
});
