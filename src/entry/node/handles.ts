// Node objects become plain values, and records become places in the pool:
//
//   ThreadNodeOutputRecords<R> r = Next.GetThreadNodeOutputRecords(n);
//   r.Get().x = input.Get().x;
//
//   let r = allocate(row, n, stride);
//   pool[r.address].x = pool[inputAddress].x;
//
// Runs after inlining, so only the entry point has node objects. A kernel has one input, so the
// input's handle needs no value at all.

import { GROUP_OUTPUTS } from "../../intrinsics/groups.ts";
import {
  binary,
  compose,
  declare,
  evaluate,
  local,
  read,
  select,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  IntrinsicCall,
  Statement,
  Variable,
} from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { type Rewriter, rewriteFunction } from "../../ir/rewrite.ts";
import { arrayType, containsType, isNodeObject, type Type, UINT, VOID } from "../../ir/types.ts";
import { writtenVariables } from "../../ir/walk.ts";
import { recordWords } from "../../module/layout.ts";
import { RECORDS } from "./allocators.ts";
import type { Checks } from "./checked/checks.ts";
import { isTracked, type SharingChecks } from "./checked/sharing-checks.ts";
import type { Launch } from "./launch.ts";
import { discarding, type Handle, OUTPUT, type Outputs, outputHandle } from "./outputs.ts";
import { atomic, member, type SchedulerBindings } from "./scheduler-bindings.ts";
import { COUNT_FUSED, type NodeShader, threadCount } from "./shader.ts";

/** A read-only input record of up to this many words is loaded once, at the start. */
const MAX_CACHED_INPUT_WORDS = 16;

export interface HandleContext {
  shader: NodeShader;
  launch: Launch;
  schedule: SchedulerBindings;
  outputs: Outputs;
  fusedRows: Map<number, number>;
  checks: Checks | undefined;
  sharing: SharingChecks | undefined;
  padsTracked: boolean;
}

export function lowerHandles(context: HandleContext): void {
  new HandleLowering(context).run();
}

class HandleLowering {
  readonly #context: HandleContext;
  readonly #written: Set<Variable>;
  readonly #values = new Map<Variable, Expression>();
  readonly #types = new Map<Type, Type>();
  #cachedInput: Variable | undefined;
  #loopDepth = 0;

  constructor(context: HandleContext) {
    this.#context = context;
    this.#written = writtenVariables(context.shader.entry.body);
  }

  run(): void {
    const { shader, launch, schedule } = this.#context;
    const { entry, node } = shader;
    const starts = shader.outputs.flatMap(({ variable }, i) =>
      this.#declare(variable, outputHandle(i)),
    );
    if (node.input) starts.push(...this.#declare(node.input.variable, uint(0)));
    rewriteFunction(entry, {
      enterExpression: (each, out) => this.#enter(each, out),
      expression: (each) => {
        const type = this.#lowered(each.type);
        if (type === each.type) return undefined;
        return each.kind === "zero" ? zero(type) : ({ ...each, type } as Expression);
      },
      enterStatement: (each, out) => this.#statement(each, out),
    });
    const cached = this.#cachedInput;
    if (cached) starts.push(declare(cached, schedule.at(read(launch.address), cached.type)));
    entry.body = [...starts, ...entry.body];
  }

  #statement(statement: Statement, out: Rewriter): Block | undefined {
    if (statement.kind === "loop") {
      this.#loopDepth++;
      const loop = out.parts(statement);
      this.#loopDepth--;
      return [loop];
    }
    if (statement.kind === "evaluate" && statement.value.kind === "intrinsic") {
      const result = this.#method(statement.value, out);
      return result && (result.kind === "builtin" ? [evaluate(result)] : discarding(result));
    }
    if (statement.kind !== "declare") return undefined;
    const { variable } = statement;
    if (this.#lowered(variable.type) === variable.type) return undefined;
    let value = statement.value && out.expression(statement.value);
    if (value?.kind === "compose" && value.type === OUTPUT) {
      value = compose(
        OUTPUT,
        value.parts.map((part) => (part.kind === "literal" ? part : out.capture(part, "index"))),
      );
    }
    return this.#declare(variable, value);
  }

  /** Substitutes a handle that never changes for its variable, so that its output is a constant. */
  #declare(variable: Variable, value: Expression | undefined): Block {
    const type = this.#lowered(variable.type);
    const isKnown = value?.kind === "literal" || (value?.kind === "compose" && type === OUTPUT);
    if (isKnown && !this.#written.has(variable)) {
      this.#values.set(variable, value);
      return [];
    }
    const lowered = { ...variable, type };
    this.#values.set(variable, read(lowered));
    return [declare(lowered, value)];
  }

  #enter(expression: Expression, out: Rewriter): Expression | undefined {
    if (expression.kind === "intrinsic") return this.#method(expression, out);
    if (expression.kind === "element") return this.#element(expression, out);
    if (expression.kind !== "variable") return undefined;
    const { variable } = expression;
    const type = this.#lowered(variable.type);
    if (type !== variable.type && !this.#values.has(variable))
      this.#values.set(variable, read({ ...variable, type }));
    return this.#values.get(variable);
  }

