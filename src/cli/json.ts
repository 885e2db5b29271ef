// The command's JSON input: 64-bit integers are exact, errors have a position, and a long array is
// read one element at a time.

import { type JSONVisitor, printParseErrorCode, visit } from "jsonc-parser";
import type { Warn } from "../node/errors.ts";
import { InputError } from "../node/errors.ts";
import type { Values } from "../node/run/host.ts";

const LONG_INTEGER = /^-?\d{16,20}$/;
const NON_FINITE = /^(NaN|-?Infinity)$/;

/** The parser is recursive, so deeper nesting could overflow the stack. */
const MAX_DEPTH = 1000;
/** The maximum number of values that are held at once, so that no input exhausts the heap. */
const MAX_VALUES = 2 ** 22;

const REASONS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidNumberFormat: "malformed number",
  UnexpectedEndOfNumber: "malformed number",
  UnexpectedEndOfString: "unterminated string",
  InvalidUnicode: "malformed escape in the string",
  InvalidEscapeCharacter: "malformed escape in the string",
  InvalidCharacter: "control character in the string",
  PropertyNameExpected: "expected a name in double quotes",
  ColonExpected: "expected ':'",
  CommaExpected: "expected ','",
  CloseBraceExpected: "expected '}'",
  CloseBracketExpected: "expected ']'",
};

type Container = unknown[] | Record<string, unknown>;

/** JSON text, parsed on demand. Syntax errors are thrown by whichever method reads it. */
export class JsonData implements Values {
  readonly kind = "json";
  readonly #text: string;
  readonly #origin: string;
  readonly #warn: Warn;
  #hasOverflowed = false;

  /** `origin` names the flag or file in messages. */
  constructor(text: string, origin: string, warn: Warn) {
    if (!/\S/.test(text)) throw new InputError(`${origin} is not valid JSON: it is empty`);
    this.#text = text;
    this.#origin = origin;
    this.#warn = warn;
  }

  /** The whole value. */
  parse(): unknown {
    let result: unknown;
    this.#read(0, (value) => {
      result = value;
    });
    return result;
  }

  /** Visits each element of an array without keeping it. Returns their count, if it is an array. */
  forEach(onElement: (value: unknown, index: number) => void): number | undefined {
    if (!/^\s*\[/.test(this.#text)) {
      // A syntax error explains more than "not an array" would.
      this.parse();
      return undefined;
    }
    let count = 0;
    this.#read(1, (value) => onElement(value, count++));
    return count;
  }

  /** Warns of the first finite number in this text that is stored as an infinity. */
  reportOverflow(number: string, type: string): void {
    if (this.#hasOverflowed) return;
    this.#hasOverflowed = true;
    this.#warn(`${number} in ${this.#origin} is too large for a ${type}, and becomes infinite`);
  }

  /** Builds each value that is nested `depth` deep, and passes it to `emit`. */
  #read(depth: number, emit: (value: unknown) => void): void {
    const open: Container[] = [];
    let key = "";
    let held = 0;
    const add = (value: unknown) => {
      if (open.length === depth) held = 0;
      if (++held > MAX_VALUES) {
        throw new InputError(`${this.#origin} has over ${MAX_VALUES} values in one element`);
      }
      if (open.length > depth) insert(open[open.length - 1], key, value);
    };
    const begin = (container: Container) => {
      add(container);
      if (open.push(container) > MAX_DEPTH) {
        throw new InputError(`${this.#origin} is nested more than ${MAX_DEPTH} levels deep`);
      }
    };
    const end = (_offset: number, length: number) => {
      // At the end of a truncated text, the parser closes the container before it reports the error.
      if (length === 0) return;
      const container = open.pop();
      if (open.length === depth) emit(container);
    };
    const visitor: JSONVisitor = {
      onArrayBegin: () => begin([]),
      onObjectBegin: () => begin({}),
      onArrayEnd: end,
      onObjectEnd: end,
      onObjectProperty: (name) => {
        key = name;
      },
      onLiteralValue: (literal, offset, length) => {
        const value = this.#exact(literal, offset, length);
        add(value);
        if (open.length === depth) emit(value);
      },
      onError: (code, offset, _length, line, column) => {
        throw this.#syntaxError(REASONS[printParseErrorCode(code)], offset, line, column);
      },
    };
    visit(this.#text, visitor, { disallowComments: true });
  }

  /** An integer that a double would round becomes a bigint. Non-finite numbers come as strings. */
  #exact(literal: unknown, offset: number, length: number): unknown {
    if (typeof literal === "string") {
      if (LONG_INTEGER.test(literal)) return BigInt(literal);
      return NON_FINITE.test(literal) ? Number(literal) : literal;
    }
    if (typeof literal !== "number" || Math.abs(literal) <= Number.MAX_SAFE_INTEGER) return literal;
    const token = this.#text.slice(offset, offset + length);
    if (!Number.isFinite(literal)) this.reportOverflow(token.slice(0, 40), "double");
    return LONG_INTEGER.test(token) && BigInt(token) !== BigInt(literal) ? BigInt(token) : literal;
  }

  #syntaxError(known: string | undefined, offset: number, line: number, column: number): Error {
    // A minus sign is valid in itself: the error is the character after it.
    const skip = !known && this.#text[offset] === "-" && /\D/.test(this.#text[offset + 1]) ? 1 : 0;
    const rest = this.#text.slice(offset + skip, offset + skip + 16);
    const reason = known ?? `unexpected ${describeCharacter(rest.codePointAt(0))}`;
    return new InputError(
      `${this.#origin} is not valid JSON: ${reason} at line ${line + 1}, column ${column + skip + 1}`,
      /^(NaN|Infinity)/.test(rest)
        ? 'write "NaN", "Infinity" and "-Infinity" in quotes'
        : undefined,
    );
  }
}

function insert(container: Container, key: string, value: unknown): void {
  if (Array.isArray(container)) container.push(value);
  else if (key !== "__proto__") container[key] = value;
  // Assignment would set the prototype.
  else Object.defineProperty(container, key, { value, enumerable: true, configurable: true });
}

function describeCharacter(code: number | undefined): string {
  if (code === undefined) return "end";
  const character = String.fromCodePoint(code);
  const isVisible = !/[\p{C}\p{Z}]/u.test(character);
  return isVisible ? `'${character}'` : `U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
}
