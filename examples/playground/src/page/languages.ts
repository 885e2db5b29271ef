// Colours and indentation for HLSL and WGSL, on CodeMirror's tokeniser for languages like C.

import { StreamLanguage, type StringStream } from "@codemirror/language";
import { clike } from "@codemirror/legacy-modes/mode/clike";

function words(list: string): Record<string, true> {
  return Object.fromEntries(list.split(/\s+/).map((word) => [word, true]));
}

/** `rules` give a style to a name that no list holds, from its spelling and the character before. */
function language(
  config: Parameters<typeof clike>[0],
  rules: (name: string, before: string | undefined) => string | false,
): StreamLanguage<unknown> {
  const base = clike({ atoms: words("true false"), dontAlignCalls: true, ...config });
  return StreamLanguage.define({
    ...base,
    token(stream, state) {
      const style = base.token(stream, state);
      if (style !== "variable" && style !== "def") return style;
      const ruled = rules(stream.current(), stream.string[stream.start - 1]);
      return ruled || (stream.peek() === "(" ? "builtin" : "variable");
    },
  });
}

function directive(stream: StringStream): string {
  stream.eatWhile(/\w/);
  return "meta";
}

const HLSL_TYPE =
  /^((bool|u?int(16_t|32_t|64_t)?|half|float(16_t|32_t)?|double|dword)([1-4](x[1-4])?)?|void|vector|matrix|\w*Node(Input|Output)\w*|(RW)?Texture[123C]\w*|\w*Buffer|Sampler\w*State)$/;
const HLSL_ATTRIBUTE =
  /^(Shader|Node\w+|MaxRecords\w*|AllowSparseNodes|UnboundedSparseNodes|NumThreads|OutputTopology|WaveSize|unroll|loop|branch|flatten)$/i;

export const hlsl: StreamLanguage<unknown> = language(
  {
    name: "hlsl",
    keywords: words(`break case cbuffer class column_major const continue default discard do else
      enum for globallycoherent groupshared if in inline inout namespace node export operator out packoffset
      precise register return row_major sizeof static struct switch template this typedef typename
      uniform using while`),
    blockKeywords: words("case cbuffer class do else enum for if struct switch while"),
    hooks: { "#": directive },
  },
  (name, before) =>
    (HLSL_TYPE.test(name) && "type") ||
    ((name.startsWith("SV_") || (before === "[" && HLSL_ATTRIBUTE.test(name))) && "meta") ||
    (/^[A-Z][A-Z\d_]+$/.test(name) && "atom"),
);

const WGSL_TYPE =
  /^(bool|[fiu]32|f16|(vec[234]|mat[234]x[234])[fhiu]?|array|atomic|ptr|sampler\w*|texture_\w+)$/;

export const wgsl: StreamLanguage<unknown> = language(
  {
    name: "wgsl",
    keywords: words(`alias break case const continue continuing default diagnostic discard else
      enable fn for if let loop override requires return struct switch var while`),
    number: /^(0x[\da-f.]+(p[-+]?\d+)?|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)[fhiu]?/i,
    hooks: { "@": directive },
  },
  (name) => WGSL_TYPE.test(name) && "type",
);
