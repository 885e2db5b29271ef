import { displayWidth } from "../source/render.ts";

/** Lines of aligned columns. Those from `firstNumeric` on align to the right. */
export function tabulate(rows: string[][], firstNumeric = Infinity): string[] {
  const widths = rows[0].map((_, column) =>
    rows.reduce((max, row) => Math.max(max, displayWidth(row[column])), 0),
  );
  const pad = (cell: string, column: number) => {
    const spaces = " ".repeat(widths[column] - displayWidth(cell));
    return column < firstNumeric ? cell + spaces : spaces + cell;
  };
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
