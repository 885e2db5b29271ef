// Holds the source tree to the import rule of docs/architecture.md.

import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

/** Stands for the files that lie in `src/` itself. */
const ROOT = ".";

/** A folder imports only from earlier rows of its own column. `module` is in both. */
const COMPILER = [
  ["module", "source"],
  ["preprocess", "ir"],
  ["syntax", "intrinsics", "wgsl", "schedule", "codegen", "visualize"],
  ["check", "optimize"],
  ["lower", "graph"],
  ["entry", "rpsl"],
  [ROOT],
];
const RUNTIME = [["module"], ["gpu"], ["programs"], ["runtime"], ["frame", "rays"]];
/** These rows come after both columns. */
const SHELLS = [["node"], ["cli", "bundlers"], ["vite"]];

const CHECKER = [
  "context",
  "values",
  "types",
  "expressions",
  "declarations",
  "statements",
] as const;

/** HLSL's types, expressions and templates refer to each other, so these may be imported upward. */
const CHECKER_RECURSION = [
  "checkExpression",
  "unevaluatedType",
  "completeInstance",
  "instanceNamed",
  "instanceFor",
  "instantiateVariable",
  "requireBody",
  "checkQueuedBodies",
];

const MAX_FILES_IN_FOLDER = 24;

interface Import {
  from: string;
  to: string;
  names: string[];
  isTypeOnly: boolean;
}

const source = fileURLToPath(new URL("../src/", import.meta.url));
const files = readdirSync(source, { recursive: true, encoding: "utf8" })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => /\.\w+$/.test(path));
const imports = files.filter((path) => path.endsWith(".ts")).flatMap(importsOf);

function importsOf(from: string): Import[] {
  const statement = /(?:^(?:import|export) ([^;]*?)from |\bimport\(|^import )"(\.[^"?]*)/gm;
  const matches = readFileSync(source + from, "utf8").matchAll(statement);
  return [...matches].map(([, clause = "", specifier]) => ({
    from,
    to: posix.join(posix.dirname(from), specifier),
    names: /\{(.*)\}/s.exec(clause)?.[1].match(/(?<!as )\b(?!type\b|as\b)\w+/g) ?? ["*"],
    isTypeOnly: clause.startsWith("type "),
  }));
}

const describe = ({ from, to }: Import) => `${from} -> ${to}`;
const topFolder = (path: string) => (path.includes("/") ? path.split("/")[0] : ROOT);
const rowIn = (rows: string[][], folder: string) => rows.findIndex((row) => row.includes(folder));

function followsRows({ from, to }: Import): boolean {
  const [user, used] = [topFolder(from), topFolder(to)];
  const isEarlier = (rows: string[][]) =>
    rowIn(rows, used) >= 0 && rowIn(rows, used) < rowIn(rows, user);
  return user === used || [COMPILER, RUNTIME].some((rows) => isEarlier([...rows, ...SHELLS]));
}

/** The place of a file among the checker's folders. `check.ts` comes after them all. */
function checkerRank(path: string): number {
  const rank = CHECKER.findIndex((folder) => path.startsWith(`check/${folder}/`));
  return rank < 0 ? CHECKER.length : rank;
}

function runsUpTheChecker({ from, to }: Import): boolean {
  const isWithin = topFolder(from) === "check" && topFolder(to) === "check";
  return isWithin && checkerRank(to) > checkerRank(from);
}

const isRecursion = (each: Import) =>
  runsUpTheChecker(each) && each.names.every((name) => CHECKER_RECURSION.includes(name));

/** The imports that lie on a cycle, in the graph whose edges `ends` gives. */
function onCycles(list: Import[], ends: (each: Import) => string[] | undefined): Import[] {
  const successors = new Map<string, string[]>();
  for (const [from, to] of list.map((each) => ends(each) ?? []).filter(({ length }) => length)) {
    successors.set(from, [...(successors.get(from) ?? []), to]);
  }
  return list.filter((each) => {
    const [from, to] = ends(each) ?? [];
    const reached = new Set(to ? [to] : []);
    for (const node of reached) for (const next of successors.get(node) ?? []) reached.add(next);
    return reached.has(from);
  });
}

/** The two folders with one parent that an import crosses between, if it does. */
function siblingFolders({ from, to }: Import): string[] | undefined {
  const paths = [from, to].map((path) => posix.dirname(path).split("/"));
  const depth = paths[0].findIndex((name, i) => name !== paths[1][i]);
  if (depth < 0 || paths.some((path) => (path[depth] ?? ROOT) === ROOT)) return undefined;
  return paths.map((path) => path.slice(0, depth + 1).join("/"));
}

const againstRows = imports.filter((each) => !followsRows(each));
const upTheChecker = imports.filter((each) => runsUpTheChecker(each) && !isRecursion(each));
// One import against the rows would put many innocent ones on a cycle.
const rest = imports.filter((each) => followsRows(each) && !runsUpTheChecker(each));
const folderCycles = onCycles(rest, siblingFolders);
const valueCycles = onCycles(
  rest.filter(({ isTypeOnly }) => !isTypeOnly),
  ({ from, to }) => [from, to],
).filter(({ from, to }) => posix.dirname(from) !== posix.dirname(to));

test("each folder has a row", () => {
  const listed = [COMPILER, RUNTIME, SHELLS].flat(2);
  expect([...new Set(files.map(topFolder))].filter((name) => !listed.includes(name))).toEqual([]);
});

test("the imports are read", () => {
  expect(imports.map(describe)).toContain("compile.ts -> check/check.ts");
  expect(imports.filter(({ to }) => !files.includes(to)).map(describe)).toEqual([]);
});

test.each([
  ["a folder imports only from earlier rows of its column", againstRows],
  ["only the language's own recursion runs up the checker's folders", upTheChecker],
  ["sibling folders form no cycle", folderCycles],
  ["no cycle of value imports spans folders", valueCycles],
])("%s", (_, violations) => {
  expect(violations.map(describe)).toEqual([]);
});

test(`a folder has at most ${MAX_FILES_IN_FOLDER} files of its own`, () => {
  const folders = files.map((path) => posix.dirname(path));
  const isCrowded = (folder: string) =>
    folders.filter((each) => each === folder).length > MAX_FILES_IN_FOLDER;
  expect([...new Set(folders)].filter(isCrowded)).toEqual([]);
});
