// Finds which resources each variable, parameter and result of a shader may hold. The analysis is
// context-sensitive: a function is analysed once for each combination of resources passed to it. It is
// flow-insensitive: a variable may hold whatever is assigned to it anywhere in the function.

import type { Expression, ExpressionOf, Func, Statement, Variable } from "../../../ir/ir.ts";
import { missingFeatureError } from "../../../ir/objects.ts";
import { Ranges } from "../../../ir/ranges.ts";
import { elementType, type ObjectType } from "../../../ir/types.ts";
import { expressionsOf, operandsOf, rootOf, visit } from "../../../ir/walk.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import type { Span } from "../../../source/file.ts";
import {
  MAX_HELD_RESOURCES,
  MAX_RESOURCE_CHOICES,
  MAX_SPECIALISATIONS,
} from "../../../source/limits.ts";
import type { Declarations } from "./declarations.ts";
import { anyElementOf, handleCount, handlesBefore, isResource, resourceIn } from "./handles.ts";

/** For each resource in a value, the handles that it may have. */
export type Candidates = Set<number>[];

/** A function, specialised for the resources passed to it. */
export interface Instance {
  func: Func;
  locals: Map<Variable, Candidates>;
  result: Candidates;
  callees: Map<Expression, Instance>;
}

/** Called for each `element` or intrinsic call that may access the resource with this handle. */
export type UseListener = (handle: number, use: Expression, isOnlyWritten: boolean) => void;

/** A part of `root`, which starts at one of `offsets` among its resources. */
interface Path {
  root: Expression;
  offsets: number[];
  /** An index chooses among too many elements to list, so `offsets` stand for their whole arrays. */
  isBindless?: boolean;
}

/** An index may choose among this many elements that each have a binding, which devices allow. */
function maxBoundElements({ traits }: ObjectType): number {
  if (traits.role === "sampler") return 16;
  if (traits.role === "constants") return 12;
  return traits.role === "texture" && traits.writable ? 8 : 48;
}

export class ResourceFlow {
  readonly entry: Instance;
  readonly #declarations: Declarations;
  readonly #onUse?: UseListener;
  readonly #statics = new Map<Variable, Candidates>();
  readonly #instances = new Map<Func, Map<string, Instance>>();
  readonly #ranges = new Map<Func, Ranges>();
  readonly #visited = new Set<Instance>();
  #instanceCount = 0;
  #changed = false;
  #span: Span;

  constructor(entry: Func, declarations: Declarations, onUse?: UseListener) {
    this.#declarations = declarations;
    this.#onUse = onUse;
    this.#span = entry.span;
    this.entry = this.#instance(entry, []);
    do {
      this.#changed = false;
      this.#visited.clear();
      this.#visit(this.entry);
    } while (this.#changed);
  }

  /** The candidates of a local or a static. */
  heldBy(variable: Variable, instance: Instance): Candidates {
    const known = variable.storage === "local" ? instance.locals : this.#statics;
    const held = known.get(variable) ?? this.#noCandidates(handleCount(variable.type));
    known.set(variable, held);
    return held;
  }

  candidates(value: Expression, instance: Instance): Candidates {
    const { root, offsets, isBindless } = this.#path(value, instance);
    const found = this.#noCandidates(handleCount(value.type));
    const first = this.firstHandle(root, instance);
    const held = first === undefined ? this.#ofRoot(root, instance) : [];
    for (const offset of offsets) {
      for (const [i, handles] of found.entries()) {
        const source = first === undefined ? held[offset + i] : [first + offset + i];
        for (const handle of source) handles.add(isBindless ? this.#anyElement(handle) : handle);
      }
    }
    return found;
  }

  /** The first handle in `root`, if it is a global or the contents of a constant buffer. */
  firstHandle(root: Expression, instance: Instance): number | undefined {
    if (root.kind === "variable" && root.variable.storage === "resource") {
      return this.#declarations.firstHandleOf(root.variable);
    }
    if (root.kind !== "element") return undefined;
    const [handle, other] = this.candidates(root.object, instance)[0] ?? [];
    const contents = other === undefined ? this.#declarations.firstHandleWithin(handle) : undefined;
    if (contents !== undefined) return contents;
    const message = "WebGPU cannot keep a resource in a buffer or a record";
    const hint = "store an index into a small array of resources";
    throw new SourceError("unsupported-stored-resource", message, root.span, { hint });
  }

  #anyElement(handle: number): number {
    return anyElementOf(this.#declarations.resourceOf(handle).firstHandle);
  }

  #ofRoot(root: Expression, instance: Instance): Candidates {
    switch (root.kind) {
      case "variable":
        return this.heldBy(root.variable, instance);
      case "compose":
        return root.parts.flatMap((part) =>
          handleCount(part.type) > 0 ? this.candidates(part, instance) : [],
        );
      case "select": {
        const either = this.candidates(root.accept, instance);
        merge(either, 0, this.candidates(root.reject, instance));
        return either;
      }
      case "call":
        return instance.callees.get(root)?.result ?? this.#noCandidates(handleCount(root.type));
      case "unsupported":
        throw new SourceError(root.code, root.message, root.span, { hint: root.hint });
      default:
        return this.#noCandidates(handleCount(root.type));
    }
  }

  #noCandidates(count: number): Candidates {
    if (count > MAX_HELD_RESOURCES)
      throw this.#tooMany(`this copies an array of more than ${MAX_HELD_RESOURCES} resources`);
    return Array.from({ length: count }, () => new Set());
  }

