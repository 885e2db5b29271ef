// Checked mode: code that detects what the spec leaves undefined. A thread remembers its first
// violation and continues, since the unchecked code already contains the damage. It reports the
// violation when it ends.

import type { Graph, GraphNode } from "../../../graph/graph.ts";
import {
  address,
  assign,
  binary,
  builtin,
  compose,
  countUpTo,
  declare,
  evaluate,
  generatedFunction,
  index,
  invoke,
  local,
  not,
  read,
  select,
  uint,
  when,
  zero,
} from "../../../ir/build.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../../ir/ir.ts";
import { rewriteFunction } from "../../../ir/rewrite.ts";
import { ATOMIC, arrayType, type Type, UINT, VOID, vectorType } from "../../../ir/types.ts";
import { Fault } from "../../../module/abi.ts";
import { type Check, formatNodeId, type Size3 } from "../../../module/format.ts";
import { recordWords } from "../../../module/layout.ts";
import { locate } from "../../../source/diagnostics.ts";
import type { Span } from "../../../source/file.ts";
import type { Launch } from "../launch.ts";
import { atomic, member, minimum, type SchedulerBindings } from "../scheduler-bindings.ts";
import { threadCount } from "../shader.ts";
import type { Route } from "../targets.ts";

/** The number of incomplete allocations that are tracked for one thread. Any more go unchecked. */
const MAX_OPEN = 16;
/**
 * Replaces a check's number in a thread that is hit by a violation which another thread reports.
 */
const REPORTED_ELSEWHERE = 0xffffffff;

/** What `Fault.count` becomes when a loop has passed the limit. Any other violation makes it 1. */
export const STOP_ALL_LOOPS = 2;

/** In strict mode, each word of a new record starts as this. As a float, it is not a NaN. */
export const UNWRITTEN = 0xdeaddead;

export interface CheckSettings {
  isStrict: boolean;
  iterationLimit: number;
  /** The counters that take the input of the first thread to report: see `Kernel.faultInput`. */
  faultInput: { first: number; words: number };
}

export interface Request {
  index: Expression;
  count: Expression;
  isPresent: Expression;
  /** Set for an output that targets the node itself. */
  canRecurse: Expression | undefined;
}

export class Checks {
  readonly list: Check[] = [];
  readonly isStrict: boolean;
  readonly #faultInput: CheckSettings["faultInput"];
  readonly #id: number;
  readonly #node: GraphNode;
  readonly #statics: Variable[] = [];
  /** The thread's first violation: the check's number plus one, the value and the limit. */
  readonly #violation = this.state("fault", vectorType(UINT, 3));
  /** Not zero once the thread must leave its loops. */
  readonly isStopping = this.state("isStopping", UINT);
  /** The address of the thread's input records, and their number. */
  readonly #input = this.state("input", vectorType(UINT, 2));
  readonly #ending: Block = [];
  readonly #spent = new Map<number, Expression>();
  /** The address of each allocation not yet completed, and its check. */
  #open: Expression | undefined;

  constructor(id: number, node: GraphNode, { isStrict, faultInput }: CheckSettings) {
    this.isStrict = isStrict;
    this.#faultInput = faultInput;
    this.#id = id;
    this.#node = node;
  }

  /** Checks SV_DispatchGrid against NodeMaxDispatchGrid. */
  grid(asked: Expression, max: Size3, span: Span): Block {
    return max.flatMap((limit, axis) => {
      const size = index(asked, axis);
      const isUnwritten = binary(
        "|",
        binary("==", size, UNWRITTEN),
        binary("==", size, UNWRITTEN & 0xffff),
      );
      const message = `SV_DispatchGrid.${"xyz"[axis]} is {value}, above NodeMaxDispatchGrid's {limit}`;
      const unwritten = `nothing has written SV_DispatchGrid.${"xyz"[axis]} of this node's record`;
      return when(binary(">", size, limit), [
        ...(this.isStrict ? [when(isUnwritten, this.report(unwritten, span))] : []),
        ...this.report(message, span, size, uint(limit)),
      ]);
    });
  }

