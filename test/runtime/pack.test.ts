import { beforeAll, expect, test } from "vitest";
import { pack } from "../../src/gpu/pack.ts";
import type { Layout } from "../../src/module/layout.ts";
import { moduleOf, THREAD } from "./support.ts";

const RECORDS = {
  Scalars: "bool flag; int signed; float real;",
  Short: "uint16_t a; int16_t b; float16_t2 halves;",
  Long: "uint64_t a; int64_t b;",
  Bits: "uint low : 3; int middle : 5; uint high : 24;",
  Columns: "uint2x3 m;",
  Rows: "row_major uint2x3 m;",
  Nested: "Item items[2]; uint2 pair;",
  Names: "uint constructor; uint __proto__; uint toString;",
};
type Name = keyof typeof RECORDS;
const layouts = new Map<string, Layout | null>();

beforeAll(async () => {
  const source = Object.entries(RECORDS).map(
    ([name, fields]) =>
      `struct ${name} { ${fields} }; ${THREAD} void Take${name}(ThreadNodeInputRecord<${name}> input) {}`,
  );
  const { nodes } = await moduleOf(source.join("\n"), { enable16BitTypes: true });
  for (const { name, record } of nodes) layouts.set(name, record);
});

function packed(name: Name, value: unknown): number[] {
  const layout = layouts.get(`Take${name}`) as Layout;
  const words = new Uint32Array(layout.size / 4);
  pack(new DataView(words.buffer), 0, layout, value, () => "it");
  return [...words];
}

// biome-ignore format: one case to a line
test.each<[Name, unknown, number[]]>([
  ["Scalars", { flag: true, signed: -2, real: 1.5 }, [1, 0xfffffffe, 0x3fc00000]],
  ["Scalars", { flag: 7, real: undefined }, [1, 0, 0]],
  ["Short", { a: 0xabcd, b: -1, halves: [1, -2.5] }, [0xffffabcd, 0xc1003c00]],
  ["Short", { halves: [65504, 65520] }, [0, 0x7c007bff]],
  ["Short", { halves: [2 ** -24, 2 ** -25] }, [0, 0x00000001]],
  ["Short", { halves: [2049, 2051] }, [0, 0x68026800]],
  ["Short", { halves: [-0, Number.NaN] }, [0, 0x7e008000]],
  ["Long", { a: 2n ** 64n - 2n, b: -(2 ** 32) }, [0xfffffffe, 0xffffffff, 0, 0xffffffff]],
  ["Bits", { low: 5, middle: -2, high: 0x123456 }, [0x123456f5]],
  ["Columns", { m: [1, 2, 3, 4, 5, 6] }, [1, 4, 2, 5, 3, 6]],
  ["Columns", { m: [[1, 2, 3], [4, 5, 6]] }, [1, 4, 2, 5, 3, 6]],
  ["Columns", { m: { columns: Uint32Array.of(1, 4, 2, 5, 3, 6) } }, [1, 4, 2, 5, 3, 6]],
  ["Rows", { m: { columns: [[1, 4], [2, 5], [3, 6]] } }, [1, 2, 3, 4, 5, 6]],
  ["Scalars", new (class { get signed() { return 5; } real() {} })(), [0, 5, 0]],
  ["Scalars", Object.create({ flag: true }), [1, 0, 0]],
  ["Scalars", new (class { method() {} })(), [0, 0, 0]],
  ["Scalars", { real: 2n }, [0, 0, 0x40000000]],
  ["Rows", { m: Uint32Array.of(1, 2, 3, 4, 5, 6) }, [1, 2, 3, 4, 5, 6]],
  ["Nested", { items: [{ value: 1 }], pair: [3, 4] }, [1, 0, 3, 4]],
  ["Names", {}, [0, 0, 0]],
  ["Names", JSON.parse('{ "constructor": 1, "__proto__": 2 }'), [1, 2, 0]],
])("%s packs %o", (name, value, words) => {
  expect(packed(name, value)).toEqual(words);
});

// biome-ignore format: one case to a line
test.each<[Name, unknown, string]>([
  ["Scalars", { rael: 1 }, "it: 'Scalars' has no field 'rael'; its fields are: flag, signed, real"],
  ["Scalars", JSON.parse('{ "__proto__": 1 }'), "has no field '__proto__'"],
  ["Scalars", { real: "1" }, `it, field 'real': expected a number, not "1"`],
  ["Scalars", { signed: 1.5 }, "field 'signed': expected an integer of 32 bits, not 1.5"],
  ["Scalars", { signed: 2 ** 32 }, "expected an integer of 32 bits"],
  ["Scalars", null, "expected an object with the fields of 'Scalars', not null"],
  ["Scalars", [1, 2, 3], "not an array of 3"],
  ["Scalars", new ArrayBuffer(12), "expected an object with the fields of 'Scalars', not an ArrayBuffer"],
  ["Scalars", new DataView(new ArrayBuffer(12)), "not a DataView"],
  ["Scalars", Promise.resolve({ real: 1 }), "not a Promise"],
  ["Scalars", new Map([["real", 1]]), "not a Map"],
  ["Scalars", new Date(), "not a Date"],
  ["Scalars", new (class { get rael() { return 1; } })(), "expected an object with the fields of 'Scalars'"],
  ["Nested", { items: [Promise.resolve({})] }, "field 'items[0]': expected an object"],
  ["Columns", { m: { columns: [[1, 2, 3], [4, 5, 6]] } }, "field 'm': expected an array of 3, not an array of 2"],
  ["Bits", { low: 8 }, "expected an integer of 3 bits, not 8"],
  ["Columns", { m: [[1, 2], [3, 4], [5, 6]] }, "field 'm': expected an array of 2, not an array of 3"],
  ["Nested", { pair: 3 }, "field 'pair': expected an array of 2, not 3"],
  ["Nested", { items: [{}, {}, {}] }, "expected an array of 2, not an array of 3"],
  ["Nested", { items: [{}, { value: null }] }, "field 'items[1].value': expected an integer"],
])("%s rejects %o", (name, value, message) => {
  expect(() => packed(name, value)).toThrow(message);
});
