/** A count with its noun, for a message: "1 value", "3 values". */
export function plural(
  count: number,
  noun: string,
  format: (count: number) => string = String,
): string {
  return `${format(count)} ${noun}${count === 1 ? "" : "s"}`;
}
