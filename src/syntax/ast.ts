// The syntax of HLSL, with nothing left ambiguous: a cast is a cast, and a template argument is
// either a type or a value. Names are not resolved, and built-in types (`float3`, `vector`,
// `Texture2D`) are names like any other.
//
// Some spellings are made regular on the way in:
//
//   float a[2], b;            one declaration per declarator, each with its whole type
//   struct { int x; } s;      a struct with a made-up name, then a variable of that type
//   using T = int;            a typedef
//   unsigned int3             uint3
//   (a + b)                   a + b, with a span that takes in the parentheses
//   void f(void)              void f()
//   decltype(a)               the type named decltype<a>; `__decltype` too
//   namespace a = b;          namespace a { using namespace b; }
//
// Depth is bounded by `MAX_NESTING_DEPTH`, so a pass may recurse over the tree.

export type * from "./ast/declarations.ts";
export type * from "./ast/decorations.ts";
export type * from "./ast/expressions.ts";
export type * from "./ast/statements.ts";
export type * from "./ast/types.ts";
