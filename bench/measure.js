export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function medianOf(runs, work) {
  const times = [];
  for (let run = 0; run < runs; run++) times.push(await milliseconds(work));
  return median(times);
}

export function mebibytes(bytes) {
  return (bytes / 2 ** 20).toFixed(2);
}

export function printTable(rows) {
  console.log(formatTable(rows));
}

/** Objects as a Markdown table, with their keys for headings. */
export function formatTable(rows) {
  const headings = Object.keys(rows[0]);
  const cells = [headings, ...rows.map((row) => Object.values(row).map(String))];
  const widths = headings.map((_, i) => Math.max(...cells.map((row) => row[i].length)));
  const line = (row) =>
    `| ${row.map((cell, i) => (i ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join(" | ")} |`;
  const rule = line(
    widths.map((width, i) => (i ? `${"-".repeat(width - 1)}:` : "-".repeat(width))),
  );
  return [line(headings), rule, ...cells.slice(1).map(line), ""].join("\n");
}