  #lowered(type: Type): Type {
    if (type.kind !== "object" && type.kind !== "array" && type.kind !== "struct") return type;
    let lowered = this.#types.get(type);
    if (!lowered) {
      lowered = containsType(type, isNodeObject) ? this.#lowerHandleType(type) : type;
      this.#types.set(type, lowered);
    }
    return lowered;
  }

  #lowerHandleType(type: Type): Type {
    if (type.kind === "array") return arrayType(this.#lowered(type.element), type.length);
    if (type.kind === "struct") {
      return {
        ...type,
        fields: type.fields.map((field) => ({ ...field, type: this.#lowered(field.type) })),
      };
    }
    const role = type.kind === "object" && type.traits.role;
    return role === "output" ? OUTPUT : role === "records" ? RECORDS : UINT;
  }

  #element(element: ExpressionOf<"element">, out: Rewriter): Expression | undefined {
    const { type, span } = element;
    if (!isNodeObject(element.object.type)) return undefined;
    const { traits } = element.object.type;
    const object = out.expression(element.object);
    const index = out.expression(element.index);
    if (traits.role === "output") {
      return compose(OUTPUT, [
        object.kind === "compose" ? object.parts[0] : member(object, "parameter"),
        index,
      ]);
    }

    const { launch, schedule, checks, sharing, shader, padsTracked } = this.#context;
    const words = recordWords(layoutOf(type, "tight")) + (padsTracked && isTracked(type) ? 1 : 0);
    const at = out.reuse(index, "at");
    const isInput = traits.role === "input";
    const isBatch = !isInput || shader.node.info.launch === "coalescing";
    const first = isInput ? read(launch.address) : member(out.reuse(object, "records"), "address");
    const count = isInput ? read(launch.count) : member(out.reuse(object, "records"), "count");
    if (isBatch) out.emit(...(checks?.recordIndex(at, count, span) ?? []));
    if (isInput) out.emit(...(sharing?.inputAccess(span) ?? []));

    const isSmall =
      words <= MAX_CACHED_INPUT_WORDS && !containsType(type, ({ kind }) => kind === "array");
    if (!isBatch && !traits.writable && isSmall) {
      this.#cachedInput ??= local(shader.node.input?.variable.name ?? "input", type);
      return read(this.#cachedInput);
    }
    if (constantNumber(at) === 0) return schedule.at(first, type);
    const address = binary("+", first, words === 1 ? at : binary("*", at, words));
    if (!traits.writable) return schedule.at(address, type);
    return schedule.at(select(binary("<", at, count), address, uint(0)), type);
  }

  #method(call: IntrinsicCall, out: Rewriter): Expression | undefined {
    const { operation, args, span } = call;
    const { shader, launch, schedule, outputs, fusedRows, checks, sharing } = this.#context;
    if (operation === COUNT_FUSED) {
      const row = schedule.target(fusedRows.get(constantNumber(args[0]) ?? 0) ?? 0);
      const count = atomic(
        "atomicAdd",
        schedule.counter(member(row, "counter")),
        out.expression(args[1]),
      );
      const isWanted = binary("&&", schedule.hasFlag("statistics"), binary(">", args[1], 0));
      out.emit(when(isWanted, [evaluate(count)]));
      return zero(VOID);
    }
    if (args.length === 0 || !isNodeObject(args[0].type)) return undefined;
    const [value, count] = args.map(out.expression);
    const handle: Handle = { type: args[0].type, value };
    const isForGroup = GROUP_OUTPUTS.has(operation.name) && threadCount(shader.node) > 1;
    switch (operation.name) {
      case "Count":
        return read(launch.count);
      case "IsValid":
        return outputs.isValid(handle, out);
      case "FinishedCrossGroupSharing":
        out.emit(...(sharing?.finish(span) ?? []));
        return schedule.hasFlag("lastGroups");
      case "GetThreadNodeOutputRecords":
      case "GetGroupNodeOutputRecords": {
        const records =
          outputs.preallocated(handle, isForGroup) ??
          (isForGroup
            ? outputs.allocateForGroup(handle, count, out, { span, isInLoop: this.#loopDepth > 0 })
            : outputs.allocate(handle, count, out, span));
        if (!checks) return records;
        const opened = out.capture(records, "records");
        out.emit(...checks.open(opened, count, span));
        return opened;
      }
      case "ThreadIncrementOutputCount":
      case "GroupIncrementOutputCount": {
        const add = (): void => out.emit(...discarding(outputs.allocate(handle, count, out, span)));
        if (outputs.preallocated(handle, isForGroup)) return zero(VOID);
        if (isForGroup) outputs.once(out, add);
        else add();
        return zero(VOID);
      }
      case "OutputComplete":
        // Consumers run in a later dispatch, which makes every record complete.
        out.emit(...(checks?.complete(value) ?? []));
        return zero(VOID);
      default:
        throw new Error(`no lowering for ${operation.name}`);
    }
  }
}
