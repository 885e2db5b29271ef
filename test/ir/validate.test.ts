import { expect, test } from "vitest";
import { assign, binary, declare, literal, local, read, uint, when } from "../../src/ir/build.ts";
import type { Block, Func } from "../../src/ir/ir.ts";
import { FLOAT, UINT, VOID } from "../../src/ir/types.ts";
import { validate } from "../../src/ir/validate.ts";
import { SourceFile } from "../../src/source/file.ts";

const span = { file: new SourceFile("test.hlsl", ""), start: 0, end: 0 };
const x = local("x", UINT);
const half = literal(FLOAT, 0.5);

test.each<[string, Block]>([
  ["'x' is out of scope", [{ kind: "block", body: [declare(x)] }, assign(read(x), uint(1))]],
  ["'uint x = 0.5;' has float where uint belongs", [declare(x, half)]],
  ["'(1u + 0.5)' has float where uint belongs", [declare(x, binary("+", uint(1), half))]],
  ["'if 1u {' has uint where bool belongs", [when(uint(1), [])]],
  ["'1u = 2u;' assigns to what is not a place", [assign(uint(1), uint(2))]],
  ["'break;' has nowhere to go", [{ kind: "break" }]],
])("%s", (fault, body) => {
  const func: Func = { name: "F", parameters: [], result: VOID, body, attributes: [], span };
  expect(() => validate("somePass", func)).toThrow(`invalid IR after somePass: ${fault}`);
});
