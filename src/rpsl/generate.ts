// Generates the interpreter's code for the functions and statements of a checked RPSL file.

import { assign, read, zero } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { scalarOf } from "../ir/types.ts";
import type { FrameEntry, FrameModule } from "../module/frame.ts";
import type { Span } from "../source/file.ts";
import type { FrameProgram } from "./check.ts";
import { ExpressionGenerator, onlyInShaders } from "./expressions.ts";
import { SUBGRAPH_FUNCTION } from "./prelude.ts";
import { Assembler, formatOf, type Jump } from "./slots.ts";

type Code = Omit<FrameModule, "kind" | "formatVersion" | "checksum">;

/** A loop or a switch, which `break` leaves. */
interface Breakable {
  breaks: Jump[];
  /** Absent for a switch. */
  continues?: Jump[];
  /** How many subgraphs are open outside it. */
  subgraphs: number;
}

export function generate(program: FrameProgram, span: Span): Code {
  return new Generator(program, span).run();
}

class Generator {
  readonly #program: FrameProgram;
  readonly #out: Assembler;
  readonly #values: ExpressionGenerator;
  readonly #breakables: Breakable[] = [];
  /** How many subgraphs the current function has open. */
  #subgraphs = 0;
  #result: number[] = [];

  constructor(program: FrameProgram, span: Span) {
    this.#program = program;
    this.#out = new Assembler(span);
    this.#values = new ExpressionGenerator(program, this.#out, (block) => this.#block(block));
  }

  run(): Code {
    const [out, values] = [this.#out, this.#values];
    const entries = [...this.#program.entries].map(([func, signature]): FrameEntry => {
      const start = out.code.length;
      out.span = func.span;
      this.#resetStatics();
      values.emitCall(func, func.span);
      out.emit(["return"]);
      const slots = func.parameters.map(({ variable }) => values.slotsOf(variable)[0] ?? 0);
      return { ...signature, slots, start };
    });
    // The map grows as bodies call further functions.
    const starts = new Map<Func, number>();
    for (const func of values.calls.keys()) {
      starts.set(func, out.code.length);
      out.span = func.span;
      this.#result = values.resultOf(func);
      this.#block(func.body);
      out.emit(["return"]);
    }
    for (const [func, calls] of values.calls)
      for (const call of calls) call[1] = starts.get(func) ?? 0;
    const { code, slotCount, constants } = out;
    const nodes = [...this.#program.nodes.values()];
    const { functions, locations } = values;
    return { entries, nodes, functions, code, slotCount, constants, locations };
  }

  /** A frame is like a shader's thread: its statics start afresh. */
  #resetStatics(): void {
    for (const variable of this.#program.globals.filter(({ storage }) => storage === "static")) {
      const { initializer = zero(variable.type), span } = variable;
      this.#statement({ ...assign(read(variable), initializer), span });
    }
  }

  #block(block: Block): void {
    const outer = this.#subgraphs;
    for (const statement of block) this.#statement(statement);
    this.#closeSubgraphs(outer);
    this.#subgraphs = outer;
  }

  #closeSubgraphs(remaining: number): void {
    for (let open = this.#subgraphs; open > remaining; open--) this.#out.emit(["end"]);
  }

  #statement(statement: Statement): void {
    const [out, values] = [this.#out, this.#values];
    out.span = statement.span ?? out.span;
    switch (statement.kind) {
      case "declare":
        this.#declare(statement.variable, statement.value);
        break;
      case "assign":
        values.store(statement.target, statement.value);
        break;
      case "evaluate":
        if (!this.#opensSubgraph(statement.value)) values.value(statement.value);
        break;
      case "block":
        this.#block(statement.body);
        break;
      case "if":
        values.branch(
          statement.condition,
          () => this.#block(statement.accept),
          statement.reject.length > 0 ? () => this.#block(statement.reject) : undefined,
        );
        break;
      case "loop":
        this.#loop(statement);
        break;
      case "switch":
        this.#switch(statement);
        break;
      case "break":
      case "continue": {
        const isBreak = statement.kind === "break";
        const target = this.#breakables.findLast(({ continues }) => isBreak || continues);
        this.#closeSubgraphs(target?.subgraphs ?? 0);
        (isBreak ? target?.breaks : target?.continues)?.push(out.jumpUnless());
        break;
      }
      case "return":
        if (statement.value) out.move(this.#result, values.value(statement.value));
        this.#closeSubgraphs(0);
        out.emit(["return"]);
        break;
      case "discard":
        throw onlyInShaders("'discard'", out.span);
    }
  }

  #declare(variable: Variable, value: Expression | undefined): void {
    if (value) this.#values.store(read(variable), value);
    else {
      const slots = this.#values.slotsOf(variable);
      if (slots.length > 0) this.#out.emit(["zero", slots[0], slots.length]);
    }
  }

  #opensSubgraph(value: Expression): boolean {
    const signature = value.kind === "call" && this.#program.functions.get(value.callee);
    if (!signature || signature.name !== SUBGRAPH_FUNCTION) return false;
    this.#out.emit(["begin", constantNumber(value.args[0]) ?? 0]);
    this.#subgraphs++;
    return true;
  }

  #loop({ condition, body, step, repeat }: StatementOf<"loop">): void {
    const [out, values] = [this.#out, this.#values];
    const loop = { breaks: [] as Jump[], continues: [], subgraphs: this.#subgraphs };
    const leaveUnless = (test?: Expression) =>
      test && loop.breaks.push(out.jumpUnless(values.value(test)[0]));
    const [counter] = out.allocate(1);
    const site = values.site(out.span);
    out.emit(["zero", counter, 1]);
    const start = out.code.length;
    values.counters.push(counter);
    leaveUnless(condition);
    out.emit(["iterate", counter, site]);
    this.#breakables.push(loop);
    this.#block(body);
    this.#breakables.pop();
    out.land(...loop.continues);
    this.#block(step);
    leaveUnless(repeat);
    values.counters.pop();
    out.emit(["jump", start]);
    out.land(...loop.breaks);
  }

  #switch({ selector, cases }: StatementOf<"switch">): void {
    const out = this.#out;
    const [given] = this.#values.value(selector);
    const type = formatOf(scalarOf(selector.type));
    const differs = (label: number) =>
      out.result((to) => ["binary", to, "!=", type, given, out.constant(label)]);
    const matches = cases.map(({ values }) =>
      values.map((label) => out.jumpUnless(differs(label))),
    );
    const breaks: Jump[] = [];
    (matches[cases.findIndex(({ isDefault }) => isDefault)] ?? breaks).push(out.jumpUnless());
    this.#breakables.push({ breaks, subgraphs: this.#subgraphs });
    for (const [i, { body }] of cases.entries()) {
      out.land(...matches[i]);
      this.#block(body);
    }
    this.#breakables.pop();
    out.land(...breaks);
  }
}
