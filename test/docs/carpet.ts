/** The width and height of the picture in docs/getting-started.md. */
export const CARPET_SIZE = 486;

/** A pixel is painted where x / 2 and y / 2 have a 1 at the same place in base 3. */
function isPainted(x: number, y: number): boolean {
  const digit = (value: number, place: number) => Math.floor(value / place) % 3;
  return [2, 6, 18, 54, 162].some((place) => digit(x, place) === 1 && digit(y, place) === 1);
}

/** How many pixels are not as the page promises, given the blue of each. */
export function countWrongPixels(blueAt: (x: number, y: number) => number): number {
  let wrong = 0;
  for (let y = 0; y < CARPET_SIZE; y++) {
    for (let x = 0; x < CARPET_SIZE; x++)
      wrong += Number(blueAt(x, y) !== (isPainted(x, y) ? 255 : 0));
  }
  return wrong;
}
