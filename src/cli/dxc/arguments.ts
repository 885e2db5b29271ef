// Rewrites a DXC command line as ours. commander cannot parse DXC's long flags with one dash or a slash.

import { UsageError } from "../../node/errors.ts";
import { readBytes, statIfPresent } from "../../node/files.ts";
import { decodeText } from "../../source/decode.ts";
import { DXC_FLAGS, type DxcFlag, IGNORED_FAMILIES } from "./flags.ts";

const MAX_RESPONSE_FILES = 100;

/** `takesValue` tells which of our own flags are followed by a value, which is never rewritten. */
export function translateArguments(
  given: string[],
  takesValue: (flag: string) => boolean,
): string[] {
  const rest = [...given];
  const result: string[] = [];
  let responseFiles = 0;
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === "--") return [...result, arg, ...rest];
    if (arg.startsWith("@") && !statIfPresent(arg)) {
      if (++responseFiles > MAX_RESPONSE_FILES) {
        throw new UsageError(`the response file '${arg.slice(1)}' includes itself`);
      }
      rest.unshift(...splitResponseFile(decodeText(readBytes(arg.slice(1)))));
      continue;
    }
    const match = matchFlag(arg);
    if (match) {
      const { flag, spelling, attached } = match;
      const values = attached === undefined ? rest.splice(0, flag.values) : [attached];
      if (values.length < flag.values) throw new UsageError(`'${spelling}' needs a value`);
      result.push(...flag.translate(values, spelling));
    } else if (arg === "--checked=strict") {
      // With an optional value, `--checked` would take the file name that follows it.
      result.push("--strictly-checked");
    } else if (arg.startsWith("-Wno-")) {
      result.push(`--ignore-warning=${arg.slice("-Wno-".length)}`);
    } else if (!IGNORED_FAMILIES.test(arg)) {
      result.push(arg, ...rest.splice(0, Number(takesValue(arg))));
    }
  }
  return result;
}

function matchFlag(
  arg: string,
): { flag: DxcFlag; spelling: string; attached?: string } | undefined {
  if (!/^[-/][^-]/.test(arg)) return undefined;
  // `/Data/a.hlsl` is a path even if there is no such file, and not `/D ata/a.hlsl`.
  if (arg[0] === "/" && (statIfPresent(arg) || /\.(hlsl|rpsl)$/i.test(arg))) return undefined;
  const whole = DXC_FLAGS.get(arg.slice(1));
  if (whole) return { flag: whole, spelling: arg };
  for (const [name, flag] of DXC_FLAGS) {
    if (!flag.isJoinable || !arg.startsWith(name, 1)) continue;
    const spelling = arg.slice(0, name.length + 1);
    return { flag, spelling, attached: arg.slice(spelling.length).replace(/^=/, "") };
  }
  return undefined;
}

/** White space separates arguments, and quotes group them. A backslash is literal, as in a Windows path. */
function splitResponseFile(text: string): string[] {
  const words = text.replace(/^\s*#.*/gm, "").match(/(?:\\"|"(?:\\"|[^"])*"|[^\s"])+/g) ?? [];
  return words.map((word) => word.replace(/\\(")|"/g, "$1"));
}
