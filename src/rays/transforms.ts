// Affine transforms, as 3 rows of 4 numbers.

export type Transform = readonly number[];

export const IDENTITY: Transform = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];

/** Rounds the numbers to floats, which is how shaders will see them. `path` is for the error. */
export function checkTransform(given: ArrayLike<number>, path: string): Transform {
  if (given?.length !== 12 || !Array.from(given).every((each) => typeof each === "number")) {
    const hint = given?.length === 16 ? "; leave out the last row of a 4 by 4 matrix" : "";
    throw new TypeError(`${path} must be 12 numbers, in 3 rows of 4${hint}`);
  }
  return Array.from(given, Math.fround);
}

/** One coordinate of a transformed point. */
export function transformed(m: Transform, axis: number, x: number, y: number, z: number): number {
  return m[4 * axis] * x + m[4 * axis + 1] * y + m[4 * axis + 2] * z + m[4 * axis + 3];
}

/** The inverse, if floats can hold it. */
export function invert(m: Transform): Transform | undefined {
  const at = (row: number, column: number) => m[4 * (row % 3) + (column % 3)];
  const cofactor = (row: number, column: number) =>
    at(row + 1, column + 1) * at(row + 2, column + 2) -
    at(row + 1, column + 2) * at(row + 2, column + 1);
  const determinant = m[0] * cofactor(0, 0) + m[1] * cofactor(0, 1) + m[2] * cofactor(0, 2);
  const inverse = [0, 1, 2].flatMap((row) => {
    const [x, y, z] = [0, 1, 2].map((column) => cofactor(column, row) / determinant);
    return [x, y, z, -(x * m[3] + y * m[7] + z * m[11])];
  });
  return inverse.every((each) => Number.isFinite(Math.fround(each))) ? inverse : undefined;
}

/** The box around a transformed box. */
export function transformBox(m: Transform, box: ArrayLike<number>): number[] {
  const bound = (axis: number, pick: typeof Math.min) =>
    [0, 1, 2].reduce(
      (sum, i) => sum + pick(m[4 * axis + i] * box[i], m[4 * axis + i] * box[i + 3]),
      m[4 * axis + 3],
    );
  return [Math.min, Math.max].flatMap((pick) => [0, 1, 2].map((axis) => bound(axis, pick)));
}