  #path(place: Expression, instance: Instance): Path {
    if (place.kind !== "field" && place.kind !== "index") return { root: place, offsets: [0] };
    const base = this.#path(place.base, instance);
    const { root, offsets } = base;
    const [first, count] =
      place.kind === "field" ? [place.position, 1] : this.#reach(place, instance);
    const isGlobal = root.kind === "variable" && root.variable.storage === "resource";
    const resource = isGlobal && place.kind === "index" && resourceIn(place.type);
    if (resource && count > 1 && offsets.length * count > maxBoundElements(resource)) {
      return { ...base, isBindless: true };
    }
    if (offsets.length * count > MAX_RESOURCE_CHOICES) throw this.#unboundedIndex();
    const steps = Array.from({ length: count }, (_, i) =>
      handlesBefore(place.base.type, first + i),
    );
    return { ...base, offsets: offsets.flatMap((offset) => steps.map((step) => offset + step)) };
  }

  /** The first element that an index may choose, and how many it may. */
  #reach({ base, index }: ExpressionOf<"index">, { func }: Instance): [number, number] {
    const ranges = this.#ranges.get(func) ?? new Ranges(func.body, func);
    this.#ranges.set(func, ranges);
    const length = handleCount(base.type) / handleCount(elementType(base.type));
    const [min, max] = ranges.of(index).map((end) => Math.min(Math.max(end, 0), length - 1));
    return [min, Math.max(max - min + 1, 1)];
  }

  #unboundedIndex(): SourceError {
    return this.#tooMany(`this index may choose among more than ${MAX_RESOURCE_CHOICES} resources`);
  }

  #tooMany(problem: string): SourceError {
    const message = `${problem}, and WebGPU needs a binding for each`;
    const hint = "index a global array of resources directly, or bound the index as in 'i % 8'";
    return new SourceError("unsupported-resource-array", message, this.#span, { hint });
  }

  #instance(func: Func, args: Candidates[]): Instance {
    const instances = this.#instances.get(func) ?? new Map<string, Instance>();
    this.#instances.set(func, instances);
    const key = args.flatMap((arg) => arg.map((handles) => [...handles].sort().join())).join(" ");
    let instance = instances.get(key);
    if (instance) return instance;
    const isCopy = instances.size > 0;
    if (isCopy && ++this.#instanceCount > MAX_SPECIALISATIONS) {
      const message = `functions are called with more than ${MAX_SPECIALISATIONS} combinations of resources`;
      throw new SourceError("limit-specialisations", message, this.#span);
    }
    const locals = new Map(args.map((arg, i) => [func.parameters[i].variable, arg]));
    instance = {
      func,
      locals,
      result: this.#noCandidates(handleCount(func.result)),
      callees: new Map(),
    };
    instances.set(key, instance);
    return instance;
  }

  #visit(instance: Instance): void {
    if (this.#visited.has(instance)) return;
    this.#visited.add(instance);
    const caller = this.#span;
    visit(instance.func.body, { statement: (each) => this.#statement(each, instance) });
    this.#span = caller;
  }

  #statement(statement: Statement, instance: Instance): void {
    this.#span = statement.span ?? this.#span;
    if (statement.kind === "assign") {
      this.#expression(statement.value, instance);
      this.#expression(statement.target, instance, true);
    } else {
      for (const expression of expressionsOf(statement)) this.#expression(expression, instance);
    }

    if (!("value" in statement) || !statement.value || handleCount(statement.value.type) === 0)
      return;
    const source = this.candidates(statement.value, instance);
    if (statement.kind === "assign") this.#assign(statement.target, source, instance);
    else if (statement.kind === "return") this.#merge(instance.result, 0, source);
    else if (statement.kind === "declare")
      this.#merge(this.heldBy(statement.variable, instance), 0, source);
  }

  #expression(expression: Expression, instance: Instance, isOnlyWritten = false): void {
    const operands = operandsOf(expression);
    for (const operand of operands) this.#expression(operand, instance);
    if (expression.kind === "call") this.#call(expression, instance);
    if (expression.kind !== "element" && expression.kind !== "intrinsic") return;
    // An atomic operation also accesses the resource that holds its target.
    const hasTarget =
      expression.kind === "intrinsic" && expression.parameters?.[0]?.passing === "place";
    const target = hasTarget ? rootOf(operands[0]) : undefined;
    for (const operand of target?.kind === "element" ? [target.object] : operands) {
      if (!isResource(operand.type)) continue;
      this.#span = expression.span;
      const [handles] = this.candidates(operand, instance);
      checkSupported(operand.type, expression.span);
      if (handles.size > MAX_RESOURCE_CHOICES) throw this.#unboundedIndex();
      for (const handle of handles) this.#onUse?.(handle, expression, isOnlyWritten);
    }
  }

  #call(call: ExpressionOf<"call">, instance: Instance): void {
    const { parameters } = call.callee;
    const args = call.args.map((arg) =>
      handleCount(arg.type) > 0 ? this.candidates(arg, instance) : [],
    );
    const callee = this.#instance(call.callee, args);
    instance.callees.set(call, callee);
    this.#visit(callee);
    for (const [i, { variable, direction }] of parameters.entries()) {
      if (direction === "in" || args[i].length === 0) continue;
      this.#assign(call.args[i], this.heldBy(variable, callee), instance);
    }
  }

  #assign(target: Expression, source: Candidates, instance: Instance): void {
    const { root, offsets } = this.#path(target, instance);
    if (this.firstHandle(root, instance) !== undefined) {
      const hint = "assign it to a local or static variable";
      throw new SourceError(
        "assigned-resource",
        "a global resource cannot be assigned",
        this.#span,
        { hint },
      );
    }
    for (const offset of offsets) this.#merge(this.#ofRoot(root, instance), offset, source);
  }

  #merge(target: Candidates, offset: number, source: Candidates): void {
    this.#changed = merge(target, offset, source) || this.#changed;
  }
}

/** Adds `source` to `target`, and returns whether `target` grew. */
function merge(target: Candidates, offset: number, source: Candidates): boolean {
  let grew = false;
  for (const [i, handles] of source.entries()) {
    const held = target[offset + i];
    const before = held.size;
    for (const handle of handles) held.add(handle);
    grew ||= held.size > before;
  }
  return grew;
}

function checkSupported({ name, traits }: ObjectType, span: Span): void {
  if (traits.role !== "unsupported") return;
  const { code, message, hint } = missingFeatureError(name, traits.feature);
  throw new SourceError(code, message, span, { hint });
}
