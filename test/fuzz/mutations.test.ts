// Whatever is done to a source, it ends as a module that naga and the device accept, or as an error
// in the source: never as a bug of the compiler's own.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  CompileError,
  type CompileOptions,
  type CompileShaderOptions,
  compile,
  compileShader,
  linkVertexShader,
} from "../../src/index.ts";
import { decodeText } from "../../src/source/decode.ts";
import { renderDiagnostics } from "../../src/source/render.ts";
import { getDevice, wgslErrors } from "../support/gpu.ts";
import { mutate, seededPick } from "./mutate.ts";
import { count, progress, seed, timeout } from "./settings.ts";

/** With a `stage`, the source is a plain shader. */
type Options = CompileOptions & CompileShaderOptions;

const originals = ["fixtures", "examples"]
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).map((path) => `${folder}/${path}`),
  )
  .filter((path) => path.endsWith(".hlsl") && !path.includes("node_modules"))
  .sort()
  .map((path) => {
    const text = decodeText(readFileSync(path));
    const options: Options = JSON.parse(/^\/\/ options: (.*)/.exec(text)?.[1] ?? "{}");
    return { path, options, text: text.replace(/\/\/.*/g, "") };
  });
const plainShaders = originals.filter(({ options }) => options.stage);
const donors = originals.map(({ text }) => text);

/** A mutant that compiles is the next one's parent, so changes pile up over this many tries. */
const LINEAGE_LENGTH = 25;

const pick = seededPick(seed);

function startLineage(): { source: string; options: Options } {
  // The shorter of two, since short sources give more mutants for the time.
  const family = pick([originals, originals, originals, plainShaders]);
  const [original] = [pick(family), pick(family)].sort((a, b) => a.text.length - b.text.length);
  const options: Options = {
    checked: pick([false, false, true]),
    enable16BitTypes: pick([false, true]),
    hlslVersion: pick([2021, 2021, 2021, 2018] as const),
    library: pick([false, true]),
    ...original.options,
    fileName: original.path,
    readFile: (path) =>
      /\.hlsli?$/.test(path) && existsSync(path) ? readFileSync(path) : undefined,
  };
  return { source: original.text, options };
}

const accepted = new Set<string>();

async function checkOnDevice(code: string | null): Promise<void> {
  if (!code) return;
  const digest = createHash("sha1").update(code).digest("base64");
  if (accepted.has(digest)) return;
  const { features } = await getDevice();
  const enabled = [...code.matchAll(/^enable (\w+);/gm)].map(([, name]) => name.replace("_", "-"));
  if (!enabled.every((feature) => features.has(feature))) return;
  const [error] = await wgslErrors(code);
  if (error) throw new Error(`the device says: ${error}`);
  accepted.add(digest);
}

async function graphTexts(source: string, options: Options) {
  const { kernels, pixelShaders } = (await compile(source, options)).module;
  for (const { refusal } of pixelShaders) {
    if (refusal?.code.startsWith("internal")) throw new Error(refusal.message);
  }
  return [...kernels, ...pixelShaders].flatMap(({ wgsl, subgroupWgsl }) => [wgsl, subgroupWgsl]);
}

async function shaderTexts(source: string, options: Options) {
  const { shader } = await compileShader(source, options);
  return [shader.wgsl, shader.stage === "vertex" ? linkVertexShader(shader) : shader.subgroupWgsl];
}

/** How far a source gets. Throws for a bug of the compiler's. */
async function outcomeOf(source: string, options: Options) {
  try {
    for (const code of await (options.stage ? shaderTexts : graphTexts)(source, options)) {
      await checkOnDevice(code);
    }
    return "compiled";
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    const { diagnostics, cause } = error;
    if (cause || diagnostics.some(({ code }) => code.startsWith("internal"))) throw cause ?? error;
    expect(renderDiagnostics(diagnostics)).not.toMatch(/\bundefined'|\[object |:NaN/);
    return diagnostics.some(({ code }) => code === "syntax") ? "unparsed" : "rejected";
  }
}

test("mutated sources compile, or are rejected", { timeout }, async () => {
  const total = count("FUZZ_MUTATIONS", { quick: 200, long: 100_000 });
  const tally = { compiled: 0, rejected: 0, unparsed: 0, crashed: 0 };
  const bugs = new Map<string, string>();
  let parent = startLineage();
  for (let number = 1; number <= total; number++) {
    const source = mutate(parent.source, pick, donors);
    try {
      const outcome = await outcomeOf(source, parent.options);
      tally[outcome]++;
      if (outcome === "compiled") parent.source = source;
    } catch (error) {
      tally.crashed++;
      const kind = String(error)
        .slice(0, 120)
        .replace(/'[^']*'|\d+/g, "");
      const heading = `mutant ${number}: ${JSON.stringify(parent.options)}`;
      const report = [heading, source, (error as Error).stack].join("\n");
      if (!bugs.has(kind)) progress(report);
      bugs.set(kind, report);
    }
    if (number % LINEAGE_LENGTH === 0) parent = startLineage();
    if (number % 1000 === 0) progress(`${number} mutants: ${JSON.stringify(tally)}`);
  }
  expect([...bugs.values()]).toEqual([]);
  // Mutants that all fail early would prove little.
  expect(tally.compiled).toBeGreaterThan(total / 10);
  expect(tally.rejected).toBeGreaterThan(total / 10);
});
