import { afterEach, expect, test, vi } from "vitest";
import { wgslOf } from "../resources/support.ts";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test("HLSL2WG_PRINT_AFTER prints the IR after the passes that it names", async () => {
  const print = vi.spyOn(console, "error").mockImplementation(() => {});
  vi.stubEnv("HLSL2WG_PRINT_AFTER", "lowerBarriers,legalize");
  await wgslOf("RWBuffer<uint> Out;", "Out[0] = tid;");
  const printed = print.mock.calls.map(([text]) => text);
  expect(printed.map((text) => text.split("\n")[0])).toEqual([
    "// after lowerBarriers",
    "// after legalize",
  ]);
  expect(printed[0]).toContain("Out[0u] = tid;");
});
