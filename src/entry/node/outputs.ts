// Lowers the sending of records. An output handle is a pair: which of the kernel's outputs, and the
// index in its node array. Allocating records is one atomic addition on the counter of the output's
// row in the launch table.

import {
  address,
  assign,
  binary,
  bool,
  builtin,
  compose,
  declare,
  type Emitter,
  evaluate,
  generatedFunction,
  invoke,
  local,
  read,
  select,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Func, Variable } from "../../ir/ir.ts";
import { ATOMIC, BOOL, type Type, UINT, VOID } from "../../ir/types.ts";
import { sum, times } from "../../lower/memory/arithmetic.ts";
import { barrier } from "../../lower/sync/barriers.ts";
import { recordWords } from "../../module/layout.ts";
import type { Span } from "../../source/file.ts";
import { allocatorFor, queuesOf, RECORDS } from "./allocators.ts";
import type { Checks } from "./checked/checks.ts";
import { clearCallers, isTracked } from "./checked/sharing-checks.ts";
import type { Launch } from "./launch.ts";
import { atomic, member, type SchedulerBindings, structOf } from "./scheduler-bindings.ts";
import { type NodeShader, threadCount } from "./shader.ts";
import type { Route } from "./targets.ts";

export const OUTPUT = structOf("Output", { parameter: UINT, index: UINT });

const ABSENT = 0xffffffff;
/** Group allocations that get a workgroup variable of their own, which saves each a barrier. */
const MAX_OWN_GRANTS = 4;

export interface OutputContext {
  shader: NodeShader;
  routes: Route[];
  schedule: SchedulerBindings;
  checks: Checks | undefined;
  launch: Launch;
  padsTracked: boolean;
  /**
   * The user's `groupshared` leaves no room for ours (see `scratch-reuse.ts`), so threads can
   * exchange values only through `workgroupUniformLoad`.
   */
  borrowsMemory: boolean;
}

/** An output handle: its HLSL type, and its lowered value. */
export interface Handle {
  type: Type;
  value: Expression;
}

/** Where a call is in the source. */
export interface Site {
  span: Span;
  isInLoop: boolean;
}

export class Outputs {
  readonly #context: OutputContext;
  readonly #functions = new Map<unknown, Func>();
  readonly #granted: Variable = { name: "granted", type: RECORDS, storage: "groupshared" };
  readonly #elected: Variable = { name: "elected", type: ATOMIC, storage: "groupshared" };
  readonly #elections: Variable = { name: "elections", type: UINT, storage: "static" };
  #ownGrants = 0;

  constructor(context: OutputContext) {
    this.#context = context;
  }

