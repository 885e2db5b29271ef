import { afterEach, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { assign, binary, declare, literal, local, read, uint, when } from "../../src/ir/build.ts";
import type { Block, Func } from "../../src/ir/ir.ts";
import { observePasses } from "../../src/ir/passes.ts";
import { functionText } from "../../src/ir/text.ts";
import { FLOAT, UINT, VOID } from "../../src/ir/types.ts";
import { validate } from "../../src/ir/validate.ts";
import { reachable } from "../../src/ir/walk.ts";
import { SourceFile } from "../../src/source/file.ts";
import { graphOf } from "../resources/support.ts";

afterEach(() => observePasses(validate));

const span = { file: new SourceFile("test.hlsl", ""), start: 0, end: 0 };
const x = local("x", UINT);
const half = literal(FLOAT, 0.5);

test.each<[string, Block]>([
  ["'x' is out of scope", [{ kind: "block", body: [declare(x)] }, assign(read(x), uint(1))]],
  ["'uint x = 0.5:float;' has float where uint belongs", [declare(x, half)]],
  ["'(1:uint + 0.5:float)' has float where uint belongs", [declare(x, binary("+", uint(1), half))]],
  ["'if 1:uint {' has uint where bool belongs", [when(uint(1), [])]],
  ["'1:uint = 2:uint;' assigns to what is not a place", [assign(uint(1), uint(2))]],
  ["'break;' has nowhere to go", [{ kind: "break" }]],
])("%s", (fault, body) => {
  const func: Func = { name: "F", parameters: [], result: VOID, body, attributes: [], span };
  expect(() => validate("somePass", func)).toThrow(`invalid IR after somePass: ${fault}`);
});

test("a function can be read after each pass", async () => {
  const texts = new Map<string, string>();
  observePasses((pass, entry) => {
    const func = reachable(entry).find(({ name }) => name === "Mix");
    if (func) texts.set(pass, functionText(func));
  });
  const declarations = `RWStructuredBuffer<float2> Out;
    float2 Mix(float2 v, int n) { for (; n > 0; n = n - 1) v.yx = frac(v); return v; }`;
  await compile(graphOf(declarations, "Out[0] = Mix(Out[1], tid);"));
  expect(texts.get("lowerSwizzles")).toMatchInlineSnapshot(`
    "float2 Mix(in float2 v, in int n) {
      loop while (n > 0:int) {
        float2 value = wgsl.fract(v);
        v[1:uint] = value[0:uint];
        v[0:uint] = value[1:uint];
      } step {
        n = (n - 1:int);
      }
      return v;
    }"
  `);
});
