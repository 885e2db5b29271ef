// D3D12 passes a node its record and its thread IDs. A WebGPU workgroup knows only its own index,
// so a kernel's prologue finds its item in the launch table, and computes the rest from that.

import type { GraphNode } from "../../graph/graph.ts";
import {
  assign,
  binary,
  compose,
  convert,
  declare,
  Emitter,
  generatedFunction,
  invoke,
  local,
  part,
  read,
  select,
  uint,
  when,
} from "../../ir/build.ts";
import type { Block, Expression, Func, Parameter, Variable } from "../../ir/ir.ts";
import {
  isNodeObject,
  scalarOrVector,
  type Type,
  UINT,
  UINT16,
  vectorType,
} from "../../ir/types.ts";
import { sum, times } from "../../lower/memory/arithmetic.ts";
import { threadOfLane } from "../../lower/waves/lanes.ts";
import { GROUP_MAP_WORDS } from "../../module/abi.ts";
import type { Grid, GridField, Size3 } from "../../module/format.ts";
import { volume } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import type { Span } from "../../source/file.ts";
import { type SystemValues, systemValue, unflatten } from "../thread-ids.ts";
import type { Checks } from "./checked/checks.ts";
import type { SharingChecks } from "./checked/sharing-checks.ts";
import { member, minimum, type SchedulerBindings, structOf } from "./scheduler-bindings.ts";
import { threadCount } from "./shader.ts";

const UINT3 = vectorType(UINT, 3);
const RUN = structOf("Run", { item: UINT, address: UINT, records: UINT, firstGroup: UINT });

const AXES = ["X", "Y", "Z"];

type Run = Record<"item" | "address" | "records" | "firstGroup", Expression>;

/**
 * The variables that a kernel's body may use. The prologue declares all; `removeDeadCode` drops the
 * unused.
 */
export class Launch {
  readonly workgroup = local("workgroupId", UINT3);
  readonly lane: Variable;
  readonly item = local("item", UINT);
  /** SV_GroupIndex. */
  readonly thread = local("groupIndex", UINT);
  /** The pool address of the item's first input record. */
  readonly address = local("inputAddress", UINT);
  readonly count = local("inputCount", UINT);

  constructor(lane = local("invocation", UINT)) {
    this.lane = lane;
  }

  get parameters(): Parameter[] {
    return [
      { variable: this.workgroup, direction: "in", builtin: "workgroup_id" },
      { variable: this.lane, direction: "in", builtin: "local_invocation_index" },
    ];
  }
}

export interface LaunchContext {
  node: GraphNode;
  launch: Launch;
  schedule: SchedulerBindings;
  checks?: Checks;
  itemsPerWorkgroup: number;
  holdsLastGroup: boolean;
  hasOneSource: boolean;
  /** The node's sources are lists of record addresses. */
  isIndexed: boolean;
  sharing?: SharingChecks;
  /** In a batch: the workgroup's position among this kernel's. */
  workgroupNumber?: Expression;
}

export function withPrologue(entry: Func, context: LaunchContext): Block {
  const { statements, groupId } = findGroup(entry, context);
  const values = systemValuesOf(entry, context.node, context.launch, groupId);
  return [...statements, ...values, ...entry.body];
}

/** Statements that declare the variables of `Launch`, or return if there is no item for this thread. */
export function findGroup(entry: Func, context: LaunchContext): FoundGroup {
  return new Prologue(context, entry.span).build(entry);
}

export interface FoundGroup {
  statements: Block;
  groupId: Expression[];
}

/** Declares the parameters of `entry` that are system values. */
export function systemValuesOf(
  entry: Func,
  node: GraphNode,
  launch: Launch,
  groupId: Expression[],
): Block {
  const { threads } = node.info;
  const out = new Emitter();
  return out.collect(() => {
    const threadId = unflatten(read(launch.thread), threads).map((axis, i) =>
      out.reuse(axis, `thread${AXES[i]}`),
    );
    const values: SystemValues = {
      SV_GroupID: groupId,
      SV_GroupIndex: [read(launch.thread)],
      SV_GroupThreadID: threadId,
      SV_DispatchThreadID: threadId.map((axis, i) => sum(times(groupId[i], threads[i]), axis)),
    };
    for (const { variable, semantic, direction } of entry.parameters) {
      if (isNodeObject(variable.type) || direction !== "in") continue;
      out.emit(declare(variable, systemValue(variable.type, semantic, values)));
    }
  });
}

class Prologue extends Emitter {
  readonly #context: LaunchContext;
  readonly #span: Span;
  readonly #words: number;

  constructor(context: LaunchContext, span: Span) {
    super();
    this.#context = context;
    this.#span = span;
    this.#words = recordWords(context.node.info.record);
  }

  build(entry: Func): FoundGroup {
    let groupId: Expression[] = [];
    const statements = this.collect(() => {
      this.#findItem(entry);
      groupId = this.#findInput().map((axis, i) => this.reuse(axis, `group${AXES[i]}`));
    });
    return { statements, groupId };
  }

