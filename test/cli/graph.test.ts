import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, oneNode, SQUARES } from "./support.ts";

test("text lists launch modes, records, grids and budgets", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect((await hlsl2wg("graph g.hlsl")).stdout).toBe(`Spread (broadcasting, entry)
  Job, 8 bytes
  grid in record, up to 4096×1×1
  threads 1×1×1
  -> Sum (max 1)

Sum (coalescing)
  Item, 4 bytes
  batches of up to 4
  threads 4×1×1
`);
});

test.each([
  ["g.dot", /^digraph [\s\S]*n0 -> n1 \[label=" max 1"\]/],
  ["g.mmd", /^flowchart [\s\S]*n0 -->\|"max 1"\| n1/],
  ["g.svg", /^<svg [\s\S]*>max 1<[\s\S]*>Spread<[\s\S]*>Sum</],
])("the name %s chooses the format", async (path, pattern) => {
  inFolder({ "g.hlsl": SQUARES });
  await hlsl2wg(`graph g.hlsl -o ${path}`);
  expect(readFileSync(path, "utf8")).toMatch(pattern);
});

test("recursion is a loop, and fusion is shown", async () => {
  const { stdout } = await hlsl2wg("graph examples/hello.hlsl");
  expect(stdout).toMatch(/recursion depth 7\n {2}-> Branch \(max 2\)/);
  inFolder({
    "g.hlsl": `${oneNode("struct R { uint a; };", "B.GetThreadNodeOutputRecords(1).OutputComplete();", "[MaxRecords(1)] NodeOutput<R> B")}
      [Shader("node")] [NodeLaunch("thread")] void B(ThreadNodeInputRecord<R> input) {}`,
  });
  expect((await hlsl2wg("graph g.hlsl")).stdout).toContain("fused");
  expect((await hlsl2wg("graph g.hlsl --no-fusion")).stdout).not.toContain("fused");
});

test("a large node array is one box", async () => {
  inFolder({ "g.hlsl": oneNode("", "") });
  const members = Array.from({ length: 20 }, (_, index) => ({
    shader: "Main",
    node: { name: "Main", index },
  }));
  const { stdout } = await hlsl2wg(`graph g.hlsl --overrides ${JSON.stringify(members)}`);
  expect(stdout).toBe("Main[0..19] (thread, entry)\n  20 nodes\n  no input data\n");
});

test("a small node array reads from left to right, from element 0", async () => {
  const { stdout } = await hlsl2wg("graph examples/gallery/planet.hlsl --format svg");
  const boxes = [...stdout.matchAll(/translate\(([\d.]+) .*?bold"[^>]*>([^<]+)</gs)];
  const titles = boxes.sort((a, b) => Number(a[1]) - Number(b[1])).map((box) => box[2]);
  const members = titles.filter((title) => title.startsWith("Shade"));
  expect(members).toEqual(["Shade[0]", "Shade[1]", "Shade[2]", "Shade[3]"]);
});

const NAME = '"]\\</script>&amp;\n%%\x1b';
const RENAME = ["--overrides", JSON.stringify([{ shader: "Main", node: NAME }])];
const IN_MARKUP = ">&#34;]\\&#60;/script&#62;&#38;amp;\\n%%\\x1b<";

test.each([
  ["text", '"]\\</script>&amp;\\n%%\\x1b (thread'],
  ["dot", String.raw`[label="\"]\\</script>&amp;amp;\\n%%\\x1b\nthread`],
  ["mermaid", "<b>#34;]#92;#60;#47;script#62;#38;amp#59;#92;n#37;#37;#92;x1b</b>"],
  ["svg", IN_MARKUP],
])("a node's name stays text in %s", async (format, spelling) => {
  inFolder({ "g.hlsl": oneNode("", "") });
  const { stdout } = await hlsl2wg(["graph", "g.hlsl", "--format", format, ...RENAME]);
  expect(stdout).toContain(spelling);
});

test("names stay text in WGSL, and in the results of a run", async () => {
  const file = "a`b' fn main() {.hlsl";
  const declarations = `struct R { uint __proto__, constructor; };
    RWStructuredBuffer<R> __proto__; cbuffer constructor { uint toString; };`;
  const body = "__proto__[0] = input.Get(); __proto__[0].constructor += toString;";
  inFolder({ [file]: oneNode(declarations, body, "ThreadNodeInputRecord<R> input") });
  const data = [
    '--records={"__proto__": 3, "constructor": 4}',
    '--bind=constructor={"toString": 1}',
  ];
  const { stdout } = await hlsl2wg(["run", file, "--checked", "-f", "json", ...data, ...RENAME]);
  expect(stdout).toContain('"__proto__": [{"__proto__": 3, "constructor": 5}]');
  expect(JSON.parse(stdout).report.nodes).toMatchObject([{ name: NAME, records: 1 }]);
});

test("names stay text in a report, which needs no other file", async () => {
  inFolder({ "a&b's.hlsl": oneNode("", "") });
  await hlsl2wg(["run", "a&b's.hlsl", "--report", "r.html", ...RENAME]);
  const page = readFileSync("r.html", "utf8");
  expect(page).toContain(`<th${IN_MARKUP}/th>`);
  expect(page).toContain("<h1>a&#38;b&#39;s.hlsl</h1>");
  expect(page).not.toMatch(/<\/?script|<link|src=|href=|url\(/);
});

test("the report charts the depths at which records hold room", async () => {
  inFolder({ "g.hlsl": SQUARES });
  await hlsl2wg("run g.hlsl --records 3 --report r.html");
  const [row] = /<th>Sum<.*?<\/tr>/s.exec(readFileSync("r.html", "utf8")) ?? [""];
  expect(row).toMatch(/<td>3<.*<td>1<.*"writing".*"consuming".*<td>12 bytes</s);
});
