// Limits at which the compiler rejects an input rather than run out of time, memory or stack. Each
// is far above what real shaders need, and exceeding one ends the compile with an error whose code
// starts with `limit-`. docs/limits.md states them.

/** Characters in a file and all that it includes, counted each time a file is read. */
export const MAX_SOURCE_LENGTH = 16 * 1024 * 1024;

/** Tokens in one file, and in the whole program after preprocessing. */
export const MAX_TOKENS = 500_000;

export const MAX_INCLUDE_DEPTH = 200;

/** `#include` directives followed in one compile. */
export const MAX_INCLUDES = 50_000;

/** Macros being expanded one inside another. */
export const MAX_MACRO_DEPTH = 256;

/** Tokens that macros take as arguments or produce, and characters that `#` and `##` make. */
export const MAX_MACRO_WORK = 4_000_000;

/** Brackets of any kind, one inside another. */
export const MAX_BRACKET_DEPTH = 128;

/**
 * Statements and expressions, one inside another, also through calls and templates. Each term of
 * `a + b + ...` and each `else if` is a level.
 */
export const MAX_NESTING_DEPTH = 400;

/** Errors in one compile, and likewise warnings. */
export const MAX_DIAGNOSTICS = 200;

/** Templates being instantiated one inside another. */
export const MAX_TEMPLATE_DEPTH = 128;

/** Instances of all templates in one compile. */
export const MAX_TEMPLATE_INSTANCES = 20_000;

/** Structs and arrays, one inside another. */
export const MAX_TYPE_DEPTH = 32;

/** Scalars in one array or struct. */
export const MAX_TYPE_SCALARS = 1 << 24;

/** Scalars that the initialisers, strings and aggregate casts of one compile expand to. */
export const MAX_FLATTENED_SCALARS = 1_000_000;

/** Functions in a chain of calls. */
export const MAX_CALL_DEPTH = 128;

/**
 * Statements, expressions, types and candidates for a name that the checker looks at. Templates and
 * default arguments are counted again for each use.
 */
export const MAX_CHECKER_STEPS = 2_000_000;

/**
 * Statements and expressions in one function. naga's time grows with their square,
 * and long functions cannot always be cut up.
 */
export const MAX_FUNCTION_SIZE = 100_000;

/** Statements and expressions in all kernels. Each has its own copy of what it calls. */
export const MAX_GRAPH_SIZE = 2_000_000;

/** Resources in one module. An array of resources is one, but each struct in an array has its own. */
export const MAX_RESOURCES = 10_000;

/** Fields in the layout of one resource, counting those of the structs within it. */
export const MAX_LAYOUT_FIELDS = 100_000;

/** Resources that one operation may choose among. Devices allow fewer bindings than this. */
export const MAX_RESOURCE_CHOICES = 128;

/** Resources in one local variable or argument. */
export const MAX_HELD_RESOURCES = 1024;

/** Functions in one shader, once each is copied for the resources that it is called with. */
export const MAX_SPECIALISATIONS = 10_000;

/** Bytes that one load or store moves: a whole constant buffer, and twice the largest record. */
export const MAX_COPIED_BYTES = 65_536;
