// Hints for names from GLSL, C++ and old HLSL. A spelling suggestion would mislead: `mix` is not a
// typo for `max`.

/** Ends the hint for code that was valid before HLSL 2021. */
export const OR_HLSL_2018 = "or compile as HLSL 2018 (-HV 2018, or the option hlslVersion)";

const EQUIVALENTS = new Map(
  Object.entries({
    mix: "lerp",
    fract: "frac",
    mod: "fmod",
    inversesqrt: "rsqrt",
    barrier: "GroupMemoryBarrierWithGroupSync",
    atomicAdd: "InterlockedAdd",
    floatBitsToUint: "asuint",
    uintBitsToFloat: "asfloat",
    bitCount: "countbits",
    long: "int64_t",
    short: "int16_t",
    size_t: "uint",
  }),
);

const SCALAR_PREFIXES: Record<string, string> = { "": "float", i: "int", u: "uint", b: "bool" };

export function otherLanguageHint(name: string): string | undefined {
  if (name === "goto" || name === "union" || name === "char") return `HLSL has no '${name}'`;
  if (/^(tex|sampler)([123]D|CUBE)/.test(name))
    return "since Shader Model 6, sample a texture object through a SamplerState";
  const equivalent = EQUIVALENTS.get(name) ?? shapedEquivalent(name);
  return equivalent && `in HLSL this is '${equivalent}'`;
}

function shapedEquivalent(name: string): string | undefined {
  const [, prefix, shape, size] = /^([iub]?)(vec|mat)([234])$/.exec(name) ?? [];
  return shape && `${SCALAR_PREFIXES[prefix]}${size}${shape === "mat" ? `x${size}` : ""}`;
}
