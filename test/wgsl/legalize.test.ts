import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { getDevice } from "../support/gpu.ts";

async function wgslOf(prelude: string, body: string): Promise<string> {
  const { module } = await compile(`RWStructuredBuffer<uint> Out; ${prelude}
    [Shader("node")] [NodeLaunch("thread")] void Main() { ${body} }`);
  return module.kernels[0].wgsl ?? "";
}

test.each([
  "switch (n) { case 0: return 1; default: return 2; }",
  "if (n) { return 1; } else { return 2; } n++;",
  "{ uint m = n * 2; return m; } return 0;",
  "do { return n; } while (n); return 0;",
  "while (n) { if (n > 1) { continue; } else { break; } n++; } return n;",
  "for (;;) { if (n++ > 5) return n; }",
  "for (uint i = 0; i < n; i++) { return i; } return 7;",
])("the device has nothing to say of: %s", async (body) => {
  const code = await wgslOf(`uint F(uint n) { ${body} }`, "Out[0] = F(Out[1]);");
  const { messages } = await (await getDevice()).createShaderModule({ code }).getCompilationInfo();
  expect(messages.map(({ message }) => message)).toEqual([]);
});

test("the user's names win over those of temporaries", async () => {
  const code = await wgslOf(
    "",
    "Out[0] = Out[1] ? Out[2] : 1; uint chosen = 7 + Out[0]; Out[3] = chosen;",
  );
  expect(code).toMatch(/let chosen = 7u/);
});
