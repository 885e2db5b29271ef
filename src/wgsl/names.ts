// Chooses legal, distinct WGSL names that stay as close to the user's names as possible.

const words = (text: string): string[] => text.trim().split(/\s+/);

/** WGSL's keywords and reserved words. */
const RESERVED = new Set(
  words(`
  alias break case const const_assert continue continuing default diagnostic discard else enable
  false fn for if let loop override requires return struct switch true var while
  NULL Self abstract active alignas alignof as asm asm_fragment async attribute auto await become
  binding_array cast catch class co_await co_return co_yield coherent column_major common compile
  compile_fragment concept const_cast consteval constexpr constinit crate debugger decltype delete
  demote demote_to_helper do dynamic_cast enum explicit export extends extern external fallthrough
  filter final finally friend from fxgroup get goto groupshared highp impl implements import inline
  instanceof interface layout lowp macro macro_rules match mediump meta mod module move mut mutable
  namespace new nil noexcept noinline nointerpolation non_coherent noncoherent noperspective null
  nullptr of operator package packoffset partition pass patch pixelfragment precise precision
  premerge priv protected pub public readonly ref regardless register reinterpret_cast require
  resource restrict self set shared sizeof smooth snorm static static_assert static_cast std
  subroutine super target template this thread_local throw trait try type typedef typeid typename
  typeof union unless unorm unsafe unsized use using varying virtual volatile wgsl where with
  writeonly yield`),
);

/** Types, functions and enumerants that a declaration of the same name would hide. */
const PREDECLARED = new Set(
  words(`
  main array atomic bool f16 f32 f64 i32 i64 u32 u64 ptr sampler sampler_comparison
  function private workgroup uniform storage read write read_write
  abs acos acosh all any arrayLength asin asinh atan atan2 atanh bitcast ceil clamp cos cosh
  countLeadingZeros countOneBits countTrailingZeros cross degrees determinant distance dot
  dot4I8Packed dot4U8Packed exp exp2 extractBits faceForward firstLeadingBit firstTrailingBit floor
  fma fract frexp insertBits inverseSqrt ldexp length log log2 max min mix modf normalize pow
  quantizeToF16 radians reflect refract reverseBits round saturate select sign sin sinh smoothstep
  sqrt step tan tanh transpose trunc storageBarrier workgroupBarrier workgroupUniformLoad
  quadBroadcast quadSwapDiagonal quadSwapX quadSwapY`),
);

const PREDECLARED_FAMILIES = [
  /^(vec[234]|mat[234]x[234])[fhiu]?$/,
  /^(dpd[xy]|fwidth)(Coarse|Fine)?$/,
  /^(un)?pack[24]x(8|16|[IU]8)\w*$/,
  /^atomic(Add|And|CompareExchangeWeak|Exchange|Load|Max|Min|Or|Store|Sub|Xor)$/,
  /^texture(_(\dd|cube|depth|external|multisampled|storage)\w*|Barrier|Dimensions|Load|Store)$/,
  /^texture(Gather|Num|Sample)\w*$/,
  /^subgroup(Add|All|And|Any|Ballot|Elect|Max|Min|Mul|Or|Xor)$/,
  /^subgroup(Broadcast|Exclusive|Inclusive|Shuffle)\w*$/,
  /^(r|rg|rgb|rgba|bgra)\d+\w*(float|int|norm)$/,
];

function isPredeclared(name: string): boolean {
  return PREDECLARED.has(name) || PREDECLARED_FAMILIES.some((family) => family.test(name));
}

const MAX_NAME_LENGTH = 200;

const OPERATOR_WORDS = new Map(
  Object.entries({
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "%": "remainder",
    "==": "equal",
    "!=": "unequal",
    "[]": "index",
    "()": "call",
  }),
);

/** `util::Hash<float>` becomes `util_Hash_float`, and `S::operator+` becomes `S_add`. */
function identifier(name: string): string {
  const plain = name
    .slice(0, MAX_NAME_LENGTH)
    .replace(/\boperator(\W+)$/, (whole, symbol) => OPERATOR_WORDS.get(symbol) ?? whole)
    .replace(/\P{ASCII}/gu, (letter) => `u${letter.codePointAt(0)?.toString(16)}`)
    .replace(/\W+$/, "")
    .replace(/\W+/g, "_")
    .replace(/^_+/, "_")
    .replace(/^(?=\d|hlsl_)/, "_");
  return plain === "" || plain === "_" ? "unnamed" : plain;
}

/** Allocates names, none of which shadows another that is still in scope. */
export class Names {
  readonly #outer: Names | undefined;
  readonly #taken = new Set<string>();
  /** The names of each open scope. */
  readonly #scopes: string[][] = [];
  readonly #lastSuffix = new Map<string, number>();

  constructor(outer?: Names) {
    this.#outer = outer;
  }

  declare(wanted: string): string {
    const name = identifier(wanted);
    return this.#claim(RESERVED.has(name) || isPredeclared(name) ? `${name}_` : name);
  }

  /** A struct's member hides nothing, so it may be called `length` or `min`. */
  declareMember(wanted: string): string {
    const name = identifier(wanted);
    return this.#claim(RESERVED.has(name) ? `${name}_` : name);
  }

  /** Runs `work` in a new scope, whose names become free again afterwards. */
  scoped(work: () => void): void {
    this.#scopes.push([]);
    work();
    for (const name of this.#scopes.pop() ?? []) this.#taken.delete(name);
  }

  #has(name: string): boolean {
    return this.#taken.has(name) || (this.#outer ? this.#outer.#has(name) : false);
  }

  #claim(base: string): string {
    let name = base;
    while (this.#has(name)) {
      const suffix = (this.#lastSuffix.get(base) ?? 1) + 1;
      this.#lastSuffix.set(base, suffix);
      const stem = base === "hlsl" ? "_hlsl" : base.replace(/_$/, "");
      name = `${stem}_${suffix}`;
    }
    this.#taken.add(name);
    this.#scopes.at(-1)?.push(name);
    return name;
  }
}
