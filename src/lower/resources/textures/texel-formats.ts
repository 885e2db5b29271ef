// WGSL that converts between a texel's bytes and its channels, for the format code that
// `module/textures.ts` defines. The rules are those of D3D's typed loads and stores. A driver
// inlines these at every access, so they have no loops and few branches.

import type { Helper } from "../../../ir/ir.ts";
import type { TexelKind } from "../../../module/resources.ts";
import { TEXEL_ENCODINGS } from "../../../module/textures.ts";

const encoding = (name: (typeof TEXEL_ENCODINGS)[number]): string =>
  `${TEXEL_ENCODINGS.indexOf(name)}u`;

function helper(source: string, ...uses: Helper[]): Helper {
  return { name: source.slice("fn ".length, source.indexOf("(")), source, uses };
}

const WIDTHS = helper(`fn hlsl_channel_widths(code: u32) -> vec4u {
  let bits = (code >> 16u) & 255u;
  let equal = select(vec4u(), vec4u(bits), vec4u(0u, 1u, 2u, 3u) < vec4u((code >> 8u) & 255u));
  let unequal = select(vec4u(11u, 11u, 10u, 0u), vec4u(10u, 10u, 10u, 2u), bits == 10u);
  return select(equal, unequal, bits % 8u != 0u);
}`);

const MOST = helper(
  `fn hlsl_channel_maximum(code: u32) -> vec4u {
  return vec4u(0xffffffffu) >> (32u - hlsl_channel_widths(code));
}`,
  WIDTHS,
);

const STARTS = helper(`fn hlsl_channel_starts(widths: vec4u) -> vec4u {
  return vec4u(0u, widths.r, widths.r + widths.g, widths.r + widths.g + widths.b);
}`);

const UNPACK_UINT = helper(
  `fn hlsl_unpack_uint_texel(words: vec4u, code: u32) -> vec4u {
  let widths = hlsl_channel_widths(code);
  let starts = hlsl_channel_starts(widths);
  let holders = select(select(words.xxxx, words.xxyy, widths.r == 16u), words, widths.r == 32u);
  let stored = (holders >> (starts % 32u)) & hlsl_channel_maximum(code);
  let channels = select(stored, vec4u(0u, 0u, 0u, 1u), widths == vec4u());
  return select(channels, channels.bgra, (code >> 24u) != 0u);
}`,
  WIDTHS,
  STARTS,
  MOST,
);

const UNPACK_SINT = helper(
  `fn hlsl_unpack_sint_texel(words: vec4u, code: u32) -> vec4i {
  let spare = 32u - hlsl_channel_widths(code);
  return bitcast<vec4i>(hlsl_unpack_uint_texel(words, code) << spare) >> spare;
}`,
  UNPACK_UINT,
  WIDTHS,
);

const UNPACK_FLOAT = helper(
  `fn hlsl_unpack_float_texel(words: vec4u, code: u32) -> vec4f {
  let widths = hlsl_channel_widths(code);
  let channels = hlsl_unpack_uint_texel(words, code);
  let maximum = hlsl_channel_maximum(code);
  let encoding = code & 255u;
  var value = vec4f(channels) / vec4f(maximum);
  if encoding == ${encoding("snorm")} {
    value = max(vec4f(hlsl_unpack_sint_texel(words, code)) / vec4f(maximum / 2u), vec4f(-1.0));
  } else if encoding == ${encoding("unorm-srgb")} {
    let curve = pow((value.rgb + 0.055) / 1.055, vec3f(2.4));
    value = vec4f(select(curve, value.rgb / 12.92, value.rgb <= vec3f(0.04045)), value.a);
  } else if encoding == ${encoding("float")} && widths.r == 32u {
    value = bitcast<vec4f>(channels);
  } else if encoding == ${encoding("float")} {
    let halves = channels << (15u - min(widths, vec4u(15u)));
    value = vec4f(
      unpack2x16float(halves.r | (halves.g << 16u)),
      unpack2x16float(halves.b | (halves.a << 16u)),
    );
  }
  return select(value, vec4f(0.0, 0.0, 0.0, 1.0), widths == vec4u());
}`,
  WIDTHS,
  MOST,
  UNPACK_UINT,
  UNPACK_SINT,
);

