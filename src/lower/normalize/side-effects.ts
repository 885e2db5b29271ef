// HLSL has effects anywhere in an expression, and copies `out` arguments back. WGSL assigns only in
// statements, has no `?:`, and passes pointers. This pass moves each effect into a statement of its
// own, and first saves any earlier operand that the effect could change:
//
//   y = x + Step(v.z);    becomes    let before = x;
//                                    var t = v.z;  let step = Step(&t);  v.z = t;
//                                    y = before + step;
//
// It also removes the branches that a constant rules out, so that what only they use is unreachable.

import { assign, declare, evaluate, local, not, read, select, when, zero } from "../../ir/build.ts";
import { truthOf } from "../../ir/constants.ts";
import type { EffectCache } from "../../ir/effects.ts";
import { inlineCall } from "../../ir/inline.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  Func,
  Parameter,
  Statement,
  Variable,
} from "../../ir/ir.ts";
import { reshape } from "../../ir/reshape.ts";
import { mapOperands, Rewriter, substituting, withOperands } from "../../ir/rewrite.ts";
import { sizeOf } from "../../ir/size.ts";
import { type Type, VOID } from "../../ir/types.ts";
import { operandsOf, rootVariable, someExpression, writtenVariables } from "../../ir/walk.ts";
import { MAX_FUNCTION_SIZE } from "../../source/limits.ts";
import { tooLarge } from "./inline.ts";
import { isLazy, isSafeToEvaluate, isShared, isWritable } from "./operands.ts";

type Call = ExpressionOf<"call" | "intrinsic">;

interface Slot {
  name: string;
  type: Type;
  passing: "in" | "out" | "inout" | "place";
}

/** Must have run on the function's callees already. */
export function hoistSideEffects(func: Func, effects: EffectCache): void {
  func.body = new EffectHoister(func, effects).run();
  const self = selfOf(func);
  if (self && !writtenVariables(func.body).has(self.variable)) {
    func.parameters = func.parameters.with(0, { ...self, direction: "in" });
  }
}

function selfOf({ parameters: [first] }: Func): Parameter | undefined {
  return first?.variable.name === "this" ? first : undefined;
}

class EffectHoister {
  readonly #func: Func;
  readonly #effects: EffectCache;
  readonly #out: Rewriter;
  readonly #written: Set<Variable>;
  readonly #emits = new Map<Expression, boolean>();
  #inlined = 0;

  constructor(func: Func, effects: EffectCache) {
    this.#func = func;
    this.#effects = effects;
    this.#written = writtenVariables(func.body);
    // Other code may change the object, even if the method does not.
    const self = selfOf(func);
    if (self) this.#written.add(self.variable);
    this.#out = new Rewriter(
      { enterExpression: this.#value, enterStatement: (each) => this.#statement(each) },
      func.span,
    );
  }

  run(): Block {
    return this.#out.block(this.#func.body);
  }

