// Each kind of statement, as its text and its meaning side by side.

import {
  cellsFor,
  type Expression,
  isTrue,
  list,
  membersOf,
  type Operand,
  read,
  type Variable,
  variable,
} from "./expressions.ts";
import { numeric, UINT } from "./types.ts";

/** How a statement ends, if not by reaching its end. A `return` gives its value. */
export type Jump = "break" | "continue" | bigint[];

export interface Statement {
  text: string;
  run(): Jump | undefined;
  declares?: Variable;
}

/** A hash of all that a program has noted, which is its result. */
export const trace = variable(numeric(UINT), "trace");

export const NOTE = `
  static uint trace;
  void Note(uint word) { trace = (trace ^ (trace >> 15)) * 0x2c1b3c6du + word + 1; }`;

export function note(noted: Expression): Statement {
  const scalars = (each: Expression): Expression[] =>
    each.type.kind === "numeric" && each.type.width === 1
      ? [each]
      : membersOf(each).flatMap(scalars);
  const words = (scalars(noted) as Operand[]).flatMap((scalar) =>
    (scalar.type.scalar.bits > 32 ? [0n, 32n] : [0n]).map((shift) => ({ scalar, shift })),
  );
  const calls = words.map(
    ({ scalar, shift }) => `Note(uint(${scalar.text}${shift ? " >> 32" : ""}));`,
  );
  return action(calls.join(" "), () => {
    const [hash] = trace.cells();
    for (const { scalar, shift } of words) {
      const stirred = (hash.value ^ (hash.value >> 15n)) * 0x2c1b3c6dn;
      hash.value = BigInt.asUintN(32, stirred + (read(scalar)[0] >> shift) + 1n);
    }
  });
}

function action(text: string, act: () => void): Statement {
  return { text, run: () => void act() };
}

export function evaluation(expression: Expression): Statement {
  return action(`${expression.text};`, () => expression.cells());
}

/** Several values make an initialiser list. */
export function declaration(declared: Variable, values: Expression[], prefix = ""): Statement {
  const initializer = values.length > 1 ? `{ ${list(values)} }` : list(values);
  const text = `${prefix}${declared.isWritable ? "" : "const "}${declared.type.name} ${declared.text} = ${initializer};`;
  return {
    ...action(text, () => declared.bind(cellsFor(values.flatMap(read)))),
    declares: declared,
  };
}

export function jump(keyword: "break" | "continue"): Statement {
  return { text: `${keyword};`, run: () => keyword };
}

export function returning(value: Expression | null): Statement {
  return {
    text: value ? `return ${value.text};` : "return;",
    run: () => (value ? read(value) : []),
  };
}

export function sequence(statements: Statement[]): Statement {
  const run = () => {
    for (const statement of statements) {
      const taken = statement.run();
      if (taken) return taken;
    }
  };
  return { text: statements.map(({ text }) => text).join("\n"), run };
}

export function braced(statement: Statement): Statement {
  return { text: `{\n${statement.text}\n}`, run: statement.run };
}

export function branch(condition: Operand, accept: Statement, reject: Statement): Statement {
  const otherwise = reject.text ? ` else ${braced(reject).text}` : "";
  return {
    text: `if (${condition.text}) ${braced(accept).text}${otherwise}`,
    run: () => (isTrue(condition) ? accept : reject).run(),
  };
}

export interface Loop {
  form: "for" | "while" | "do";
  condition: Operand;
  body: Statement;
  /** Only a `for` has one. */
  step: Expression;
}

export function loop({ form, condition, body, step }: Loop): Statement {
  const { text } = braced(body);
  const forms = {
    for: `for (; ${condition.text}; ${step.text}) ${text}`,
    while: `while (${condition.text}) ${text}`,
    do: `do ${text} while (${condition.text});`,
  };
  const run = () => {
    for (let skipsTest = form === "do"; skipsTest || isTrue(condition); skipsTest = false) {
      const taken = body.run();
      if (taken === "break") break;
      if (taken && taken !== "continue") return taken;
      if (form === "for") step.cells();
    }
  };
  return { text: forms[form], run };
}

export interface Case {
  label: number | "default";
  body: Statement;
}

export function choice(selector: Operand, cases: Case[]): Statement {
  const texts = cases.map(
    ({ label, body }) => `${label === "default" ? label : `case ${label}`}:\n${body.text}`,
  );
  const run = () => {
    const labels = cases.map(({ label }) => label);
    const value = Number(read(selector)[0]);
    const start = labels.indexOf(labels.includes(value) ? value : "default");
    const taken =
      start < 0 ? undefined : sequence(cases.slice(start).map(({ body }) => body)).run();
    return taken === "break" ? undefined : taken;
  };
  // A label needs a statement after it.
  return { text: `switch (${selector.text}) {\n${texts.join("\n")};\n}`, run };
}
