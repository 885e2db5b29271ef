// Every overload in the table compiles, to WGSL that naga and the device accept, or is rejected.

import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { INTRINSICS, TOPICS } from "../../src/intrinsics/table.ts";
import { getDevice, wgslErrors } from "../support/gpu.ts";
import { diagnosticsOf } from "../support/run.ts";
import { callsOf, nodeWith, usesOf } from "./calls.ts";

const OPTIONS = { enable16BitTypes: true };

/** Calls that are rejected for their arguments, though others of their row are not. */
const REJECTED = [
  /^.*Interlocked\w+\(Shared_u?int64_t/,
  /ATexture2DMSArray/,
  /\bclip\(/,
  // A comparison at a chosen level, or with a clamp.
  /SampleCmpLevel\(|SampleCmp\(.*\(float\)[^,]+, .*\(float\)[^,]+(, out\d)?\); }$/,
];

// Those of nodes and barriers have rules of their own, and are tested with their passes.
const topics = Object.entries(TOPICS)
  .filter(([topic]) => topic !== "Nodes" && topic !== "Barriers")
  .map(([topic, rows]) => ({ topic, rows: rows.filter((row) => !row.unsupported) }))
  .filter(({ rows }) => rows.length > 0);

test.each(topics)("$topic", ({ rows }) =>
  expectValid(rows.flatMap(callsOf).filter((call) => !REJECTED.some((each) => each.test(call)))),
);

test("operators and conversions", () => {
  const infix = (family: string, operators: string) =>
    operators
      .split(" ")
      .flatMap((each) =>
        usesOf([`(${family}* a, ${family}* b) -> T`], ([a, b]) => `${a} ${each} ${b}`),
      );
  const scalars = ["bool", "int", "uint16_t", "half", "float", "int64_t"];
  return expectValid([
    ...infix("Number", "- * / % <"),
    ...infix("Integer", "<< >> ^"),
    ...usesOf(["(Any* a) -> T"], ([a]) => `-${a} + !${a}`),
    ...scalars.flatMap((to) =>
      usesOf(["(Any* a) -> T"], ([a]) => `(${to}${/\d(x\d)?(?=\))/.exec(a)?.[0] ?? ""})${a}`),
    ),
  ]);
});

async function expectValid(calls: string[]): Promise<void> {
  const hasSubgroups = (await getDevice()).features.has("subgroups");
  for (let i = 0; i < calls.length; i += 300) {
    const source = nodeWith(calls.slice(i, i + 300));
    const { module } = await compile(source, OPTIONS).catch((error) => {
      const lines = source.split("\n");
      const faults = error.diagnostics.map((each) => `${each.message}: ${lines[each.line - 1]}`);
      throw new Error(faults.join("\n"));
    });
    const [{ wgsl, subgroupWgsl }] = module.kernels;
    for (const code of [wgsl, hasSubgroups && subgroupWgsl])
      if (code) expect(await wgslErrors(code)).toEqual([]);
  }
}

describe("what WebGPU cannot run", () => {
  const rejected = INTRINSICS.flatMap((row) => {
    const [call] = row.unsupported ? callsOf(row) : [];
    return call ? [{ call, ...row.unsupported }] : [];
  });

  test("is no error where no node reaches it", async () => {
    const calls = rejected.map(({ call }) => call);
    const source = nodeWith(calls).replace("void Main() {", "void Main() {} void Unused() {");
    expect(await diagnosticsOf(source, OPTIONS)).toEqual([]);
  });

  test("is an error at the call, with a way round", async () => {
    for (const { call, code } of rejected) {
      const errors = await diagnosticsOf(nodeWith([call]), OPTIONS);
      expect(errors, call).toMatchObject([{ code, line: 6, hint: expect.any(String) }]);
    }
  });
});