  #findItem(entry: Func): void {
    const { node, launch, schedule, itemsPerWorkgroup, workgroupNumber } = this.#context;
    const threads = threadCount(node);
    const [workgroup, lane] = [read(launch.workgroup), read(launch.lane)];
    const number =
      workgroupNumber ??
      binary("+", binary("*", part(workgroup, 1), schedule.launch("width")), part(workgroup, 0));
    const isPacked = itemsPerWorkgroup > 1;
    const within = threads === 1 ? lane : binary("/", lane, threads);
    const thread = threads === 1 ? uint(0) : isPacked ? binary("%", lane, threads) : lane;
    this.emit(
      declare(
        launch.item,
        isPacked ? binary("+", binary("*", number, itemsPerWorkgroup), within) : number,
      ),
      when(binary(">=", read(launch.item), schedule.launch("items")), [{ kind: "return" }]),
      declare(launch.thread, threadOfLane(thread, entry)),
    );
  }

  /** Declares the input's address and count, and returns the group's ID. */
  #findInput(): Expression[] {
    const { grid } = this.#context.node.info;
    if (!grid) return this.#findBatch();
    return grid.kind === "fixed" ? this.#findInFixedGrid(grid.size) : this.#findInMap(grid);
  }

  #findBatch(): Expression[] {
    const { node, launch } = this.#context;
    const { maxInputRecords } = node.info;
    const run = this.#findRun();
    const first =
      maxInputRecords === 1
        ? run.item
        : this.capture(binary("*", run.item, maxInputRecords), "first");
    const count = minimum(binary("-", run.records, first), uint(maxInputRecords));
    this.emit(declare(launch.address, this.#addressIn(run, first)), declare(launch.count, count));
    return AXES.map(() => uint(0));
  }

  #findInFixedGrid(size: Size3): Expression[] {
    const { launch, schedule, holdsLastGroup, sharing } = this.#context;
    const run = this.#findRun();
    const groups = volume(size) - Number(holdsLastGroup);
    let [record, group] = [run.item, uint(0)];
    if (groups > 1) {
      const position = this.capture(binary("+", run.firstGroup, run.item), "position");
      [record, group] = [binary("/", position, groups), binary("%", position, groups)];
    }
    if (holdsLastGroup && groups > 0) {
      const isLast = schedule.hasFlag("lastGroups");
      [record, group] = [select(isLast, run.item, record), select(isLast, uint(groups), group)];
    }
    this.emit(
      declare(launch.address, this.#addressIn(run, record)),
      ...(sharing?.start(uint(volume(size))) ?? []),
    );
    return unflatten(this.reuse(group, "group"), size);
  }

  #findInMap({ max, field }: Grid & { kind: "record" }): Expression[] {
    const { launch, schedule, checks, sharing } = this.#context;
    const offset = binary("*", read(launch.item), GROUP_MAP_WORDS);
    const mapped = this.capture(binary("+", schedule.launch("groupMap"), offset), "mapped");
    this.emit(declare(launch.address, schedule.at(mapped)));
    if (checks)
      this.emit(...checks.grid(this.capture(this.#gridInRecord(field), "grid"), max, this.#span));

    const [, hasY, hasZ] = max.map((limit, axis) => limit > 1 && axis < field.components);
    const xy = this.capture(schedule.at(binary("+", mapped, 1)), hasY ? "groupXY" : "groupX");
    const id = [
      hasY ? binary("&", xy, 0xffff) : xy,
      hasY ? binary(">>", xy, 16) : uint(0),
      hasZ ? schedule.at(binary("+", mapped, 2)) : uint(0),
    ];
    if (sharing) {
      // Only the last group needs the grid's size, which is its own ID plus one on each axis.
      const [x, y, z] = id.map((axis) => binary("+", axis, 1));
      this.emit(...sharing.start(binary("*", x, binary("*", y, z))));
    }
    return id;
  }

  #findRun(): Run {
    const { launch, schedule, hasOneSource } = this.#context;
    const item = read(launch.item);
    const run = hasOneSource
      ? schedule.source(0)
      : this.capture(
          invoke(runFinder(schedule, this.#span), [
            item,
            ...(schedule.position ? [schedule.position] : []),
          ]),
          "run",
        );
    return {
      item: hasOneSource ? item : member(run, "item"),
      address: member(run, "address"),
      records: member(run, "records"),
      firstGroup: member(run, "firstGroup"),
    };
  }

  #addressIn({ address }: Run, record: Expression): Expression {
    const { schedule, isIndexed } = this.#context;
    return isIndexed ? schedule.at(sum(address, record)) : sum(address, times(record, this.#words));
  }

  #gridInRecord({ offset, components, componentBytes }: GridField): Expression {
    const { launch, schedule } = this.#context;
    const type = scalarOrVector(componentBytes === 2 ? UINT16 : UINT, components);
    const address = read(launch.address);
    const place: Expression =
      componentBytes === 4
        ? schedule.at(binary("+", address, offset / 4), type)
        : {
            kind: "memory",
            type,
            memory: schedule.memory,
            offset: binary("+", binary("*", address, 4), offset),
            unit: 1,
          };
    return compose(UINT3, [convert(place, UINT), ...new Array(3 - components).fill(uint(1))]);
  }
}

/** Generates the function that finds the source row for an item, and the item's index within it. */
function runFinder(outer: SchedulerBindings, span: Span): Func {
  const parameters: Record<string, Type> = {
    item: UINT,
    ...(outer.position && { position: UINT }),
  };
  return generatedFunction("findRun", parameters, RUN, span, ({ item, position }) => {
    const schedule = position ? outer.forMember(position) : outer;
    const variables = [
      local("source", schedule.source(0).type),
      local("first", UINT),
      local("row", UINT),
    ];
    const [source, first, row] = variables.map(read);
    const rest = ["address", "records", "firstGroup"].map((name) => member(source, name));
    return [
      declare(variables[0], schedule.source(0)),
      declare(variables[1]),
      declare(variables[2], uint(1)),
      {
        kind: "loop",
        condition: binary(">=", item, member(source, "end")),
        body: [assign(first, member(source, "end")), assign(source, schedule.source(row))],
        step: [assign(row, binary("+", row, 1))],
      },
      { kind: "return", value: compose(RUN, [binary("-", item, first), ...rest]) },
    ];
  });
}
