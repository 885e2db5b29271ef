import type { Token } from "../preprocess/lexer.ts";
import { SourceError } from "../source/diagnostics.ts";
import { endOf } from "../source/file.ts";

/** For the index of each `{`, the index of its `}`. Throws if they do not pair up. */
export function matchBraces(tokens: Token[]): Map<number, number> {
  const closers = new Map<number, number>();
  const open: number[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (tokens[at].text === "{") open.push(at);
    if (tokens[at].text !== "}") continue;
    const opener = open.pop();
    if (opener === undefined) throw unopened(tokens, closers, at);
    closers.set(opener, at);
  }
  if (open.length > 0) throw unclosed(tokens, closers, open[open.length - 1]);
  return closers;
}

// Counting finds a brace too few only at the end of the file, and a brace too many only at the end
// of a function. Indentation shows where the brace is missing.

function unclosed(tokens: Token[], closers: Map<number, number>, outermost: number): SourceError {
  const indents = indentation(tokens);
  const stolen = [...closers].find(
    ([open, close]) =>
      open > outermost && tokens[close].gap === "line" && indents[close] < indents[open],
  );
  const opener = stolen?.[0] ?? outermost;
  const outdented = tokens.findIndex(
    ({ gap, text }, at) =>
      at > opener &&
      gap === "line" &&
      (indents[at] < indents[opener] ||
        (indents[at] === indents[opener] && indents[opener + 1] > indents[at] && text !== "case")),
  );
  const last = tokens[(outdented < 0 ? tokens.length : outdented) - 1];
  return new SourceError("syntax", "expected '}'", endOf(last.span), {
    notes: [{ message: "to match this '{'", span: tokens[opener].span }],
  });
}

function unopened(tokens: Token[], closers: Map<number, number>, extra: number): SourceError {
  const indents = indentation(tokens);
  const [open, close] = [...closers].at(-1) ?? [extra, extra];
  const isEarly = tokens[close].gap === "line" && indents[close] > indents[open];
  return new SourceError("syntax", "this '}' has no '{'", tokens[isEarly ? close : extra].span);
}

/** For each token, the column of its line, or of the line where its parentheses began. */
function indentation(tokens: Token[]): number[] {
  let [column, depth] = [0, 0];
  return tokens.map(({ gap, span, text }) => {
    if (gap === "line" && depth === 0) column = span.file.position(span.start).column;
    if (text === "(") depth++;
    if (text === ")" && depth > 0) depth--;
    return column;
  });
}
