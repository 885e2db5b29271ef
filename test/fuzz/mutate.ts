// Changes to HLSL text. Most keep to its grammar, so that they reach the checker and the passes.

import { createHash } from "node:crypto";
import { intrinsicNames } from "../../src/intrinsics/resolve.ts";

/** Chooses one of a list. */
export type Pick = <T>(items: readonly T[]) => T;

export function seededPick(seed: number): Pick {
  let draws = 0;
  return (items) => {
    const hash = createHash("sha1").update(`${seed} ${draws++}`).digest();
    return items[hash.readUInt32LE() % items.length];
  };
}

/** `donors` are other sources to borrow from. */
type Mutation = (source: string, pick: Pick, donors: string[]) => string;

const words = (text: string) => text.trim().split(/\s+/);

const SCALARS = words(
  "bool int uint float half double int64_t uint64_t int16_t uint16_t min16float",
);
const SHAPES = ["", "", "", "", ...words("1 2 3 4 1x1 1x3 2x1 2x2 3x4 4x4")];
const NUMBERS = words(`0 1 2 3 4 7 31 32 33 64 255 256 257 1024 65535 65536 -1 0u 2147483647
  2147483648 0xffffffff 4294967296 0xffffffffffffffff 1ull 0.0 -0.0 0.5 1.5h 1e-45 3.4e38 1e39 1.#INF
  (0.0/0.0) (1/0) true false 'a'`);
const OPERATORS = [
  words("+ - * / % << >> & | ^ && || == != < <= > >= ,"),
  words("= += -= *= /= %= <<= >>= &= |= ^="),
];
const MODIFIERS = words(`const static in out inout groupshared row_major column_major precise
  globallycoherent uniform unsigned typedef [unroll] nointerpolation noperspective centroid sample`);
const SEMANTICS =
  words(`A A1 TEXCOORD TEXCOORD31 main SV_Position SV_Position1 SV_VertexID SV_InstanceID
  SV_PrimitiveID SV_ClipDistance SV_ClipDistance1 SV_CullDistance SV_Target SV_Target7 SV_Depth SV_Coverage
  SV_IsFrontFace SV_SampleIndex SV_ViewID SV_Barycentrics SV_GroupID SV_GroupIndex SV_DispatchThreadID`);
const OBJECTS = [
  words(`Buffer RWBuffer StructuredBuffer RWStructuredBuffer AppendStructuredBuffer ConstantBuffer
    Texture1D Texture2D Texture2DArray Texture3D TextureCube RWTexture1D RWTexture2D RWTexture3D`),
  words("ByteAddressBuffer RWByteAddressBuffer"),
  words("DispatchNodeInputRecord RWDispatchNodeInputRecord"),
  words("ThreadNodeInputRecord RWThreadNodeInputRecord GroupNodeInputRecords"),
];
const STATEMENTS = [
  ...words("return; break; continue; discard; GroupMemoryBarrierWithGroupSync();"),
  "Barrier(ALL_MEMORY, DEVICE_SCOPE);",
];
/** `@` is the statement, and `$` a value. */
const CONTROLS = [
  "if ($) @",
  "if ($) { @ } else { @ }",
  "if ($) { @ return; }",
  "if (false) { @ }",
  "while ($) { @ }",
  "do { @ if ($) continue; } while ($);",
  "for (;;) { @ if ($) break; }",
  "for (int n = 0; n < $; n++, $++) { @ }",
  "switch ($) { case 0: @ case 1: break; default: { @ } }",
  "{ return; @ }",
];
/** `@` is the value, `$` another, `#` a type, and `F` an intrinsic. */
const WRAPPERS = [
  ...words(
    "(#)@ #(@) #(@,$) (-@) (~@) (!@) (@++) (--@) @.x @.yx @.xxxx @._m00 @[0] @[$] sizeof(@)",
  ),
  ...words(
    "($?@:$) (@=$) (@+=$) ($,@) (@&&$) (@/0) (@%$) (@<<$) F(@) F(@) F(@,$) F(@,$,$) F((#)@)",
  ),
];
const BYTES = [..."\0\x1a\x7f\xa0\u2028\ud800\ufeffé😀\n\r\\\"'#$@`;,.:<>()[]{}", "/*", "//", "##"];

