import { expect, test } from "vitest";
import { hlsl2wg, inFolder, listFiles, oneNode, SQUARES } from "./support.ts";

const BROKEN = oneNode("", "\n\tuint count = cuont;\n\tmissing();");

test.each([
  ["check --nope g.hlsl", "unknown option '--nope'"],
  ["check", "missing required argument"],
  ["biuld g.hlsl", "did you mean 'build'?"],
  ["-I . check g.hlsl", "'check' must come first"],
  ["check g.hlsl -HV 2016", "2018 and 2021"],
  ["check g.hlsl -T lib_6_3", "lib_6_8"],
  ["check g.hlsl -D 1x", "NAME=value"],
  ["check g.hlsl --format xml", "text, json"],
  ["build g.hlsl --name ../g", "no folder"],
  ["graph g.hlsl -o g.png", "cannot tell a format"],
  ["run g.hlsl --size Total=0", "A size is a count"],
  ["run g.hlsl --bind Total", "'='"],
  ["run g.hlsl --memory lots", "64MiB"],
  ["run g.hlsl --show --format json", "--show"],
])("'%s' is wrong usage", async (args, message) => {
  inFolder({ "g.hlsl": SQUARES });
  expect(await hlsl2wg(args)).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
  expect(listFiles()).toEqual(["g.hlsl"]);
});

test("no arguments show the help, as wrong usage", async () => {
  expect(await hlsl2wg([])).toMatchObject({ status: 2, stderr: expect.stringContaining("Usage:") });
});

test.each(["--help", "build --help", "check --help", "run --help", "help graph"])(
  "%s gives examples",
  async (args) => {
    expect(await hlsl2wg(args)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Examples:\n  hlsl2wg "),
    });
  },
);

test.each([
  ["check none.hlsl", "error: cannot read 'none.hlsl': no such file or directory\n"],
  ["check folder", "error: cannot read 'folder': it is a folder\n"],
  ["check a\x1b[2J.hlsl", "error: cannot read 'a\\x1b[2J.hlsl': no such file or directory\n"],
])("%j names the file that cannot be read", async (args, stderr) => {
  inFolder({ "folder/g.hlsl": SQUARES });
  expect(await hlsl2wg(args)).toEqual({ status: 1, stdout: "", stderr });
});

test("check is silent about a good file", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect(await hlsl2wg("check g.hlsl")).toEqual({ status: 0, stdout: "", stderr: "" });
});

test("check shows all the errors of a file, with carets", async () => {
  inFolder({ "g.hlsl": BROKEN });
  const { status, stderr } = await hlsl2wg("check g.hlsl");
  expect(status).toBe(1);
  expect(stderr.match(/^g\.hlsl:\d+:\d+: error/gm)).toEqual([
    "g.hlsl:4:15: error",
    "g.hlsl:5:2: error",
  ]);
  expect(stderr).toContain("  4 |     uint count = cuont;\n    |                  ^^^^^\n");
});

test("check --format json prints diagnostics as data", async () => {
  inFolder({ "g.hlsl": BROKEN });
  const { status, stdout, stderr } = await hlsl2wg("check g.hlsl --format json");
  expect([status, stderr]).toEqual([1, ""]);
  expect(JSON.parse(stdout)[0]).toMatchObject({
    severity: "error",
    file: "g.hlsl",
    line: 4,
    column: 15,
  });
});

test.each([
  [{ isTTY: true }, true],
  [{ isTTY: false }, false],
  [{ isTTY: true, env: { NO_COLOR: "1" } }, false],
  [{ isTTY: true, env: { TERM: "dumb" } }, false],
])("colour with %j: %s", async (terminal, hasColor) => {
  inFolder({ "g.hlsl": BROKEN });
  expect((await hlsl2wg("check g.hlsl", terminal)).stderr.includes("\x1b")).toBe(hasColor);
});

test.each([
  ["-Iinc", '#include "a.h"'],
  ["-DA -D B=2", "#if A + B != 3\n#error\n#endif"],
  ["-enable-16bit-types -T lib_6_8", "static uint16_t narrow;"],
  ["-HV 2018", "#if __HLSL_VERSION != 2018\n#error\n#endif"],
  [
    "--library",
    '[Shader("node")] [NodeLaunch("thread")] void A([MaxRecords(1)] EmptyNodeOutput B) {}',
  ],
])("%s reaches the compiler", async (flags, declarations) => {
  inFolder({ "g.hlsl": oneNode(declarations, ""), "inc/a.h": "" });
  expect((await hlsl2wg("check g.hlsl")).status).toBe(1);
  expect(await hlsl2wg(`check ${flags} g.hlsl`)).toMatchObject({ status: 0, stderr: "" });
});

test("overrides come as text or from a file", async () => {
  const overrides = '[{"shader":"Main","node":"Renamed"}]';
  inFolder({ "g.hlsl": oneNode("", ""), "o.json": overrides });
  for (const argument of [overrides, "o.json"]) {
    expect((await hlsl2wg(`graph g.hlsl --overrides ${argument}`)).stdout).toMatch(/^Renamed /);
  }
});

test.each([
  ["[\n  {},\n]", "unexpected ']' at line 3, column 1"],
  ["[\n  // none\n]", "unexpected '/' at line 2, column 3"],
  ["[1,\n NaN]", 'at line 2, column 2\n  hint: write "NaN"'],
  ["[-Infinity]", 'at line 1, column 3\n  hint: write "NaN"'],
  ['[\n "a\\q"]', "malformed escape in the string at line 2, column 2"],
  ["[] []", "unexpected '[' at line 1, column 4"],
  ["[".repeat(1001), "nested more than 1000 levels"],
  ["[\n  {}", "at line 2, column 5"],
])("an error in JSON has its line: case %#", async (json, message) => {
  inFolder({ "g.hlsl": oneNode("", ""), "o.json": json });
  expect((await hlsl2wg("graph g.hlsl --overrides o.json")).stderr).toContain(message);
});
