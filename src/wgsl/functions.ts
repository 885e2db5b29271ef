// Prints a function and its statements.

import { isComparison, not } from "../ir/build.ts";
import type {
  BinaryOperator,
  Block,
  Expression,
  Func,
  Parameter,
  Statement,
  StatementOf,
  Variable,
} from "../ir/ir.ts";
import { isInteger } from "../ir/types.ts";
import { rootVariable, visit, writtenVariables } from "../ir/walk.ts";
import type { Span } from "../source/file.ts";
import { arithmeticOperands, ExpressionPrinter } from "./expressions.ts";
import { Names } from "./names.ts";
import type { ModuleSymbols } from "./symbols.ts";

type Simple = StatementOf<"declare" | "assign" | "evaluate">;

export interface Printed {
  text: string;
  /** For each line of the text, the HLSL that it comes from. */
  spans: (Span | undefined)[];
}

export function printFunction(func: Func, symbols: ModuleSymbols): Printed {
  return new FunctionPrinter(func, symbols).print();
}

class FunctionPrinter {
  readonly #func: Func;
  readonly #symbols: ModuleSymbols;
  readonly #names: Names;
  readonly #expressions: ExpressionPrinter;
  /** The locals that are printed as `var`. The rest are `let`. */
  readonly #mutable: Set<Variable>;
  /** The user's names for this function's locals. A temporary, which has no span, avoids them. */
  readonly #userNames = new Set<string>();
  readonly #lines: string[] = [];
  readonly #spans: Span[] = [];
  #indent = "";
  /** The span of the innermost statement that has one, or else the function's. */
  #span: Span;

  constructor(func: Func, symbols: ModuleSymbols) {
    this.#func = func;
    this.#span = func.span;
    this.#symbols = symbols;
    this.#names = new Names(symbols.names);
    this.#expressions = new ExpressionPrinter(symbols);
    this.#mutable = writtenVariables(func.body);
    visit(func.body, {
      statement: (each) =>
        each.kind === "declare" && each.variable.span && this.#userNames.add(each.variable.name),
      expression: (each) => {
        const variable = each.kind === "address" && rootVariable(each.place);
        if (variable) this.#mutable.add(variable);
      },
    });
  }

  print(): Printed {
    const { parameters, result, body } = this.#func;
    const declared = parameters.map((parameter) => this.#parameter(parameter));
    const inline = declared.join(", ");
    const list =
      inline.length > 80 ? `\n${declared.map((each) => `  ${each},\n`).join("")}` : inline;
    const returns = result.kind === "void" ? "" : ` -> ${this.#symbols.typeText(result)}`;
    this.#braces(`fn ${this.#symbols.functions.get(this.#func)}(${list})${returns} `, body);
    return { text: this.#lines.join("\n"), spans: this.#spans };
  }

  #parameter({ variable, direction, builtin }: Parameter): string {
    const isPointer = direction !== "in";
    const type = this.#symbols.typeText(variable.type);
    const name = this.#declare(variable, isPointer);
    const attribute = builtin ? `@builtin(${builtin}) ` : "";
    return `${attribute}${name}: ${isPointer ? `ptr<function, ${type}>` : type}`;
  }

  #declare(variable: Variable, isPointer = false): string {
    const clashes = !variable.span && this.#userNames.has(variable.name);
    const name = this.#names.declare(clashes ? `${variable.name}_` : variable.name);
    this.#expressions.locals.set(variable, { name, isPointer });
    return name;
  }