  /** Notes where the thread's input is, which a report includes. */
  noteInput({ address, count }: Launch): Block {
    const { record, launch } = this.#node.info;
    const records = launch === "coalescing" ? read(count) : uint(1);
    return record ? [assign(this.#input, compose(this.#input.type, [read(address), records]))] : [];
  }

  /** In strict mode, fills new records so that a read of a field that nobody writes can be found. */
  markUnwritten(records: Expression, stride: Expression, schedule: SchedulerBindings): Block {
    const words = binary("*", member(records, "count"), stride);
    const fill = (i: Expression) => [
      assign(schedule.at(binary("+", member(records, "address"), i)), uint(UNWRITTEN)),
    ];
    return this.isStrict ? [countUpTo("i", words, fill)] : [];
  }

  /** Checks an allocation: its node exists, and it is within the recursion depth and MaxRecords. */
  output(route: Route, { index, count, isPresent, canRecurse }: Request, span: Span): Block {
    const { info } = route.output;
    const { recursionDepth, outputs, launch } = this.#node.info;
    const absent =
      info.arraySize === null
        ? this.report(
            `'${info.name}' is sent {value} records, but node '${formatNodeId(info.target)}' is absent`,
            span,
            count,
          )
        : [
            when(
              binary(">=", index, info.arraySize),
              this.report(
                `'${info.name}' is indexed by {value}, but its NodeArraySize is {limit}`,
                span,
                index,
                uint(info.arraySize),
              ),
              this.report(
                `'${info.name}[{value}]' is sent records, but that node is absent`,
                span,
                index,
              ),
            ),
          ];
    const body = [when(not(isPresent), absent)];
    if (canRecurse) {
      const message = "recursion reaches depth {value}, above NodeMaxRecursionDepth's {limit}";
      body.push(
        when(
          not(canRecurse),
          this.report(message, span, uint(recursionDepth + 1), uint(recursionDepth)),
        ),
      );
    }

    const budget = info.sharedWith ?? outputs.indexOf(info);
    const spent = this.#spent.get(budget) ?? this.#budgetCounter(outputs[budget].name);
    this.#spent.set(budget, spent);
    const [before, total] = [local("before", UINT), local("total", UINT)];
    const who = launch === "thread" ? "thread" : "group";
    const message = `one ${who} asks for {value} records, above the MaxRecords of '${outputs[budget].name}', {limit}`;
    const isAlone = spent.type === UINT;
    body.push(
      declare(before, isAlone ? spent : atomic("atomicAdd", spent, count)),
      declare(total, binary("+", read(before), count)),
      ...(isAlone ? [assign(spent, read(total))] : []),
      when(
        binary(">", count, info.maxRecords),
        this.report(message, span, count, uint(info.maxRecords)),
      ),
      when(
        binary(">", read(total), info.maxRecords),
        this.report(message, span, read(total), uint(info.maxRecords)),
      ),
    );
    return [when(binary("!=", count, 0), body)];
  }

  /** Checks a record's index against the number of records. */
  recordIndex(at: Expression, count: Expression, span: Span): Block {
    return [
      when(
        binary(">=", at, count),
        this.report("record {value} is used, but there are only {limit}", span, at, count),
      ),
    ];
  }

  /** Notes an allocation, which `complete` must follow before the thread ends. */
  open(records: Expression, asked: Expression, span: Span): Block {
    this.#open ??= this.state("open", arrayType(vectorType(UINT, 2), MAX_OPEN));
    const check = this.#add("OutputComplete is not called on these records", span);
    const isShort = binary("<", member(records, "count"), asked);
    return [
      when(isShort, this.#remember(uint(REPORTED_ELSEWHERE), uint(0), uint(0))),
      ...this.#replaceOpen(records, uint(0), [member(records, "address"), check]),
    ];
  }

  complete(records: Expression): Block {
    return this.#replaceOpen(records, member(records, "address"), [uint(0), uint(0)]);
  }

  /** Reports a thread that misses a barrier which the rest of its group reaches. */
  missedBarrier(wait: Statement, thread: Expression): Block {
    const message = "thread {value} does not reach this call, which the rest of its group does";
    return this.report(message, wait.span ?? this.#node.func.span, thread);
  }

  /** Adds to what each thread does when it ends. */
  atEnd(block: Block): void {
    this.#ending.push(...block);
  }

  /** Resets the checks' state at the start of each thread, and reports wherever the thread ends. */
  surround(entry: Func, schedule: SchedulerBindings): void {
    const finish = evaluate(invoke(this.#reporter(schedule, entry.span), []));
    rewriteFunction(entry, {
      statement: (each) => (each.kind === "return" ? [finish, each] : undefined),
    });
    const starts = this.#statics.map((variable) => assign(read(variable), zero(variable.type)));
    entry.body = [...starts, ...entry.body, finish];
  }

  #reporter(schedule: SchedulerBindings, span: Span): Func {
    const [open, violation] = [this.#open, this.#violation];
    const store = (counter: number | Expression, value: Expression): Statement =>
      evaluate(builtin("atomicStore", VOID, [address(schedule.counter(counter)), value], "writes"));
    const earlier = local("earlier", UINT);
    const { first, words: room } = this.#faultInput;
    const words = minimum(
      binary("*", index(this.#input, 1), recordWords(this.#node.info.record)),
      uint(room),
    );
    const isCheck = (number: number): Expression => binary("==", index(violation, 0), number);
    const unfinished = (all: Expression): Statement =>
      countUpTo("i", uint(MAX_OPEN), (i) =>
        this.#remember(index(index(all, i), 1), uint(0), uint(0)),
      );
    return generatedFunction("reportFault", {}, VOID, span, () => [
      ...this.#ending,
      ...(open ? [unfinished(open)] : []),
      when(binary("||", isCheck(0), isCheck(REPORTED_ELSEWHERE)), [{ kind: "return" }]),
      declare(
        earlier,
        atomic(
          "atomicMax",
          schedule.counter(Fault.count),
          select(binary("!=", this.isStopping, 0), uint(STOP_ALL_LOOPS), uint(1)),
        ),
      ),
      when(binary("==", read(earlier), 0), [
        store(Fault.check, index(violation, 0)),
        store(Fault.kernel, schedule.launch("kernel")),
        store(Fault.value, index(violation, 1)),
        store(Fault.limit, index(violation, 2)),
        store(first, words),
        countUpTo("i", words, (i) => [
          store(binary("+", i, first + 1), schedule.at(binary("+", index(this.#input, 0), i))),
        ]),
      ]),
    ]);
  }

  #replaceOpen(records: Expression, sought: Expression, entry: Expression[]): Block {
    const open = this.#open;
    if (!open) return [];
    const search = countUpTo("i", uint(MAX_OPEN), (i) => [
      when(binary("==", index(index(open, i), 0), sought), [
        assign(index(open, i), compose(vectorType(UINT, 2), entry)),
        { kind: "break" },
      ]),
    ]);
    return [when(binary("!=", member(records, "count"), 0), [search])];
  }

  #budgetCounter(name: string): Expression {
    if (threadCount(this.#node) === 1) return this.state(`${name}_spent`, UINT);
    return read({ name: `${name}_spent`, type: ATOMIC, storage: "groupshared" });
  }

  /** A per-thread variable that starts at zero. */
  state(name: string, type: Type): Expression {
    const variable: Variable = { name, type, storage: "static" };
    this.#statics.push(variable);
    return read(variable);
  }

  #add(message: string, span: Span): Expression {
    const { file, line } = locate(span);
    return uint(this.list.push({ node: this.#id, message, file, line }));
  }

  report(message: string, span: Span, value = uint(0), limit = uint(0)): Block {
    return this.#remember(this.#add(message, span), value, limit);
  }

  #remember(check: Expression, value: Expression, limit: Expression): Block {
    const violation = this.#violation;
    return [
      when(binary("==", index(violation, 0), 0), [
        assign(violation, compose(violation.type, [check, value, limit])),
      ]),
    ];
  }
}

/** A larger input is left out of a report. */
const MAX_FAULT_INPUT_WORDS = 1024;

/** The room for any node's input in a report, from the counter `first` on. */
export function faultInputOf({ nodes }: Graph, first: number): CheckSettings["faultInput"] {
  const sizes = nodes.map(({ info }) => info.maxInputRecords * recordWords(info.record));
  return {
    first,
    words: Math.min(
      MAX_FAULT_INPUT_WORDS,
      sizes.reduce((a, b) => Math.max(a, b), 0),
    ),
  };
}
