// Checked mode's rules for FinishedCrossGroupSharing: every group of a grid calls it once, and only
// the last uses the record afterwards. A tracked record gets one more word, which counts the
// callers.

import type { Graph, GraphNode } from "../../../graph/graph.ts";
import {
  assign,
  binary,
  bool,
  convert,
  countUpTo,
  evaluate,
  not,
  read,
  uint,
  when,
} from "../../../ir/build.ts";
import type { Block, Expression, Statement } from "../../../ir/ir.ts";
import { BOOL, type Type, UINT, VOID } from "../../../ir/types.ts";
import { barrier } from "../../../lower/sync/barriers.ts";
import { recordWords, type StructLayout } from "../../../module/layout.ts";
import type { Span } from "../../../source/file.ts";
import type { Launch } from "../launch.ts";
import { member, type SchedulerBindings } from "../scheduler-bindings.ts";
import { threadCount } from "../shader.ts";
import type { Checks } from "./checks.ts";

/** Whether a record type, or a node object's, has [NodeTrackRWInputSharing]. */
export function isTracked(type: Type | null | undefined): boolean {
  if (type?.kind === "object") return isTracked(type.element);
  return type?.kind === "struct" && type.tracksSharing === true;
}

/**
 * Adds the counting word to tracked records. It returns false, and changes nothing, if the host
 * supplies such records (their size must be D3D12's), or if an edge joins tracked to untracked.
 */
export function padTrackedRecords({ nodes }: Graph): boolean {
  const takesTracked = ({ input }: GraphNode): boolean => isTracked(input?.variable.type);
  const tracking = nodes.filter(takesTracked);
  const isMixed = nodes.some(({ info, outputs }) =>
    outputs.some(({ variable }, i) =>
      info.outputs[i].nodes.some((id) => takesTracked(nodes[id]) !== isTracked(variable.type)),
    ),
  );
  if (isMixed || tracking.some(({ info }) => info.isEntry)) return false;
  const padded = (record: StructLayout | null): StructLayout | null =>
    record && { ...record, size: 4 * (recordWords(record) + 1) };
  for (const { info } of tracking) info.record = padded(info.record);
  for (const { info, outputs } of nodes) {
    info.outputs.forEach((output, i) => {
      if (isTracked(outputs[i].variable.type)) output.record = padded(output.record);
    });
  }
  return true;
}

export function clearCallers(
  records: Expression,
  stride: Expression,
  schedule: SchedulerBindings,
): Statement {
  return countUpTo("i", member(records, "count"), (i) => {
    const end = binary("+", member(records, "address"), binary("*", binary("+", i, 1), stride));
    return [assign(schedule.at(binary("-", end, 1)), uint(0))];
  });
}

interface Context {
  node: GraphNode;
  checks: Checks;
  launch: Launch;
  schedule: SchedulerBindings;
  padsTracked: boolean;
}

export class SharingChecks {
  readonly #context: Context;
  readonly #hasFinished: Expression;
  readonly #isLast: Expression;
  /** The record's count of the groups that have called. */
  readonly #callers: Expression;
  #call: Span | undefined;

  constructor(context: Context) {
    const { node, checks, launch, schedule } = context;
    this.#context = context;
    this.#hasFinished = checks.state("hasFinished", BOOL);
    this.#isLast = schedule.hasFlag("lastGroups");
    this.#callers = schedule.at(
      binary("+", read(launch.address), recordWords(node.info.record) - 1),
    );
  }

  finish(span: Span): Block {
    const { node, checks, launch, padsTracked } = this.#context;
    this.#call ??= span;
    const twice =
      "a thread calls FinishedCrossGroupSharing {value} times, and may do so {limit} time";
    const count: Expression = {
      kind: "intrinsic",
      type: VOID,
      operation: { name: "InterlockedAdd", effect: "writes" },
      args: [this.#callers, uint(1)],
      span,
    };
    const isCounter = binary("&&", not(this.#isLast), binary("==", read(launch.thread), 0));
    return [
      // The wait is there to be missed, if only part of the group comes this way.
      ...(threadCount(node) > 1 ? [barrier("workgroupBarrier")] : []),
      when(this.#hasFinished, checks.report(twice, span, uint(2), uint(1))),
      assign(this.#hasFinished, bool(true)),
      ...(padsTracked ? [when(isCounter, [evaluate(count)])] : []),
    ];
  }

  inputAccess(span: Span): Block {
    const message = "the input record is used after FinishedCrossGroupSharing gave false";
    return [
      when(
        binary("&&", this.#hasFinished, not(this.#isLast)),
        this.#context.checks.report(message, span),
      ),
    ];
  }

  /** The last group starts after the others have ended, so it can tell how many of them called. */
  start(groups: Expression): Block {
    const { checks, launch, padsTracked } = this.#context;
    if (!padsTracked || !this.#call) return [];
    const [others, expected] = [checks.state("otherCallers", UINT), checks.state("groups", UINT)];
    const callers = binary("+", others, convert(this.#hasFinished, UINT));
    const isPartial = binary("&&", binary("!=", callers, 0), binary("<", callers, expected));
    const message = "only {value} of the grid's {limit} groups call FinishedCrossGroupSharing";
    checks.atEnd([when(isPartial, checks.report(message, this.#call, callers, expected))]);
    const isChecker = binary("&&", this.#isLast, binary("==", read(launch.thread), 0));
    return [when(isChecker, [assign(others, this.#callers), assign(expected, groups)])];
  }
}
