// How `printf` reaches the host. Shaders append to one buffer, which the runtime creates:
//
//   | words taken | calls that did not fit | site + 1, its values | site + 1, its values | 0 …
//
// Each value has D3D12's layout, and starts on a word. The host has the format, and does the printing.

import type { Layout } from "./layout.ts";

export const PRINT_BUFFER_BYTES = 2 ** 18;
export const PRINT_HEADER_WORDS = 2;

/** One call of `printf` in one node or shader. */
export interface PrintSite {
  node: string;
  file: string;
  line: number;
  format: string;
  /** The layout of each value, or the text of a string. */
  values: (Layout | string)[];
}

/** Captures the flags, the width, the precision and the conversion. `%v3f` is DXC's form for vectors. */
export const CONVERSION =
  /%([-+ #0]*)(\d{0,3})(?:\.(\d{0,3}))?(?:v[1-4])?(?:hh?|ll?)?([diouxXfFeEgGcs%])/g;
