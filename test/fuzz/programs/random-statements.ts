// Random statements and functions.

import fc from "fast-check";
import { among, sometimes, weighted } from "../choices.ts";
import {
  assignment,
  cast,
  type Func,
  first,
  increment,
  isNumeric,
  literal,
  logical,
  membersOf,
  type Variable,
  variable,
} from "./expressions.ts";
import {
  anyCall,
  condition,
  effect,
  finder,
  maker,
  operand,
  withBareNumber,
} from "./random-expressions.ts";
import {
  apply,
  inScope,
  nextName,
  oneOf,
  type Random,
  type Scope,
  type Sketch,
  sketch,
  withVariables,
} from "./sketch.ts";
import * as make from "./statements.ts";
import { type Case, type Statement, sequence } from "./statements.ts";
import { numeric, UINT } from "./types.ts";

const [shallow, middling, deep] = [operand(1), operand(2), operand(3)];
const anyType = inScope(({ types }) => types);
const nothing = oneOf(sequence([]));

export function anyDeclaration(prefix = ""): Random<Statement> {
  const parts = {
    type: anyType,
    isWritable: weighted([5, true], [1, false]),
    value: maker(deep),
    list: sometimes(0.5, fc.array(maker(shallow), { minLength: 1, maxLength: 3 })),
  };
  return sketch(parts, ({ type, isWritable, value, list }, scope) => {
    const declared = variable(type(scope), nextName(scope), isWritable);
    const members = membersOf(declared);
    if (!list || members.length === 0) {
      return make.declaration(declared, [value(scope)(declared.type)], prefix);
    }
    // A list is flattened, so each item needs its exact shape.
    const items = members.map(({ type }, i) => {
      const item = among(list, i)(scope)(type);
      return isNumeric(item) ? cast(item, type) : item;
    });
    return make.declaration(declared, items, prefix);
  });
}

function anyReturn(value: typeof shallow): Random<Statement> {
  return sketch({ value: maker(value) }, ({ value }, scope) =>
    make.returning(scope.result && value(scope)(scope.result)),
  );
}

const anyJump = apply(
  (keyword, leaving) => (keyword === "return" ? leaving : make.jump(keyword)),
  inScope(({ jumps }) => [...jumps, ...jumps, "return" as const]),
  anyReturn(shallow),
);

const aggregateAssignment = apply(
  (find, value) => {
    const target = find((part) => !isNumeric(part));
    return target ? make.evaluation(assignment(target, value(target.type))) : sequence([]);
  },
  finder("write", shallow),
  maker(shallow),
);

const simpleStatement = weighted(
  [5, apply(make.evaluation, effect(middling))],
  [4, anyDeclaration()],
  [2, apply((call, other) => make.evaluation(call ?? other), anyCall(shallow), deep)],
  [1, aggregateAssignment],
  [0.1, anyJump],
);

export function statement(depth: number): Random<Statement> {
  if (depth === 0) return simpleStatement;
  const inner = statement(depth - 1);
  const arm = block(inner, 2, weighted([3, nothing], [2, anyJump]));
  return weighted(
    [0.1, nothing],
    [7, simpleStatement],
    [3, apply(make.branch, condition(middling), arm, weighted([3, nothing], [2, arm]))],
    [2, anyLoop(block(inner, 3, weighted([19, nothing], [1, anyJump])))],
    [1, anySwitch(arm)],
  );
}

/** A counter ends the loop, whatever else the condition says. */
function anyLoop(body: Random<Statement>): Random<Statement> {
  const parts = {
    body,
    form: fc.constantFrom("for", "while", "do"),
    turns: fc.integer({ min: 1, max: 4 }),
    test: sometimes(0.4, middling),
    step: effect(shallow),
  };
  return sketch(parts, ({ form, turns, test, step, body }, outer) => {
    const counter = variable(numeric(UINT), nextName(outer), false);
    const scope = withVariables(outer, counter);
    const inTime = withBareNumber("<", increment("++", false, counter), turns);
    const loop = make.loop({
      form,
      condition: test ? logical("&&", test(scope), inTime) : inTime,
      step: step(scope),
      body: body({ ...scope, jumps: ["break", "continue"] }),
    });
    const start = make.declaration({ ...counter, isWritable: true }, [literal(UINT, 0n)]);
    return make.braced(sequence([start, loop]));
  });
}

function anySwitch(arm: Random<Statement>): Random<Statement> {
  const anyCase = fc.record({
    label: fc.constantFrom<Case["label"]>(0, 1, 2, 3, "default"),
    body: weighted([1, nothing], [6, apply(make.braced, arm)]),
  });
  const cases = fc.uniqueArray(anyCase, {
    selector: ({ label }) => label,
    minLength: 1,
    maxLength: 4,
  });
  return sketch({ cases, selector: shallow }, ({ cases, selector }, outer) => {
    const scope: Scope = { ...outer, jumps: ["break", ...outer.jumps] };
    return make.choice(
      withBareNumber("&", first(selector(scope)), 3),
      cases.map(({ label, body }) => ({ label, body: body(scope) })),
    );
  });
}

/** A block notes its variables, if it gets as far as its last statement. */
function block(
  item: Random<Statement>,
  maxLength: number,
  last: Random<Statement>,
): Random<Statement> {
  return sketch({ items: fc.array(item, { maxLength }), last }, ({ items, last }, outer) => {
    const { statements, declared, scope } = inTurn(items, outer);
    return sequence([...statements, ...declared.map(make.note), last(scope)]);
  });
}

/** Each statement sees what those before it declare. */
export function inTurn(sketches: Sketch<Statement>[], outer: Scope) {
  const declared: Variable[] = [];
  const statements = sketches.map((each) => {
    const made = each(withVariables(outer, ...declared));
    if (made.declares) declared.push(made.declares);
    return made;
  });
  return { statements, declared, scope: withVariables(outer, ...declared) };
}

const anyParameter = fc.record({
  direction: fc.constantFrom("in", "inout", "out"),
  type: anyType,
  /** What an `out` parameter is given, before anything can read it. */
  start: maker(shallow),
});

export const anyFunction = sketch(
  {
    body: block(statement(2), 3, anyReturn(deep)),
    isMethod: fc.boolean(),
    result: sometimes(
      0.75,
      inScope(({ types }) => types.filter(({ kind }) => kind !== "array")),
    ),
    parameters: fc.array(anyParameter, { maxLength: 3 }),
  },
  (drawn, outer): { func: Func; body: Statement } => {
    // A method may use any type, and only the last is declared after all the others.
    const last = outer.types[outer.types.length - 1];
    const self = drawn.isMethod && last.kind === "struct" ? variable(last, "this") : null;
    const result = drawn.result?.(outer) ?? null;
    let scope = withVariables({ ...outer, result }, ...(self ? [self] : []));
    const starts: Statement[] = [];
    const parameters = drawn.parameters.map(({ direction, type, start }) => {
      const declared = variable(type(scope), nextName(scope));
      if (direction === "out")
        starts.push(make.evaluation(assignment(declared, start(scope)(declared.type))));
      scope = withVariables(scope, declared);
      return { direction, variable: declared };
    });
    const body = make.braced(sequence([...starts, drawn.body(scope)]));
    const run = () => body.run() as bigint[];
    return { func: { name: `F${outer.functions.length}`, result, self, parameters, run }, body };
  },
);
