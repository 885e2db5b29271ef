// Prints preprocessed tokens as HLSL that compiles to the same module, with errors at the same lines.

import type { Token } from "./lexer.ts";

/** A longer run of blank lines becomes a `#line` directive. */
const MAX_BLANK_LINES = 4;

export function printPreprocessed(tokens: Token[]): string {
  const parts: string[] = [];
  let previous: Token | undefined;
  let at = { path: "", line: 0 };
  for (const token of tokens) {
    const { file, start, expansion } = token.span;
    const { line, column } = file.position(start);
    const next = file.presumed(line);
    const hasPragma = token.packMatrix !== undefined && token.packMatrix !== previous?.packMatrix;
    if (hasPragma) parts.push(`\n#pragma pack_matrix(${token.packMatrix})`);
    const skipped = next.path === at.path && !hasPragma ? next.line - at.line : -1;
    if (skipped === 0) {
      // Tokens that a macro has brought together must not merge into one.
      const isJoined = token.gap === "none" && !expansion && !previous?.span.expansion;
      if (!isJoined) parts.push(" ");
    } else {
      const isNear = skipped > 0 && skipped <= MAX_BLANK_LINES;
      parts.push(
        isNear ? "\n".repeat(skipped) : `\n#line ${next.line} ${JSON.stringify(next.path)}\n`,
      );
      parts.push(" ".repeat(column - 1));
    }
    parts.push(token.text);
    [previous, at] = [token, next];
  }
  return `${parts.join("").trimStart()}\n`;
}
