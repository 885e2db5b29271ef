import { SourceError } from "../source/diagnostics.ts";
import { SourceFile } from "../source/file.ts";
import { makeToken, printTokens, type Token, tokenize } from "./lexer.ts";

export interface Macro {
  name: Token;
  /** Each parameter's position. Absent for an object-like macro. */
  parameters?: Map<string, number>;
  /** The last parameter takes all remaining arguments. */
  isVariadic: boolean;
  /** A function for the likes of `__LINE__`. */
  body: Token[] | ((use: Token) => Token);
}

/** Reads what follows `#define`. */
export function parseDefinition(name: Token, rest: Token[]): Macro {
  const isFunctionLike = rest[0]?.text === "(" && rest[0].gap === "none";
  const macro = isFunctionLike ? parseParameters(name, rest) : { isVariadic: false, body: rest };
  const { body } = macro;
  const danglingPaste = [body[0], body.at(-1)].find((token) => token?.text === "##");
  if (danglingPaste) throw invalid("'##' needs a token on each side", danglingPaste);
  return { name, ...macro };
}

function parseParameters(name: Token, tokens: Token[]): Omit<Macro, "name"> & { body: Token[] } {
  const close = tokens.findIndex(({ text }) => text === ")");
  if (close < 0) throw invalid(`expected ')' after the parameters of '${name.text}'`, tokens[0]);
  const parameters = new Map<string, number>();
  let isVariadic = false;
  for (let at = 1; close > 1 && at <= close; at++) {
    const token = tokens[at++];
    if (token.kind !== "identifier" && token.text !== "...") {
      throw invalid("expected a parameter name", token);
    }
    if (parameters.has(token.text))
      throw invalid(`duplicate macro parameter '${token.text}'`, token);
    parameters.set(token.text === "..." ? "__VA_ARGS__" : token.text, parameters.size);
    isVariadic = token.text === "..." || tokens[at].text === "...";
    if (isVariadic && token.text !== "...") at++;
    if (at < close && (isVariadic || tokens[at].text !== ",")) {
      throw invalid(isVariadic ? "expected ')' after '...'" : "expected ',' or ')'", tokens[at]);
    }
  }
  const body = tokens.slice(close + 1);
  const hash = body.find(({ text }, at) => text === "#" && !parameters.has(body[at + 1]?.text));
  if (hash) throw invalid("expected a parameter of the macro after '#'", hash);
  return { parameters, isVariadic, body };
}

function invalid(message: string, { span }: Token): SourceError {
  return new SourceError("invalid-macro", message, span);
}

export function isSameDefinition(a: Macro, b: Macro): boolean {
  const describe = ({ parameters, body }: Macro): string =>
    `${parameters && [...parameters.keys()]} ${Array.isArray(body) && printTokens(body)}`;
  return describe(a) === describe(b);
}

export interface MacroOptions {
  defines?: Record<string, string | number>;
  hlslVersion?: number;
  enable16BitTypes?: boolean;
  /** The stage of a plain shader. Without one, the target is a library. */
  stage?: "compute" | "vertex" | "pixel";
}

/** What DXC 1.9 defines for the target lib_6_8. */
const PREDEFINED = {
  __hlsl_dx_compiler: 1,
  __DXC_VERSION_MAJOR: 1,
  __DXC_VERSION_MINOR: 9,
  __DXC_VERSION_RELEASE: 2607,
  __DXC_VERSION_COMMITS: 0,
  __SHADER_STAGE_PIXEL: 0,
  __SHADER_STAGE_VERTEX: 1,
  __SHADER_STAGE_GEOMETRY: 2,
  __SHADER_STAGE_HULL: 3,
  __SHADER_STAGE_DOMAIN: 4,
  __SHADER_STAGE_COMPUTE: 5,
  __SHADER_STAGE_LIBRARY: 6,
  __SHADER_STAGE_MESH: 13,
  __SHADER_STAGE_AMPLIFICATION: 14,
  __SHADER_TARGET_STAGE: 6,
  __SHADER_TARGET_MAJOR: 6,
  __SHADER_TARGET_MINOR: 8,
  // Fixed, so that the same source always gives the same module.
  __DATE__: '"Jan  1 1970"',
  __TIME__: '"00:00:00"',
};

/** The macros in force before the first line. */
export function initialMacros(options: MacroOptions): Map<string, Macro> {
  const values = {
    ...PREDEFINED,
    __HLSL_VERSION: options.hlslVersion ?? 2021,
    ...(options.enable16BitTypes && { __HLSL_ENABLE_16_BIT: 1 }),
    ...(options.stage && {
      __SHADER_TARGET_STAGE: `__SHADER_STAGE_${options.stage.toUpperCase()}`,
    }),
    ...options.defines,
  };
  const macros = [
    ...computedMacros(),
    ...Object.entries(values).map(([name, value]) => defineFromOption(name, value)),
  ];
  return new Map(macros.map((macro) => [macro.name.text, macro]));
}

function defineFromOption(head: string, value: string | number): Macro {
  const file = new SourceFile("<defines>", `${head} ${value}`);
  const [name, ...rest] = tokenize(file);
  if (name?.kind === "identifier" && head.trim() !== "") return parseDefinition(name, rest);
  const span = { file, start: 0, end: head.length };
  throw new SourceError("invalid-macro", `'${head}' is not a valid macro name`, span);
}

function computedMacros(): Macro[] {
  let counter = 0;
  const place = ({ span: { file, start } }: Token) => file.presumed(file.position(start).line);
  const computed: Record<string, (use: Token) => string | number> = {
    __LINE__: (use) => place(use).line,
    __FILE__: (use) => place(use).path,
    __COUNTER__: () => counter++,
  };
  return Object.entries(computed).map(([name, compute]) => ({
    ...defineFromOption(name, ""),
    body(use) {
      const value = compute(use);
      return typeof value === "number"
        ? makeToken("number", String(value), use.span, use.gap)
        : makeToken("string", quote(value), use.span, use.gap);
    },
  }));
}

/** The string literal whose value is `text`. */
export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}
