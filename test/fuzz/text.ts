/** Indents generated code by its braces, so that a failing case can be read. */
export function indented(code: string): string {
  let depth = 0;
  const lines = code.split("\n").flatMap((raw) => {
    const line = raw.trim();
    const indent = "  ".repeat(line.startsWith("}") ? depth - 1 : depth);
    depth += line.split("{").length - line.split("}").length;
    return line ? indent + line : [];
  });
  return lines.join("\n");
}