  #statement(statement: Statement): Block | undefined {
    switch (statement.kind) {
      case "evaluate":
        this.#discard(statement.value);
        return [];
      case "assign":
        this.#store(statement.target, statement.value, false);
        return [];
      case "declare":
        if (!statement.value || !this.#isActingCall(statement.value)) return undefined;
        return [{ ...statement, value: this.#call(statement.value) }];
      case "if": {
        const known = truthOf(statement.condition);
        if (known === undefined) return undefined;
        return [
          { kind: "block", body: this.#out.block(known ? statement.accept : statement.reject) },
        ];
      }
      default:
        return undefined;
    }
  }

  /** Emits the expression's effects, and gives what is left. */
  readonly #value = (expression: Expression): Expression => {
    switch (expression.kind) {
      case "store":
        return this.#store(expression.target, expression.value, true);
      case "update":
        return this.#update(expression, true);
      case "sequence":
        this.#emitBlock(expression.first);
        return this.#value(expression.value);
      case "conditional":
        return this.#conditional(expression);
      case "field":
      case "index":
      case "swizzle":
        if (this.#needsStatements(expression)) return this.#place(expression, "reuse");
        break;
      case "binary":
        if (isLazy(expression) && this.#needsStatements(expression))
          return this.#logical(expression);
        break;
    }
    if (this.#isActingCall(expression)) {
      const call = this.#call(expression);
      if (call.type !== VOID) return this.#out.reuse(call, "result");
      this.#run(call);
      return zero(VOID);
    }
    if (!this.#needsStatements(expression)) return mapOperands(expression, this.#value);
    const operands = operandsOf(expression);
    const last = operands.findLastIndex((operand) => this.#needsStatements(operand));
    return withOperands(
      expression,
      operands.map((operand, i) =>
        i < last ? this.#early(expression, operand, i) : this.#value(operand),
      ),
    );
  };

  #discard(expression: Expression): void {
    if (expression.kind === "store") this.#store(expression.target, expression.value, false);
    else if (expression.kind === "update") this.#update(expression, false);
    else if (expression.kind === "unsupported") this.#out.emit(evaluate(expression));
    else if (expression.kind === "sequence") {
      this.#emitBlock([...expression.first, evaluate(expression.value)]);
    } else if (this.#branches(expression)) this.#emitBranches(expression, evaluate);
    else if (this.#isActingCall(expression)) this.#run(this.#call(expression));
    else this.#value(expression);
  }

  #run(call: Expression): void {
    if (this.#isActingCall(call)) this.#out.emit(evaluate(call));
  }

  #emitBlock(block: Block): void {
    for (const statement of this.#out.block(block)) this.#out.emit(statement);
  }

  #isActingCall(expression: Expression): expression is Call {
    return this.#effects.hasEffect(expression);
  }

  #needsStatements(expression: Expression): boolean {
    const operands = operandsOf(expression);
    if (operands.length === 0) return this.#isActingCall(expression);
    let needs = this.#emits.get(expression);
    if (needs === undefined) {
      needs =
        ["store", "update", "sequence"].includes(expression.kind) ||
        this.#isActingCall(expression) ||
        operands.some((operand) => this.#needsStatements(operand)) ||
        (isLazy(expression) && !operands.slice(1).every(isSafeToEvaluate));
      this.#emits.set(expression, needs);
    }
    return needs;
  }

  readonly #isStable = (variable: Variable): boolean =>
    variable.storage === "local"
      ? !this.#written.has(variable)
      : variable.storage === "constant" || variable.storage === "resource";

  /** The expression's value now, in a form that later effects cannot change. */
  #saved(expression: Expression): Expression {
    const value = this.#value(expression);
    const canChange = someExpression(value, (each) => {
      if (each.kind === "variable") return !this.#isStable(each.variable);
      if (each.kind === "element") return each.type.kind !== "object";
      return (
        each.kind === "call" || (each.kind === "intrinsic" && each.operation.effect !== "none")
      );
    });
    return canChange ? this.#out.capture(value, "before") : value;
  }

  /** Saves an operand that comes before an effect. A method's object is read after its arguments. */
  #early(parent: Expression, operand: Expression, position: number): Expression {
    const isObject = position === 0 && parent.kind === "call" && selfOf(parent.callee);
    return isObject && isWritable(operand) ? this.#place(operand, "save") : this.#saved(operand);
  }

  /** Makes the indices of a place cheap to repeat. With "save", later effects cannot change them. */
  #place(place: Expression, indices: "reuse" | "save"): Expression {
    const fix = (index: Expression): Expression =>
      this.#out.reuse(indices === "save" ? this.#saved(index) : this.#value(index), "at");
    switch (place.kind) {
      case "variable":
        return place;
      case "field":
      case "swizzle":
        return { ...place, base: this.#place(place.base, indices) };
      case "index": {
        const base = this.#place(place.base, this.#needsStatements(place.index) ? "save" : indices);
        return { ...place, base, index: fix(place.index) };
      }
      case "element":
        return { ...place, object: this.#saved(place.object), index: fix(place.index) };
      default:
        return this.#saved(place);
    }
  }

  #store(target: Expression, source: Expression, isUsed: boolean): Expression {
    if (!isUsed && target.kind === "variable" && this.#branches(source)) {
      this.#emitBranches(source, (value) => assign(target, value));
      return target;
    }
    const value =
      isUsed || this.#needsStatements(target) ? this.#saved(source) : this.#value(source);
    const result = isUsed ? this.#out.reuse(value) : value;
    this.#out.emit(assign(this.#value(target), result));
    return result;
  }

  /** As in DXC, the right side of `+=` runs before the target is found and read. */
  #update({ target, current, value, gives }: ExpressionOf<"update">, isUsed: boolean): Expression {
    const isCurrent = (each: Expression) => each.kind === "variable" && each.variable === current;
    const withRightSide = (each: Expression): Expression => {
      if (someExpression(each, isCurrent)) return mapOperands(each, withRightSide);
      return this.#needsStatements(target) ? this.#saved(each) : this.#value(each);
    };
    const formula = withRightSide(value);
    const place = this.#place(target, "reuse");
    const old = isUsed && gives === "old" ? this.#out.capture(place, "old") : place;
    const rules = substituting(new Map([[current, old]]));
    const computed = new Rewriter(rules, this.#out.span).expression(formula);
    const next = isUsed && gives === "new" ? this.#out.capture(computed) : computed;
    this.#out.emit(assign(place, next));
    return gives === "old" ? old : next;
  }

  #conditional(expression: ExpressionOf<"conditional">): Expression {
    const { type, condition, accept, reject } = expression;
    const known = truthOf(condition);
    if (known !== undefined) return this.#value(known ? accept : reject);
    if (!this.#branches(expression)) {
      return select(this.#value(condition), this.#value(accept), this.#value(reject));
    }
    const result = type === VOID ? zero(VOID) : this.#temporary("chosen", type);
    this.#emitBranches(expression, type === VOID ? evaluate : (value) => assign(result, value));
    return result;
  }

  /** Whether this is a `?:` that needs an `if`, because `select` would evaluate both values. */
  #branches(expression: Expression): boolean {
    if (expression.kind !== "conditional" || truthOf(expression.condition) !== undefined)
      return false;
    const { accept, reject } = expression;
    return [accept, reject].some((each) => this.#needsStatements(each) || !isSafeToEvaluate(each));
  }

  /** A nested `?:` becomes a branch too, so that a chain of them becomes a chain of `else if`. */
  #emitBranches(conditional: Expression, use: (value: Expression) => Statement): void {
    const [condition, accept, reject] = operandsOf(conditional);
    this.#emitBlock([when(condition, [use(accept)], [use(reject)])]);
  }

  #logical(expression: ExpressionOf<"binary">): Expression {
    const { type, operator, left, right } = expression;
    const known = truthOf(left);
    if (known !== undefined) return this.#value(known === (operator === "||") ? left : right);
    const first = this.#value(left);
    if (isSafeToEvaluate(right) && !this.#needsStatements(right)) {
      return { ...expression, left: first, right: this.#value(right) };
    }
    const result = this.#temporary(operator === "&&" ? "both" : "either", type, first);
    const rest = this.#out.block([assign(result, right)]);
    this.#out.emit(when(operator === "&&" ? result : not(result), rest));
    return result;
  }

  /** A variable that nothing changes once the current expression is done. */
  #temporary(name: string, type: Type, value?: Expression): Expression {
    const variable = local(name, type);
    this.#out.emit(declare(variable, value));
    return read(variable);
  }

  /** Emits the arguments' effects. Returns the call, or its result if `out` arguments are copied back. */
  #call(given: Call): Expression {
    const call = given.kind === "call" ? this.#withLiveObject(given) : given;
    const slots = slotsOf(call);
    const last = call.args.findLastIndex((arg) => this.#needsStatements(arg));
    const references = call.kind === "call" ? this.#referencesOf(call) : [];
    const passed = new Set<Variable>();
    const copiesBack: Block = [];
    const args = call.args.map((arg, i) => {
      const { name, type, passing } = slots[i];
      if (passing === "in") return i < last ? this.#early(call, arg, i) : this.#value(arg);
      const place = this.#place(arg, passing === "place" && i >= last ? "reuse" : "save");
      const isExact = place.type === type && isWritable(place);
      if (passing === "place" || (references[i] && isExact)) return place;
      if (isExact && place.kind === "variable" && place.variable.storage === "local") {
        const isFirst = !passed.has(place.variable);
        passed.add(place.variable);
        if (isFirst && this.#written.has(place.variable)) return place;
      }
      const copy = this.#temporary(
        name,
        type,
        passing === "out" ? undefined : reshape(place, type),
      );
      if (isWritable(place)) copiesBack.push(assign(place, reshape(copy, place.type)));
      return copy;
    });

    const isInlined = call.kind === "call" && references.includes(true);
    let result = isInlined ? this.#inline(call.callee, args) : withOperands(call, args);
    if (copiesBack.length === 0) return result;
    if (result.type === VOID) this.#run(result);
    result = result.type === VOID ? zero(VOID) : this.#out.capture(result, "result");
    this.#out.emit(...copiesBack);
    return result;
  }

  /** A method that only reads its object takes a copy, unless the object could change meanwhile. */
  #withLiveObject(call: ExpressionOf<"call">): ExpressionOf<"call"> {
    const { callee, args } = call;
    const self = selfOf(callee);
    if (self?.direction !== "in" || !isShared(args[0]) || !this.#effects.of(callee).hasEffect)
      return call;
    const parameters = callee.parameters.with(0, { ...self, direction: "inout" });
    return { ...call, callee: { ...callee, parameters } };
  }

  /** Which arguments need a true reference: an atomic's target, a mesh output, or a shared `this`. */
  #referencesOf({ callee, args }: ExpressionOf<"call">): boolean[] {
    const { atomics } = this.#effects.of(callee);
    return callee.parameters.map(({ variable, direction }, i) => {
      if (direction === "in") return false;
      if (rootVariable(args[i])?.storage === "geometry") return true;
      return atomics.has(variable) || (variable.name === "this" && isShared(args[i]));
    });
  }

  #inline(callee: Func, args: Expression[]): Expression {
    this.#inlined += sizeOf(callee.body);
    if (this.#inlined > MAX_FUNCTION_SIZE) throw tooLarge(this.#func, callee);
    let result = zero(VOID);
    const body = this.#out.collect(() => {
      result = inlineCall(callee, args, this.#out, this.#isStable);
    });
    // The calls within it now take places that are not locals.
    for (const variable of writtenVariables(body)) this.#written.add(variable);
    this.#emitBlock(body);
    return result.type === VOID ? result : this.#saved(result);
  }
}

function slotsOf(call: Call): Slot[] {
  if (call.kind === "call") {
    return call.callee.parameters.map(({ variable: { name, type }, direction }) => ({
      name: name === "this" ? "object" : name,
      type,
      passing: direction,
    }));
  }
  return call.args.map(({ type }, i) => ({
    name: "value",
    type,
    passing: "in",
    ...call.parameters?.[i],
  }));
}
