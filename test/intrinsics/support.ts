// Tables of HLSL expressions and their values, each run on a device in one shader.

import { expect } from "vitest";
import type { CompileOptions } from "../../src/index.ts";
import { graphOf } from "../resources/support.ts";
import { runGraph } from "../support/run.ts";

type Scalar = number | bigint | boolean;

/** A vector or a matrix is a flat list, row by row. */
export type Case = [expression: string, value: unknown];

export const near = (value: number, digits = 4) => expect.closeTo(value, digits);

const THREADS = 128;

const [END, UINT, INT, FLOAT, BOOL, UINT64, INT64] = [1, 2, 3, 4, 5, 6, 7];

/**
 * `Put` gives a tag and two words for each scalar. Thread `n` keeps the nth and stores it at the end,
 * because a software adapter is slow to compile many stores.
 */
const PUT = `
RWStructuredBuffer<uint4> Out;
static uint Turn;
static uint4 Kept;
void Tagged(uint tag, uint low, uint high) { Kept = select(Turn-- == 0, uint4(tag, low, high, 0), Kept); }
void Put(uint x) { Tagged(${UINT}, x, 0); }
void Put(int x) { Tagged(${INT}, x, 0); }
void Put(float x) { Tagged(${FLOAT}, asuint(x), 0); }
void Put(bool x) { Tagged(${BOOL}, x, 0); }
void Put(uint64_t x) { Tagged(${UINT64}, x, x >> 32); }
void Put(int64_t x) { Tagged(${INT64}, x, x >> 32); }
template <typename T, int N> void Put(vector<T, N> v) { for (int i = 0; i < N; i++) Put(v[i]); }
template <typename T, int R, int C> void Put(matrix<T, R, C> m) { for (int i = 0; i < R; i++) Put(m[i]); }
#define NAN asfloat(0x7fc00000)
#define INF 1.#INF`;

const CONSTANT = `
#define u(x) ((uint)(x))
#define i(x) ((int)(x))
#define f(x) ((float)(x))
#define U(x) ((uint64_t)(x))
#define I(x) ((int64_t)(x))`;

/** No compiler can know that `Zero` is. */
const HIDDEN = `
cbuffer Hidden { uint Zero; };
#define u(x) ((uint)(x) ^ Zero)
#define i(x) ((int)(x) ^ (int)Zero)
#define f(x) asfloat(asuint((float)(x)) ^ Zero)
#define U(x) ((uint64_t)(x) ^ Zero)
#define I(x) ((int64_t)(x) ^ (int64_t)Zero)`;

/**
 * Checks each case twice. Operands in `u()`, `i()`, `f()`, `U()` and `I()` (the last two have 64
 * bits) are constants for the folder the first time, and values for the device the second.
 */
export async function checkValues(cases: Case[], prelude = "", options?: CompileOptions) {
  const puts = cases.map(([text]) => `Put(${text}); Tagged(${END}, 0, 0);`);
  const body = `Turn = tid; ${puts.join("\n")} Out[tid] = Kept;`;
  for (const operands of [CONSTANT, HIDDEN]) {
    const { buffers } = await runGraph(graphOf(`${PUT}${operands}\n${prelude}`, body, THREADS), {
      buffers: { Out: 4 * THREADS },
      resources: operands === HIDDEN ? { Hidden: { Zero: 0 } } : {},
      options,
    });
    const found = decode(buffers.Out).map((list, i) => [
      cases[i][0],
      list.length > 1 ? list : list[0],
    ]);
    expect.soft(found, operands === HIDDEN ? "at run time" : "folded").toEqual(cases);
  }
}

function decode(words: number[]): Scalar[][] {
  const { buffer } = Uint32Array.from(words);
  const view = new DataView(buffer);
  const lists: Scalar[][] = [[]];
  for (let at = 4; words[at / 4 - 1]; at += 16) {
    const value = {
      [UINT]: view.getUint32(at, true),
      [INT]: view.getInt32(at, true),
      [FLOAT]: view.getFloat32(at, true),
      [BOOL]: view.getUint32(at, true) === 1,
      [UINT64]: view.getBigUint64(at, true),
      [INT64]: view.getBigInt64(at, true),
    }[words[at / 4 - 1]];
    if (value === undefined) lists.push([]);
    else lists[lists.length - 1].push(value);
  }
  return lists.slice(0, -1);
}

/** The number with these 16 bits, from the definition of the format. */
export function halfValue(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? 1 + fraction / 1024 : fraction / 512) * 2 ** (exponent - 15);
}
