import { decodeText } from "../source/decode.ts";
import { SourceError } from "../source/diagnostics.ts";
import { joinSpans, type SourceFile, type Span } from "../source/file.ts";
import { printTokens, type Token } from "./lexer.ts";

export interface IncludeOptions {
  includeDirs?: string[];
  readFile?: (path: string) => string | Uint8Array | undefined;
}

/** A file on disk: one object, however many ways its path is spelled. */
export interface Header {
  path: string;
  text: string;
  /** It has said `#pragma once`. */
  isOnce: boolean;
  /** The macro of an `#ifndef` that encloses all of it. */
  guard?: string;
}

export interface HeaderName {
  path: string;
  isAngled: boolean;
  span: Span;
}

/** Reads `"path"` or `<path>`. A backslash there is a separator, not an escape. */
export function readHeaderName(tokens: Token[]): HeaderName | undefined {
  const [first] = tokens;
  if (first?.kind === "string") {
    return { path: first.text.slice(1, -1), isAngled: false, span: first.span };
  }
  const close = first?.text === "<" ? tokens.findIndex(({ text }) => text === ">") : -1;
  if (close < 0) return undefined;
  const span = joinSpans(first.span, tokens[close].span);
  return { path: printTokens(tokens.slice(1, close)), isAngled: true, span };
}

/** Finds included files, and reads each path once. */
export class Headers {
  readonly main: Header;
  readonly #options: IncludeOptions;
  readonly #byPath = new Map<string, Header | undefined>();
  readonly #byText = new Map<string, Header[]>();

  constructor(main: SourceFile, options: IncludeOptions) {
    this.#options = options;
    this.main = this.#identify(main.path, main.text);
    this.#byPath.set(normalizePath(main.path), this.main);
  }

  /** `includers` runs from the file that asks up to the main file. */
  find(name: HeaderName, includers: string[]): Header | undefined {
    for (const directory of this.#directories(name, includers)) {
      const path = normalizePath(directory === "" ? name.path : `${directory}/${name.path}`);
      if (!this.#byPath.has(path)) {
        const content = this.#options.readFile?.(path);
        const header = content === undefined ? content : this.#identify(path, decodeText(content));
        this.#byPath.set(path, header);
      }
      const header = this.#byPath.get(path);
      if (header) return header;
    }
    return undefined;
  }

  notFound(name: HeaderName, includers: string[]): SourceError {
    const searched = this.#directories(name, includers).map((path) => `'${path || "."}'`);
    const hint = this.#options.readFile
      ? `looked in ${searched.join(", ")}; add its folder with -I or 'includeDirs'`
      : "give compile() a 'readFile' option, so that it can read included files";
    return new SourceError("include-not-found", `cannot find '${name.path}'`, name.span, { hint });
  }

  #directories({ path, isAngled }: HeaderName, includers: string[]): string[] {
    if (/^([a-z]:)?[\\/]/i.test(path)) return [""];
    const near = includers.map((includer) => normalizePath(`${includer}/..`));
    const given = (this.#options.includeDirs ?? []).map(normalizePath);
    return [...new Set(isAngled ? [...given, ...near] : [...near, ...given])];
  }

  #identify(path: string, text: string): Header {
    const alike = this.#byText.get(text) ?? [];
    const known = alike.find((header) => mayBeSameFile(header.path, path));
    if (known) return known;
    const header = { path, text, isOnce: false };
    this.#byText.set(text, [...alike, header]);
    return header;
  }
}

/** Paths of equal texts that differ only in letter case, or in the folder that they start from. */
function mayBeSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map(
    (path) =>
      `/${normalizePath(path)
        .toLowerCase()
        .replace(/^(\.\.\/|\/)+/, "")}`,
  );
  return first.endsWith(second) || second.endsWith(first);
}

/** With forward slashes, and no `.` or `..` that can be avoided. The current folder is "". */
function normalizePath(path: string): string {
  const slashed = path.replaceAll("\\", "/");
  const root = /^(?:[a-z]:\/|\/{1,2})?/i.exec(slashed)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of slashed.slice(root.length).split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== "" && part !== "." && !(part === ".." && root)) parts.push(part);
  }
  return root + parts.join("/");
}
