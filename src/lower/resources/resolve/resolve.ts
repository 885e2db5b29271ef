// In HLSL a resource is a value: it may be passed, returned, assigned and kept in a struct. In WGSL
// each operation names its binding. So each function is copied for the resources that it is given,
// and where the choice is made only at run time, a handle is kept in a `uint` and switched on.
//
//   Fill(Left);                 Fill_Left();
//   Targets[i & 1][0] = x;      switch (3u + (i & 1u)) { case 3u: Targets_0[0] = x; case 4u: … }
//
// Afterwards, every resource operand is a variable that `ResourceTable.slotOf` knows, or an
// element of one if its array is bindless.

import {
  assign,
  binary,
  compose,
  convert,
  declare,
  evaluate,
  index,
  local,
  parts,
  read,
  uint,
  when,
} from "../../../ir/build.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  Func,
  Parameter,
  Statement,
  Variable,
} from "../../../ir/ir.ts";
import { fromLeaves } from "../../../ir/reshape.ts";
import { mapOperands, Rewriter, substituting } from "../../../ir/rewrite.ts";
import { typeName, UINT } from "../../../ir/types.ts";
import { rootOf } from "../../../ir/walk.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import { splitSum, sum, times } from "../../memory/arithmetic.ts";
import type { Resource } from "./declarations.ts";
import { type Instance, ResourceFlow } from "./flow.ts";
import {
  handleCount,
  handlesBefore,
  holdsOnlyResources,
  isAnyElement,
  isResource,
  withHandles,
} from "./handles.ts";
import type { ResourceTable } from "./table.ts";

export function resolveResources(entry: Func, table: ResourceTable): void {
  const flow = new ResourceFlow(entry, table.declarations);
  new Specialiser({ flow, table, functions: new Map(), statics: new Map() }, flow.entry).run();
}

interface Shader {
  flow: ResourceFlow;
  table: ResourceTable;
  functions: Map<Instance, Func>;
  statics: Map<Variable, Variable>;
}

/** A resource operand that is chosen at run time. `placeholder` replaces it in the expression. */
interface Choice {
  placeholder: Variable;
  selector: Expression;
  /** The candidates that have bindings, and the bindless arrays that the others are in. */
  handles: number[];
  arrays: Resource[];
}

/** Whether the variable always holds the same resources, and so needs no storage. */
function isFixed(variable: Variable, flow: ResourceFlow, instance: Instance): boolean {
  if (!holdsOnlyResources(variable.type)) return false;
  return flow
    .heldBy(variable, instance)
    .every((handles) => handles.size <= 1 && ![...handles].some(isAnyElement));
}

function isAccess(expression: Expression): boolean {
  const root = rootOf(expression);
  return root.kind === "element" && isResource(root.object.type);
}

function isOperation(expression: Expression): expression is ExpressionOf<"intrinsic"> {
  return (
    expression.kind === "intrinsic" &&
    expression.args.some(
      (arg, i) => isResource(arg.type) || expression.parameters?.[i].passing === "place",
    )
  );
}

/** Builds the function for one instance. */
class Specialiser {
  readonly #shader: Shader;
  readonly #instance: Instance;
  readonly #rewriter: Rewriter;
  readonly #locals = new Map<Variable, Variable>();
  /** Only a function that takes resources can have several instances. */
  readonly #isCopy: boolean;

