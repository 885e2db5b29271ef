// `printf`. Without the option `debug` it does nothing. With it, each call appends its values to a
// buffer: see `module/prints.ts`.
//
//   printf("at %f", x);        let at = reservePrint(2u);
//                              if at != NO_ROOM { printed.words[at] = 1u; printed.words[at + 1u] = x; }

import {
  address,
  assign,
  binary,
  builtin,
  declare,
  evaluate,
  field,
  generatedFunction,
  invoke,
  local,
  read,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import { constantValue, valuesOf } from "../../ir/constants.ts";
import type { Expression, Func, IntrinsicCall, Program, Variable } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { type Rewriter, rewriteFunction, rewriteShader } from "../../ir/rewrite.ts";
import {
  ATOMIC,
  arrayType,
  containsType,
  type StructType,
  typeName,
  UINT,
  VOID,
} from "../../ir/types.ts";
import { intrinsicCallsOf } from "../../ir/walk.ts";
import { recordWords } from "../../module/layout.ts";
import {
  CONVERSION,
  PRINT_BUFFER_BYTES,
  PRINT_HEADER_WORDS,
  type PrintSite,
} from "../../module/prints.ts";
import { locate, type Reporter, SourceError } from "../../source/diagnostics.ts";
import { sum } from "../memory/arithmetic.ts";
import type { Bindings } from "./bindings.ts";
import type { ResourceTable } from "./resolve/table.ts";

const CAPACITY = PRINT_BUFFER_BYTES / 4 - PRINT_HEADER_WORDS;

const PRINTED: StructType = {
  kind: "struct",
  name: "Printed",
  fields: [
    { name: "taken", type: ATOMIC },
    { name: "lost", type: ATOMIC },
    { name: "words", type: arrayType(UINT, null) },
  ],
};

export function isPrint({ operation }: IntrinsicCall): boolean {
  return operation.name === "printf" && operation.effect === "writes";
}

function withEffect(call: IntrinsicCall, effect: "none" | "writes"): IntrinsicCall {
  return { ...call, operation: { ...call.operation, effect } };
}

/** Runs before any other pass, which must know whether a call has an effect. */
export function switchPrints({ functions }: Program, debug: boolean, reporter: Reporter): void {
  let hasWarned = false;
  for (const func of functions) {
    rewriteFunction(func, {
      expression(each) {
        if (each.kind !== "intrinsic" || each.operation.name !== "printf") return undefined;
        if (debug) return withEffect(each, "writes");
        const hint = "compile with the option `debug: true`, or with --debug";
        if (!hasWarned)
          reporter.warning("printf-ignored", "'printf' does nothing", each.span, { hint });
        hasWarned = true;
        return undefined;
      },
    });
  }
}

/** Gives each call a site in `node`. Its arguments become the site's number and the values to store. */
export function numberPrints(
  entry: Func,
  node: string,
  isVertexShader: boolean,
  table: ResourceTable,
): void {
  if (!intrinsicCallsOf(entry).some(isPrint)) return;
  rewriteShader(entry, {
    expression(call) {
      if (call.kind !== "intrinsic" || !isPrint(call)) return undefined;
      if (isVertexShader) {
        const message =
          "'printf' does nothing in a vertex shader, which WebGPU lets write no memory";
        table.reporter.warning("printf-ignored", message, call.span);
        return withEffect(call, "none");
      }
      const site = siteOf(call, node, table.reporter);
      const stored = call.args.slice(1).filter((_, i) => typeof site.values[i] !== "string");
      return { ...call, args: [uint(table.addPrintSite(site)), ...stored], parameters: undefined };
    },
  });
}

function siteOf({ args, span }: IntrinsicCall, node: string, reporter: Reporter): PrintSite {
  const reject = (message: string) => new SourceError("unsupported-printf", message, span);
  const format = textOf(args[0]);
  if (format === undefined) throw reject("the format of 'printf' must be a string literal");
  const conversions = [...format.matchAll(CONVERSION)]
    .map((match) => match[4])
    .filter((letter) => letter !== "%");
  if (conversions.length !== args.length - 1) {
    const message = `the format takes ${conversions.length} values, but is given ${args.length - 1}`;
    reporter.warning("printf-format", message, span);
  }
  const values = args.slice(1).map((value, i) => {
    const { type } = value;
    if (containsType(type, ({ kind }) => kind === "object"))
      throw reject(`'printf' cannot print a ${typeName(type)}`);
    return (conversions[i] === "s" ? textOf(value) : undefined) ?? layoutOf(type, "tight");
  });
  const { file, line } = locate(span);
  return { node, file, line, format, values };
}

/** A string is a constant array of characters, with a final zero. */
function textOf(value: Expression): string | undefined {
  const constant =
    value.type.kind === "array" && value.type.element === UINT ? constantValue(value) : undefined;
  if (constant?.kind !== "compose") return undefined;
  const codes = constant.parts.map((part) => Number(valuesOf(part)[0]));
  const isText = codes.pop() === 0 && codes.every((code) => code <= 0x10ffff);
  return isText ? codes.map((code) => String.fromCodePoint(code)).join("") : undefined;
}

/** Lowers the numbered calls of one shader. */
export class Prints {
  readonly #table: ResourceTable;
  readonly #bindings: Bindings;
  #reserve: Func | undefined;

  constructor(table: ResourceTable, bindings: Bindings) {
    this.#table = table;
    this.#bindings = bindings;
  }

  lower({ args }: IntrinsicCall, rewriter: Rewriter): Expression {
    const { variable } = this.#bindings.internal(this.#table.printBuffer(), "storage", PRINTED);
    this.#reserve ??= reserveFunction(variable, rewriter);
    const sizes = args.map(({ type }) => recordWords(layoutOf(type, "tight")));
    const size = sizes.reduce((total, each) => total + each);
    const at = rewriter.capture(invoke(this.#reserve, [uint(size)]), "at");
    let offset = 0;
    const stores = args.map((value, i) => {
      const memory = { variable, packing: "tight" } as const;
      const store = assign(
        { kind: "memory", type: value.type, memory, offset: sum(at, offset), unit: 4 },
        value,
      );
      offset += sizes[i];
      return store;
    });
    rewriter.emit(when(binary("<", at, CAPACITY), stores));
    return zero(VOID);
  }
}

/** Returns the first of `size` free words, or CAPACITY. A full buffer's count stays put, so it cannot wrap. */
function reserveFunction(printed: Variable, { span }: Rewriter): Func {
  const [taken, lost] = [0, 1].map((position) => address(field(read(printed), position)));
  const at = local("at", UINT);
  return generatedFunction("reservePrint", { size: UINT }, UINT, span, ({ size }) => [
    when(binary("<", builtin("atomicLoad", UINT, [taken], "reads"), CAPACITY), [
      declare(at, builtin("atomicAdd", UINT, [taken, size], "writes")),
      when(binary("<=", binary("+", read(at), size), CAPACITY), [
        { kind: "return", value: read(at) },
      ]),
    ]),
    evaluate(builtin("atomicAdd", UINT, [lost, uint(1)], "writes")),
    { kind: "return", value: uint(CAPACITY) },
  ]);
}
