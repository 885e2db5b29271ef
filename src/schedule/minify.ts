// Every module carries the scheduler's WGSL, and an application's bundler cannot shrink a string. So
// this drops comments and spaces, and shortens each name that the text itself declares.

/** A function starts and ends at the start of a line. */
const FUNCTION = /^fn .*\{\n[\s\S]*?^\}/gm;
const LOCAL = /\b(?:let|var) (\w+)|(\w+):/g;
const LOCAL_NAMES = "abcdefghijklmnopqrstuvwxyz";
const DECLARED = /\b(?:fn|struct|const|let|var(?:<[^>]*>)?) (\w+)|(\w+):/g;
const CALLABLE = /\b(?:fn|struct) (\w+)/g;
/** Entry points, attributes, built-in values and address spaces. */
const FIXED = /@workgroup_size\([^)]*\)\s*fn (\w+)|@builtin\((\w+)|@(\w+)|var<(\w+)/g;
/** Swizzles, and other words that a declaration may share with WGSL. */
const AMBIGUOUS = /^([xyzw]+|[rgba]+|default|read|exchanged|old_value)$/;

export function minify(wgsl: string): string {
  const text = wgsl
    .replace(/\/\/.*/g, "")
    .replace(FUNCTION, shortenLocals)
    .replace(/\s+/g, " ");
  const namesIn = (pattern: RegExp) =>
    new Set([...text.matchAll(pattern)].map((match) => match.findLast(Boolean) as string));
  const [fixed, callable, called] = [FIXED, CALLABLE, /(\w+)\(/g].map(namesIn);
  const taken = namesIn(/\w+/g);
  const short = new Map<string, string>();
  let count = 0;
  for (const name of namesIn(DECLARED)) {
    const isBuiltIn = called.has(name) && !callable.has(name);
    if (isBuiltIn || fixed.has(name) || AMBIGUOUS.test(name) || /^(\d|.$)/.test(name)) continue;
    while (taken.has(shortName(count))) count++;
    short.set(name, shortName(count++));
  }
  return text
    .replace(/\w+/g, (word) => short.get(word) ?? word)
    .replace(/(?<=\w) (?=\W)|(?<=\W) (?=\w)|(?<=[,;(){}[\]]) | (?=[,;(){}[\]])/g, "")
    .trim();
}

/** Every function gets the same few names, which compress well. */
function shortenLocals(func: string): string {
  const locals = [
    ...new Set([...func.matchAll(LOCAL)].map(([, variable, parameter]) => variable ?? parameter)),
  ];
  if (locals.length > LOCAL_NAMES.length) return func;
  return func.replace(/(?<![.@\w])\w+/g, (word) => LOCAL_NAMES[locals.indexOf(word)] ?? word);
}

/** A to Z, and then A0 and so on. No word of WGSL is that short and starts with a capital. */
function shortName(index: number): string {
  const suffix = index < 26 ? "" : (Math.floor(index / 26) - 1).toString(36);
  return String.fromCharCode(65 + (index % 26)) + suffix;
}