const JOIN = helper(
  `fn hlsl_join_channels(value: vec4u, code: u32) -> vec4u {
  let widths = hlsl_channel_widths(code);
  let channels = select(value, value.bgra, (code >> 24u) != 0u) & hlsl_channel_maximum(code);
  let placed = select(channels << (hlsl_channel_starts(widths) % 32u), vec4u(), widths == vec4u());
  let pairs = placed.rb | placed.ga;
  let packed = select(vec2u(pairs.x | pairs.y, 0u), pairs, widths.r == 16u);
  return select(vec4u(packed, 0u, 0u), placed, widths.r == 32u);
}`,
  WIDTHS,
  STARTS,
  MOST,
);

const PACK_UINT = helper(
  `fn hlsl_pack_uint_texel(value: vec4u, code: u32) -> vec4u {
  return hlsl_join_channels(min(value, hlsl_channel_maximum(code)), code);
}`,
  JOIN,
  MOST,
);

const PACK_SINT = helper(
  `fn hlsl_pack_sint_texel(value: vec4i, code: u32) -> vec4u {
  let maximum = vec4i(hlsl_channel_maximum(code) / 2u);
  return hlsl_join_channels(bitcast<vec4u>(clamp(value, -maximum - 1, maximum)), code);
}`,
  JOIN,
  MOST,
);

const PACK_FLOAT = helper(
  `fn hlsl_pack_float_texel(value: vec4f, code: u32) -> vec4u {
  let widths = hlsl_channel_widths(code);
  let maximum = hlsl_channel_maximum(code);
  let encoding = code & 255u;
  let bits = bitcast<vec4u>(value);
  let isNan = (bits << vec4u(1u)) > vec4u(0xff000000u);
  var number = select(value, vec4f(), isNan);
  var channels = bits;
  if encoding == ${encoding("unorm-srgb")} {
    let curve = 1.055 * pow(max(number.rgb, vec3f(0.001)), vec3f(1.0 / 2.4)) - 0.055;
    number = vec4f(select(curve, number.rgb * 12.92, number.rgb <= vec3f(0.0031308)), number.a);
  }
  if encoding == ${encoding("snorm")} {
    channels = bitcast<vec4u>(vec4i(round(clamp(number, vec4f(-1.0), vec4f(1.0)) * vec4f(maximum / 2u))));
  } else if encoding != ${encoding("float")} {
    channels = vec4u(saturate(number) * vec4f(maximum) + 0.5);
  } else if widths.r != 32u {
    let finite = clamp(number, vec4f(-65504.0), vec4f(65504.0));
    let pairs = vec2u(pack2x16float(finite.rg), pack2x16float(finite.ba));
    var halves = (pairs.xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);
    // Infinity is the code that follows the greatest number.
    halves += vec4u((bits << vec4u(1u)) == vec4u(0xff000000u));
    halves = select(halves, vec4u(0x7e00u), isNan);
    let unsigned = select(halves >> (15u - widths), vec4u(), halves >= vec4u(0x8000u));
    channels = select(unsigned, halves, widths.r == 16u);
  }
  return hlsl_join_channels(channels, code);
}`,
  WIDTHS,
  MOST,
  JOIN,
);

/** Each takes a texel's words or channels, and the format code. */
export const TEXEL_CODECS: Record<TexelKind, { pack: Helper; unpack: Helper }> = {
  float: { pack: PACK_FLOAT, unpack: UNPACK_FLOAT },
  sint: { pack: PACK_SINT, unpack: UNPACK_SINT },
  uint: { pack: PACK_UINT, unpack: UNPACK_UINT },
};
