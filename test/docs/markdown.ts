import { readdirSync, readFileSync } from "node:fs";

export const PAGES: string[] = [
  "README.md",
  "CONTRIBUTING.md",
  "examples/README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export interface CodeBlock {
  language: string;
  /** The words after the language, such as `file=main.js`. */
  tags: string[];
  code: string;
  line: number;
}

/** `page` is a path from the root of the repository. */
export function codeBlocks(page: string): CodeBlock[] {
  const text = readFileSync(new URL(`../../${page}`, import.meta.url), "utf8").replaceAll("\r", "");
  return [...text.matchAll(/^( *)```(.*)\n([\s\S]*?)^\1```$/gm)].map((match) => {
    const [language, ...tags] = match[2].split(" ");
    return { language, tags, code: match[3], line: text.slice(0, match.index).split("\n").length };
  });
}

/** The files that a page tells its reader to save. */
export function filesOf(page: string): Record<string, string> {
  const files = codeBlocks(page).flatMap(({ tags, code }) =>
    tags.filter((tag) => tag.startsWith("file=")).map((tag) => [tag.slice("file=".length), code]),
  );
  return Object.fromEntries(files);
}