  #text(expression: Expression): string {
    return this.#expressions.text(expression);
  }

  #line(text: string): void {
    for (const line of text.split("\n")) {
      this.#lines.push(this.#indent + line);
      this.#spans.push(this.#span);
    }
  }

  #indented(work: () => void): void {
    const outer = this.#indent;
    this.#indent += "  ";
    this.#names.scoped(work);
    this.#indent = outer;
  }

  #braces(head: string, body: Block | (() => void)): void {
    this.#line(`${head}{`);
    this.#indented(Array.isArray(body) ? () => this.#statements(body) : body);
    this.#line("}");
  }

  #statements(block: Block): void {
    const outer = this.#span;
    for (const statement of block) {
      this.#span = statement.span ?? outer;
      this.#statement(statement);
    }
    this.#span = outer;
  }

  #statement(statement: Statement): void {
    switch (statement.kind) {
      case "declare":
      case "assign":
      case "evaluate":
        this.#line(`${this.#simple(statement)};`);
        break;
      case "block":
        this.#block(statement.body);
        break;
      case "if":
        this.#if(statement);
        break;
      case "loop":
        this.#loop(statement);
        break;
      case "switch":
        this.#switch(statement);
        break;
      case "return":
        this.#line(statement.value ? `return ${this.#text(statement.value)};` : "return;");
        break;
      default:
        this.#line(`${statement.kind};`);
    }
  }

  #simple(statement: Simple): string {
    if (statement.kind === "assign") return this.#assignment(statement);
    if (statement.kind === "evaluate") {
      const { value } = statement;
      const mustUse = value.kind !== "call" && value.type.kind !== "void";
      return (mustUse ? "_ = " : "") + this.#text(value);
    }
    const { variable, value } = statement;
    if (!value) return `var ${this.#declare(variable)}: ${this.#symbols.typeText(variable.type)}`;
    const initial = this.#text(value);
    return `${this.#mutable.has(variable) ? "var" : "let"} ${this.#declare(variable)} = ${initial}`;
  }

  #assignment({ target, value }: StatementOf<"assign">): string {
    const place = this.#text(target);
    if (
      value.kind !== "binary" ||
      !hasCompoundForm(value.operator) ||
      this.#text(value.left) !== place
    ) {
      return `${place} = ${this.#text(value)}`;
    }
    const { operator, type } = value;
    const [, right] = arithmeticOperands(value);
    const isOne = right.kind === "literal" && right.value === 1;
    const counts = type.kind === "scalar" && isInteger(type) && ["+", "-"].includes(operator);
    if (isOne && counts && !place.startsWith("*")) return place + operator + operator;
    return `${place} ${operator}= ${this.#text(right)}`;
  }

  #block(body: Block): void {
    const [first, loop] = body;
    if (isForLoop(body) && first.kind === "declare" && loop.kind === "loop") {
      this.#names.scoped(() => this.#for(loop, this.#simple(first)));
    } else this.#braces("", body);
  }

  #if(first: StatementOf<"if">): void {
    let rest: Block = [first];
    for (let head = "if"; rest.length === 1 && rest[0].kind === "if"; head = "} else if") {
      const { condition, accept, reject, span }: StatementOf<"if"> = rest[0];
      this.#span = span ?? this.#span;
      this.#line(`${head} ${this.#text(condition)} {`);
      this.#indented(() => this.#statements(accept));
      rest = reject;
    }
    if (rest.length > 0) this.#braces("} else ", rest);
    else this.#line("}");
  }

  #for({ condition, step, body }: StatementOf<"loop">, start: string): void {
    const test = condition ? ` ${this.#text(condition)}` : "";
    const update = step.filter(isUpdate).map((each) => ` ${this.#simple(each)}`);
    this.#braces(`for (${start};${test};${update.join("")}) `, body);
  }

  #loop(loop: StatementOf<"loop">): void {
    const { condition, body, step, repeat } = loop;
    if (step.length === 0 && !repeat) {
      this.#braces(condition ? `while ${this.#text(condition)} ` : "loop ", body);
    } else if (fitsFor(loop)) this.#for(loop, "");
    else {
      this.#braces("loop ", () => {
        if (condition) this.#braces(`if ${this.#text(not(condition))} `, [{ kind: "break" }]);
        this.#statements(body);
        this.#braces("continuing ", () => {
          this.#statements(step);
          if (repeat) this.#line(`break if ${this.#text(not(repeat))};`);
        });
      });
    }
  }

  #switch({ selector, cases }: StatementOf<"switch">): void {
    this.#braces(`switch ${this.#text(selector)} `, () => {
      for (const { values, isDefault, body } of cases) {
        const labels = [...values, ...(isDefault ? ["default"] : [])].join(", ");
        const head = values.length > 0 ? `case ${labels} ` : "default ";
        if (body.length > 0) this.#braces(head, body);
        else this.#line(`${head}{}`);
      }
    });
  }
}

function hasCompoundForm(operator: BinaryOperator): boolean {
  return !isComparison(operator) && operator !== "&&" && operator !== "||";
}

function isUpdate(statement: Statement): statement is Simple {
  return statement.kind === "assign" || statement.kind === "evaluate";
}

/** Whether a block is a declaration followed by a loop, which prints as one `for` statement. */
export function isForLoop(block: Block): boolean {
  const [first, loop] = block;
  return block.length === 2 && first.kind === "declare" && loop.kind === "loop" && fitsFor(loop);
}

function fitsFor({ step, repeat }: StatementOf<"loop">): boolean {
  return !repeat && step.length === 1 && isUpdate(step[0]);
}
