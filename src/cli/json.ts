// JSON as the command takes it: exact 64-bit integers, and errors that have a line.

import { SourceFile } from "../source/file.ts";
import { InputError } from "./errors.ts";

const LONG_INTEGER = /^-?\d{16,20}$/;

/** `origin` names the flag or file in a message. */
export function parseJson(text: string, origin: string): unknown {
  const fault = faultOf(text);
  if (fault) throw explain(text, fault, `${origin} is not valid JSON`);
  // A double would round a long 64-bit integer in silence, so that goes through as a string.
  const quoted = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    LONG_INTEGER.test(token) && BigInt(token) !== BigInt(Number(token)) ? `"${token}"` : token,
  );
  return JSON.parse(quoted, quoted.match(/"-?(\d{16}|NaN|Infinity)/) ? reviveNumber : undefined);
}

function reviveNumber(_key: string, value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (LONG_INTEGER.test(value)) return BigInt(value);
  return /^(NaN|-?Infinity)$/.test(value) ? Number(value) : value;
}

function faultOf(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

function explain(text: string, fault: string, subject: string): InputError {
  if (text.trim() === "") return new InputError(`${subject}: it is empty`);
  const [, cause, position] = /^(.*?)(?: in JSON)?(?: at position (\d+).*)?$/s.exec(fault) ?? [];
  const isToken = isUnexpectedToken(fault);
  const offset = isToken ? findUnexpectedToken(text) : Number(position ?? text.length);
  const { line, column } = new SourceFile("", text).position(offset);
  const reason = isToken
    ? `unexpected ${describeCharacter(text.codePointAt(offset) ?? 0)}`
    : cause[0].toLowerCase() + cause.slice(1);
  const isNumber = /^(NaN|Infinity)/.test(text.slice(offset));
  return new InputError(
    `${subject}: ${reason} at line ${line}, column ${column}`,
    isNumber ? 'write "NaN", "Infinity" and "-Infinity" in quotes' : undefined,
  );
}

function describeCharacter(code: number): string {
  const character = String.fromCodePoint(code);
  const isVisible = !/[\p{C}\p{Z}]/u.test(character);
  return isVisible ? `'${character}'` : `U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
}

function isUnexpectedToken(fault = ""): boolean {
  return fault.endsWith(" is not valid JSON");
}

/** V8 gives no position for this fault, but finds it only in a text that reaches the token. */
function findUnexpectedToken(text: string): number {
  let [low, high] = [0, text.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isUnexpectedToken(faultOf(text.slice(0, middle + 1)))) high = middle;
    else low = middle + 1;
  }
  return low;
}
