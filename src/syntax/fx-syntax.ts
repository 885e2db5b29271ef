// Syntax left over from effect files, which DXC reads and ignores:
//
//   float gain < string label = "Gain"; >;     annotations
//   SamplerState s { Filter = POINT; };        state blocks, also after `= sampler_state`
//   technique11 Main { pass { ... } }          techniques
//   BlendState Opaque { ... };                 state objects and shader objects

import type { BracketContext } from "./bracket-context.ts";
import type { TokenCursor } from "./token-cursor.ts";

const TECHNIQUES = new Set(["technique", "Technique", "technique10", "technique11"]);
const OBJECT_TYPES = new Set(
  `texture Texture pixelshader PixelShader vertexshader VertexShader pixelfragment vertexfragment
  ComputeShader DomainShader GeometryShader HullShader BlendState DepthStencilState DepthStencilView
  RasterizerState RenderTargetView`.split(/\s+/),
);

/** Hides any of these from the grammar, if one starts here. */
export function dropEffectSyntax(
  input: TokenCursor,
  { position, isFunction, scope }: BracketContext,
): boolean {
  let last: number | undefined;
  if (position === "declarator" && !isFunction) last = endOfDecoration(input);
  if (position === "start" && TECHNIQUES.has(input.text())) {
    const brace = input.isWord(1) ? 2 : 1;
    if (input.symbol(brace) === "{") last = input.closingBrace(brace);
  }
  const isObject = position === "start" && OBJECT_TYPES.has(input.text()) && input.isWord(1);
  if (isObject && !scope.meaning(input.text())) last = endOfObject(input);
  if (last !== undefined) input.dropThrough(last);
  return last !== undefined;
}

/** The `;` after an object's declaration. Its annotations and state blocks hold others. */
function endOfObject(input: TokenCursor): number | undefined {
  if (!["{", ";", "[", "<", "=", ":", ","].includes(input.symbol(2))) return undefined;
  let isAnnotation = false;
  for (let ahead = 2; !["}", ""].includes(input.symbol(ahead)); ahead++) {
    const symbol = input.symbol(ahead);
    if (symbol === ";" && !isAnnotation) return input.at + ahead;
    if (symbol === "{") ahead = input.closingBrace(ahead) - input.at;
    if (symbol === "<" || symbol === ">") isAnnotation = symbol === "<";
  }
  return undefined;
}

function endOfDecoration(input: TokenCursor): number | undefined {
  const symbol = input.symbol();
  if (symbol === "{") return input.closingBrace();
  if (symbol === "=" && input.text(1) === "sampler_state" && input.symbol(2) === "{") {
    return input.closingBrace(2);
  }
  if (symbol !== "<") return undefined;
  let ahead = 1;
  while (!["<", ">", "{", "}", ""].includes(input.symbol(ahead))) ahead++;
  const isClosed = input.symbol(ahead) === ">" && input.symbol(ahead - 1) === ";";
  return isClosed ? input.at + ahead : undefined;
}