  constructor(shader: Shader, instance: Instance) {
    this.#shader = shader;
    this.#instance = instance;
    this.#isCopy = instance.func.parameters.some(({ variable }) => handleCount(variable.type) > 0);
    this.#rewriter = new Rewriter(
      {
        enterExpression: (each) => this.#expression(each),
        enterStatement: (each) => this.#statement(each),
      },
      instance.func.span,
    );
  }

  run(): Func {
    const { func } = this.#instance;
    const parameters = func.parameters
      .filter(({ variable }) => !this.#isFixed(variable))
      .map((each): Parameter => ({ ...each, variable: this.#variable(each.variable) }));
    const changes = {
      parameters,
      result: withHandles(func.result),
      body: this.#rewriter.block(func.body),
    };
    return this.#isCopy
      ? { ...func, ...changes, name: this.#name() }
      : Object.assign(func, changes);
  }

  /** Names the copy after the first resources passed to it: `Sum_Small`. */
  #name(): string {
    const { flow, table } = this.#shader;
    const { name, parameters } = this.#instance.func;
    const names = parameters
      .filter(({ variable }) => isResource(variable.type) && this.#isFixed(variable))
      .flatMap(({ variable }) => [...flow.heldBy(variable, this.#instance)[0]])
      .map((handle) => table.slotAt(handle).variable.name);
    return [name, ...names.slice(0, 2)].join("_");
  }

  #isFixed(variable: Variable): boolean {
    return isFixed(variable, this.#shader.flow, this.#instance);
  }

  #variable(variable: Variable): Variable {
    const isLocal = variable.storage === "local";
    if (handleCount(variable.type) === 0 && !(isLocal && this.#isCopy)) return variable;
    const known = isLocal ? this.#locals : this.#shader.statics;
    const changed = known.get(variable) ?? { ...variable, type: withHandles(variable.type) };
    known.set(variable, changed);
    return changed;
  }

  #statement(statement: Statement): Block | undefined {
    const { expression } = this.#rewriter;
    const choices: Choice[] = [];
    if (statement.kind === "declare") {
      const { variable, value } = statement;
      if (this.#isFixed(variable))
        return value?.kind === "call" ? [evaluate(expression(value))] : [];
      return [declare(this.#variable(variable), value && expression(value))];
    }
    if (statement.kind === "evaluate" && isOperation(statement.value)) {
      return this.#choose(choices, this.#prepare(statement.value, choices), (call) => [
        evaluate(call),
      ]);
    }
    if (statement.kind !== "assign") return undefined;
    const root = rootOf(statement.target);
    if (root.kind === "variable" && this.#isFixed(root.variable)) return [];
    if (!isAccess(statement.target)) return undefined;
    const value = expression(statement.value);
    const target = this.#prepare(statement.target, choices);
    const shared = choices.length > 0 ? this.#rewriter.reuse(value, "stored") : value;
    return this.#choose(choices, target, (place) => [assign(place, shared)]);
  }

  #expression(expression: Expression): Expression | undefined {
    const root = rootOf(expression);
    const isGlobal = root.kind === "variable" && root.variable.storage === "resource";
    const holdsResources = handleCount(expression.type) > 0;
    if (holdsResources && (isGlobal || root.kind === "element")) return this.#handlesOf(expression);
    if (isGlobal) throw this.#mixedStruct(root.variable);
    if (isAccess(expression) || isOperation(expression)) return this.#use(expression);
    if (expression.kind === "call") return this.#call(expression);
    if (expression.kind === "variable") return this.#read(expression);
    if (!holdsResources) return undefined;
    const type = withHandles(expression.type);
    if (expression.kind === "zero" && type === UINT) return uint(0);
    return { ...mapOperands(expression, this.#rewriter.expression), type } as Expression;
  }

  #read(expression: ExpressionOf<"variable">): Expression {
    const { variable } = expression;
    if (!this.#isFixed(variable)) {
      const changed = this.#variable(variable);
      return changed === variable ? expression : read(changed);
    }
    const held = this.#shader.flow.heldBy(variable, this.#instance).values();
    return fromLeaves(withHandles(variable.type), () => {
      const [handle = 0] = held.next().value ?? [];
      return uint(handle);
    });
  }

  /** The value of a part of a global, with a handle in place of each resource. */
  #handlesOf(place: Expression): Expression {
    if (!isResource(place.type)) {
      return compose(withHandles(place.type), parts(place).map(this.#rewriter.expression));
    }
    const handle = (part: Expression): Expression => {
      if (part.kind === "field")
        return sum(handle(part.base), handlesBefore(part.base.type, part.position));
      if (part.kind !== "index")
        return uint(this.#shader.flow.firstHandle(part, this.#instance) ?? 0);
      const position = convert(this.#rewriter.expression(part.index), UINT);
      return sum(handle(part.base), times(position, handleCount(part.type)));
    };
    return handle(place);
  }

  #call(call: ExpressionOf<"call">): Expression {
    const { flow, functions } = this.#shader;
    const instance = this.#instance.callees.get(call);
    if (!instance) throw new Error(`the call of '${call.callee.name}' was not analysed`);
    const { parameters } = call.callee;
    const args = call.args
      .filter((_, i) => !isFixed(parameters[i].variable, flow, instance))
      .map(this.#rewriter.expression);
    const callee = functions.get(instance) ?? new Specialiser(this.#shader, instance).run();
    functions.set(instance, callee);
    return { ...call, type: callee.result, callee, args };
  }

  #use(use: Expression): Expression {
    const choices: Choice[] = [];
    const prepared = this.#prepare(use, choices);
    if (choices.length === 0) return prepared;
    const chosen = local("chosen", use.type);
    const finish = (value: Expression): Block => {
      if (value.kind !== "intrinsic") return [assign(read(chosen), value)];
      const result = local("result", value.type);
      return [declare(result, value), assign(read(chosen), read(result))];
    };
    this.#rewriter.emit(declare(chosen), ...this.#choose(choices, prepared, finish));
    return read(chosen);
  }

  /** Rewrites the operands of an access or an operation, and lists those that need a choice. */
  #prepare(use: Expression, choices: Choice[]): Expression {
    const { expression } = this.#rewriter;
    const operand = (each: Expression): Expression =>
      isResource(each.type) ? this.#object(each, choices) : expression(each);
    switch (use.kind) {
      case "field":
      case "swizzle":
        return { ...use, base: this.#prepare(use.base, choices) };
      case "index":
        return { ...use, base: this.#prepare(use.base, choices), index: expression(use.index) };
      case "element":
        return mapOperands(use, operand);
      case "intrinsic": {
        const args = use.args.map((arg, i) =>
          use.parameters?.[i].passing === "place" ? this.#prepare(arg, choices) : operand(arg),
        );
        return { ...use, args };
      }
      default:
        return expression(use);
    }
  }

  #object(object: Expression, choices: Choice[]): Expression {
    const handles = [...this.#shader.flow.candidates(object, this.#instance)[0]].sort(
      (a, b) => a - b,
    );
    if (handles.length === 0) {
      const message = `this ${typeName(object.type)} is used, but no resource is assigned to it`;
      const { span } = this.#rewriter;
      if (object.kind === "variable") throw new SourceError("unassigned-resource", message, span);
      // DXC accepts an empty field behind a flag that it can prove false.
      this.#shader.table.reporter.warning("unassigned-resource", message, span, {
        hint: "if this line is reached, a read gives zero and a write is dropped",
      });
    }
    const { table } = this.#shader;
    const bound = handles.filter((handle) => !table.resourceOf(handle).isBindless);
    const arrays = [...new Set(handles.map(table.resourceOf))].filter(
      ({ isBindless }) => isBindless,
    );
    if (bound.length === 1 && arrays.length === 0) return read(table.slotAt(bound[0]).variable);
    let selector = this.#rewriter.expression(object);
    if (bound.length === 0 && arrays.length === 1) return this.#elementOf(arrays[0], selector);
    if (arrays.length > 0) selector = this.#rewriter.reuse(selector, "handle");
    const placeholder = local("resource", object.type);
    choices.push({ placeholder, selector, handles: bound, arrays });
    return read(placeholder);
  }

  #elementOf(array: Resource, handle: Expression) {
    const [variable, constant] = splitSum(handle);
    const position =
      constant >= array.firstHandle
        ? sum(variable ?? 0, constant - array.firstHandle)
        : binary("-", handle, array.firstHandle);
    return index(
      read(this.#shader.table.slotOfAll(array).variable),
      position,
    ) as ExpressionOf<"index">;
  }

  /** Switches over the choices. Each case is `finish` applied to `use` with that case's resources. */
  #choose([choice, ...rest]: Choice[], use: Expression, finish: (use: Expression) => Block): Block {
    if (!choice) return finish(use);
    const using = (object: Expression): Block => {
      const rules = substituting(new Map([[choice.placeholder, object]]));
      return this.#choose(rest, new Rewriter(rules, this.#rewriter.span).expression(use), finish);
    };
    const cases = choice.handles.map((handle) => {
      const body = using(read(this.#shader.table.slotAt(handle).variable));
      return { values: [handle], isDefault: false, body };
    });
    const body = choice.arrays.reduce((others: Block, array) => {
      const element = this.#elementOf(array, choice.selector);
      return [when(binary("<", element.index, array.count ?? 0), using(element), others)];
    }, []);
    if (cases.length === 0 && body.length > 0) return body;
    const otherwise = { values: [], isDefault: true, body };
    return [{ kind: "switch", selector: choice.selector, cases: [...cases, otherwise] }];
  }

  #mixedStruct({ name }: Variable): SourceError {
    const message = `'${name}' holds resources, so its other members cannot be bound`;
    const hint = "move those members into a cbuffer";
    return new SourceError("unsupported-mixed-global", message, this.#rewriter.span, { hint });
  }
}