const TOKEN = /"[^"\n]*"|[\w.]*\d[\w.]*|\w+|[-+*/%&|^<>=!]+|\S/g;
const TYPE = /\b(bool|u?int|float|half|(u?int|float)\d\d_t)([1-4](x[1-4])?)?\b/g;
const NUMBER = /(?<![\w.])\d[\w.]*/g;
const OPERATOR = /(?<= )[-+*/%&|^<>=!]+(?= )/g;
const NAME = /\b[A-Za-z_]\w*\b/g;
/** A name, with its members and simple indices, where an operand stands. */
const VALUE = /(?<=[-+*/=?([] ?|, |return )\b[a-z]\w*(\.\w+|\[\w+\])*(?= ?[-+*/;,)\]])/g;
const STATEMENT = /(?<=^ +)[^\s{}#[][^\n{}]*;$/gm;
const INTRINSICS = [...intrinsicNames()];

/** Changes one match of `pattern`, if there is any. */
function replacing(
  pattern: RegExp,
  change: (
    found: string,
    near: (pattern: RegExp) => string,
    pick: Pick,
    donors: string[],
  ) => string,
): Mutation {
  return (source, pick, donors) => {
    const matches = [...source.matchAll(pattern)];
    if (matches.length === 0) return source;
    const { index, 0: found } = pick(matches);
    // What stands just before is likely to be in scope.
    const before = source.slice(Math.max(0, index - 300), index + found.length);
    const near = (wanted: RegExp) => pick(before.match(wanted) ?? ["1"]);
    const changed = change(found, near, pick, donors);
    return source.slice(0, index) + changed + source.slice(index + found.length);
  };
}

const anyType = (pick: Pick) => pick(SCALARS) + pick(SHAPES);

const filling =
  (templates: string[]) => (found: string, near: (pattern: RegExp) => string, pick: Pick) =>
    pick(templates).replace(/[@$#F]/g, (hole) => {
      if (hole === "@") return found;
      if (hole === "$") return pick([near(VALUE), near(VALUE), pick(NUMBERS)]);
      return hole === "#" ? anyType(pick) : pick(INTRINSICS);
    });

const GRAMMATICAL: Mutation[] = [
  replacing(TYPE, (_, __, pick) => anyType(pick)),
  replacing(TYPE, (found, _, pick) => found.replace(/^[a-z]+(\d\d_t)?/, pick(SCALARS))),
  replacing(TYPE, (found, _, pick) => `${pick(MODIFIERS)} ${found}`),
  replacing(NUMBER, (_, __, pick) => pick(NUMBERS)),
  replacing(/(?<= : )[A-Z]\w*/g, (_, __, pick) => pick(SEMANTICS)),
  replacing(OPERATOR, (found, _, pick) => pick(OPERATORS[OPERATORS[1].includes(found) ? 1 : 0])),
  replacing(VALUE, (_, near) => near(VALUE)),
  replacing(VALUE, (_, __, pick) => pick(NUMBERS)),
  replacing(VALUE, filling(WRAPPERS)),
  replacing(VALUE, filling(WRAPPERS)),
  replacing(STATEMENT, (found, near) => `${near(VALUE)} = ${near(VALUE)}; ${found}`),
  replacing(STATEMENT, filling(CONTROLS)),
  replacing(STATEMENT, () => ""),
  replacing(STATEMENT, (found, near) => `${found} { ${near(STATEMENT)} }`),
  replacing(STATEMENT, (found, _, pick) => `${pick(STATEMENTS)} ${found}`),
  replacing(/\b[a-z]\w+(?=\()/g, (found, _, pick) =>
    INTRINSICS.includes(found) ? pick(INTRINSICS) : found,
  ),
  replacing(new RegExp(`\\b(${OBJECTS.flat().join("|")})\\b`, "g"), (found, _, pick) =>
    pick(OBJECTS.find((family) => family.includes(found)) ?? []),
  ),
  replacing(/\b\w+(?=;)/g, (found, _, pick) => found + pick(["[1]", "[3]", "[2][2]", " : 5"])),
];

const WILD: Mutation[] = [
  replacing(NAME, (_, near) => near(NAME)),
  replacing(TOKEN, () => ""),
  replacing(TOKEN, (found, near) => `${near(TOKEN)} ${found}`),
  replacing(TOKEN, (_, __, pick, donors) => pick(pick(donors).match(TOKEN) ?? [])),
  replacing(/^.+$/gm, () => ""),
  replacing(/^.+$/gm, (found, _, pick, donors) => `${pick(pick(donors).split("\n"))}\n${found}`),
  replacing(/\S/g, (found, _, pick) => pick(BYTES) + pick([found, ""])),
  replacing(/\S.{0,40}/gs, () => ""),
  (source, pick) => source + pick(BYTES),
];

/** The result always differs from `source`. */
export function mutate(source: string, pick: Pick, donors: string[]): string {
  let mutant = source;
  for (let left = pick([1, 1, 1, 2]); left > 0 || mutant === source; left--) {
    mutant = pick(pick([GRAMMATICAL, GRAMMATICAL, GRAMMATICAL, GRAMMATICAL, WILD]))(
      mutant,
      pick,
      donors,
    );
  }
  return mutant;
}