  isValid(handle: Handle, out: Emitter): Expression {
    return this.#byRoute(handle, BOOL, out, (route, index) => {
      const { isPresent } = this.#find(route, index, out);
      return this.#isSelf(route) ? binary("&&", isPresent, this.#canRecurse()) : isPresent;
    });
  }

  /** For an exact output: the records that are reserved for this thread or group in advance. */
  preallocated(handle: Handle, isForGroup: boolean): Expression | undefined {
    const { routes, schedule, shader } = this.#context;
    const route = routes[(knownParameter(handle.value) ?? 0) - 1];
    if (!route?.output.isExact) return undefined;
    if (!route.target) return zero(RECORDS);
    const { info, maxRecords } = route.output;
    const senders = isForGroup ? 1 : threadCount(shader.node);
    const count = maxRecords / senders;
    const start = member(schedule.target(route.row), "address");
    return compose(RECORDS, [
      sum(start, times(this.#sender(isForGroup), count * recordWords(info.record))),
      uint(count),
    ]);
  }

  /** The position of this group, or of this thread, among all those of the launch. */
  #sender(isForGroup: boolean): Expression {
    const { launch, shader } = this.#context;
    const senders = isForGroup ? 1 : threadCount(shader.node);
    return sum(times(read(launch.item), senders), senders > 1 ? read(launch.thread) : 0);
  }

  /** Allocates `count` records for this thread. */
  allocate(handle: Handle, count: Expression, out: Emitter, span: Span): Expression {
    const asked = out.reuse(count, "count");
    return this.#byRoute(handle, RECORDS, out, (route, index) => {
      const { position, isPresent } = this.#find(route, index, out);
      const canRecurse = this.#isSelf(route) ? this.#canRecurse() : undefined;
      out.emit(
        ...(this.#context.checks?.output(
          route,
          { index, count: asked, isPresent, canRecurse },
          span,
        ) ?? []),
      );
      const { row, target } = route;
      if (!target) return zero(RECORDS);

      const wanted =
        isPresent.kind === "literal" && isPresent.value ? asked : select(isPresent, asked, uint(0));
      const stride = uint(recordWords(route.output.info.record));
      const queues = queuesOf(target);
      const isSingle = queues !== "one" && queues !== "separate" && constantNumber(count) === 1;
      const allocator = this.#cached(`${queues} ${isSingle}`, (at) =>
        allocatorFor(queues, this.#context.schedule, at, isSingle),
      );
      const args = [uint(row), wanted, stride, ...(queues === "one" ? [] : [position])];
      if (queues === "fixed") args.push(binary("*", this.#sender(false), asked));
      const records = invoke(allocator, args);
      const { padsTracked, schedule, checks } = this.#context;
      if (!checks) return records;
      const granted = out.capture(records, "records");
      out.emit(...checks.markUnwritten(granted, stride, schedule));
      if (padsTracked && isTracked(route.output.variable.type))
        out.emit(clearCallers(granted, stride, schedule));
      return granted;
    });
  }

  /**
   * Allocates `count` records in one thread, and broadcasts them to the group. A workgroup variable
   * that is written again needs a second barrier, which `workgroupUniformLoad` includes.
   */
  allocateForGroup(
    handle: Handle,
    count: Expression,
    out: Emitter,
    { span, isInLoop }: Site,
  ): Expression {
    const isOwn = !isInLoop && !this.#context.borrowsMemory && this.#ownGrants++ < MAX_OWN_GRANTS;
    const granted = read(isOwn ? { ...this.#granted } : this.#granted);
    this.once(out, () =>
      out.emit(assign(granted, out.capture(this.allocate(handle, count, out, span), "records"))),
    );
    // The marks of unwritten fields must not overtake the other threads' writes.
    if (this.#context.checks?.isStrict) out.emit(barrier("storageBarrier"));
    if (!isOwn) return builtin("workgroupUniformLoad", RECORDS, [address(granted)], "writes");
    out.emit(barrier("workgroupBarrier"));
    return granted;
  }

  /** Makes one thread of the group run what `work` emits. */
  once(out: Emitter, work: () => void): void {
    out.emit(when(this.#elect(out), out.collect(work)));
  }

  /** A condition that is true in exactly one of the threads that have not returned. */
  #elect(out: Emitter): Expression {
    const { launch, shader, borrowsMemory } = this.#context;
    const [thread, elected] = [read(launch.thread), read(this.#elected)];
    if (!shader.mayLoseThreads) return binary("==", thread, 0);
    if (borrowsMemory) {
      out.emit(evaluate(builtin("atomicStore", VOID, [address(elected), thread], "writes")));
      const winner = builtin("workgroupUniformLoad", UINT, [address(elected)], "writes");
      return binary("==", thread, out.capture(winner, "winner"));
    }
    const round = read(this.#elections);
    out.emit(assign(round, binary("+", round, 1)));
    return binary("<", out.capture(atomic("atomicMax", elected, round), "latest"), round);
  }

  /** Statements that reset per-thread state, since one invocation may run several threads. */
  get setup(): Block {
    const { shader, borrowsMemory } = this.#context;
    return shader.mayLoseThreads && !borrowsMemory ? [assign(read(this.#elections), uint(0))] : [];
  }

  /**
   * Runs `work` for the handle's output. If that is not constant, it switches over all of its type.
   */
  #byRoute(
    { type, value }: Handle,
    resultType: Type,
    out: Emitter,
    work: (route: Route, index: Expression) => Expression,
  ): Expression {
    const { routes } = this.#context;
    const known = knownParameter(value);
    if (value.kind === "compose" && known !== undefined) {
      return known === 0
        ? zero(resultType)
        : work(routes[known - 1], out.reuse(value.parts[1], "index"));
    }
    const handle = out.reuse(value, "output");
    const result = local("result", resultType);
    const cases = routes.flatMap((route, i) => {
      const candidate = route.output.variable.type;
      if (
        candidate.kind !== "object" ||
        type.kind !== "object" ||
        candidate.element !== type.element
      )
        return [];
      const body = out.collect(() => {
        out.emit(assign(read(result), out.capture(work(route, member(handle, "index")))));
      });
      return [{ values: [i + 1], isDefault: false, body }];
    });
    out.emit(declare(result), { kind: "switch", selector: member(handle, "parameter"), cases });
    return read(result);
  }

  #find(
    route: Route,
    index: Expression,
    out: Emitter,
  ): { position: Expression; isPresent: Expression } {
    const { members } = route;
    const known = constantNumber(index);
    if (known !== undefined || members.size === 0) {
      const position = members.get(known ?? 0);
      return { position: uint(position ?? 0), isPresent: bool(position !== undefined) };
    }
    if ([...members].every(([at, position]) => at === position && at < members.size)) {
      return { position: index, isPresent: binary("<", index, members.size) };
    }
    const position = out.capture(invoke(this.#lookup(route), [index]), "member");
    return { position, isPresent: binary("!=", position, ABSENT) };
  }

  #isSelf({ output }: Route): boolean {
    return output.info.nodes.includes(this.#context.shader.id);
  }

  #canRecurse(): Expression {
    return binary(">", this.#context.schedule.launch("remainingLevels"), 0);
  }

  #cached(key: unknown, create: (span: Span) => Func): Func {
    const func = this.#functions.get(key) ?? create(this.#context.shader.entry.span);
    this.#functions.set(key, func);
    return func;
  }

  #lookup(route: Route): Func {
    return this.#cached(route, (span) =>
      generatedFunction(
        `${route.output.info.name}_member`,
        { index: UINT },
        UINT,
        span,
        ({ index }) => [
          {
            kind: "switch",
            selector: index,
            cases: [...route.members].map(([at, position]) => ({
              values: [at],
              isDefault: false,
              body: [{ kind: "return", value: uint(position) }],
            })),
          },
          { kind: "return", value: uint(ABSENT) },
        ],
      ),
    );
  }
}

function knownParameter(handle: Expression): number | undefined {
  return handle.kind === "compose" ? constantNumber(handle.parts[0]) : undefined;
}

/** The handle of the kernel's output at `position`. A null handle is all zeros. */
export function outputHandle(position: number): Expression {
  return compose(OUTPUT, [uint(position + 1), uint(0)]);
}

/** Evaluates a value for its side effect alone, if it has one. */
export function discarding(value: Expression): Block {
  return value.kind === "call" && value.type !== VOID ? [evaluate(value)] : [];
}
