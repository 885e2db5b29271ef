// D3D12 hands a node its record and its thread IDs. A WebGPU workgroup knows only its own number,
// so a kernel begins by finding its item in the launch table, and works the rest out from that.

import { type GraphNode, type SystemValue, systemValueOf } from "../../graph/graph.ts";
import {
  assign,
  binary,
  compose,
  convert,
  declare,
  Emitter,
  index,
  local,
  part,
  read,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type { Block, Expression, Func, Parameter, Variable } from "../../ir/ir.ts";
import { reshape } from "../../ir/reshape.ts";
import {
  isNodeObject,
  scalarOrVector,
  type Type,
  UINT,
  UINT16,
  vectorType,
} from "../../ir/types.ts";
import { visit } from "../../ir/walk.ts";
import { DISPATCH_WIDTH, MAX_GRID_GROUPS } from "../../module/abi.ts";
import type { GridField, Size3 } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import type { Span } from "../../source/file.ts";
import type { Checks } from "./checks.ts";
import { generatedFunction, invoke } from "./functions.ts";
import { member, minimum, type Schedule, structOf } from "./schedule.ts";
import { threadCount } from "./shader.ts";
import type { SharingChecks } from "./sharing-checks.ts";

const UINT3 = vectorType(UINT, 3);
const RUN = structOf("Run", { item: UINT, address: UINT, records: UINT, firstGroup: UINT });

/** What the body of a kernel may use. `prologue` declares those that it does. */
export class Launch {
  readonly workgroup = local("workgroup", UINT3);
  readonly lane = local("lane", UINT);
  readonly item = local("item", UINT);
  /** SV_GroupIndex. */
  readonly thread = local("thread", UINT);
  /** Of the item's first input record. */
  readonly address = local("inputAddress", UINT);
  readonly count = local("inputCount", UINT);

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
  schedule: Schedule;
  checks: Checks | undefined;
  itemsPerWorkgroup: number;
  holdsLastGroup: boolean;
  sharing: SharingChecks | undefined;
}

export function withPrologue(entry: Func, context: LaunchContext): Block {
  return withoutUnused(new Prologue(context, entry.span).build(entry), entry.body);
}

/** Drops the declarations in `prologue` that nothing needs. */
function withoutUnused(prologue: Block, body: Block): Block {
  const used = new Set<Variable>();
  const note = (block: Block): void =>
    visit(block, { expression: (each) => each.kind === "variable" && used.add(each.variable) });
  note(body);
  const kept = prologue.toReversed().filter((statement) => {
    if (statement.kind === "declare" && !used.has(statement.variable)) return false;
    note([statement]);
    return true;
  });
  return [...kept.reverse(), ...body];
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

  build(entry: Func): Block {
    const { node, launch } = this.#context;
    return this.collect(() => {
      this.#findItem();
      const groupId = this.capture(this.#findInput(), "groupId");
      const threadId = this.capture(unflatten(read(launch.thread), node.info.threads), "threadId");
      const values: Record<SystemValue, Expression> = {
        SV_GroupID: groupId,
        SV_GroupIndex: read(launch.thread),
        SV_GroupThreadID: threadId,
        SV_DispatchThreadID: binary("+", binary("*", groupId, size3(node.info.threads)), threadId),
      };
      for (const { variable, semantic, direction } of entry.parameters) {
        if (isNodeObject(variable.type) || direction !== "in") continue;
        this.emit(declare(variable, systemValue(variable.type, semantic, values)));
      }
    });
  }

  #findItem(): void {
    const { node, launch, schedule, itemsPerWorkgroup } = this.#context;
    const threads = threadCount(node);
    const [workgroup, lane] = [read(launch.workgroup), read(launch.lane)];
    const number = binary("+", binary("*", part(workgroup, 1), DISPATCH_WIDTH), part(workgroup, 0));
    const isPacked = itemsPerWorkgroup > 1;
    const within = threads === 1 ? lane : binary("/", lane, threads);
    const thread = threads === 1 ? uint(0) : isPacked ? binary("%", lane, threads) : lane;
    this.emit(
      declare(
        launch.item,
        isPacked ? binary("+", binary("*", number, itemsPerWorkgroup), within) : number,
      ),
      when(binary(">=", read(launch.item), schedule.launch("items")), [{ kind: "return" }]),
      declare(launch.thread, thread),
    );
  }

  /** Declares where the input is, and gives the group's ID. */
  #findInput(): Expression {
    const { node, launch, schedule } = this.#context;
    const { grid, maxInputRecords } = node.info;
    if (grid?.kind === "record") return this.#findInGroupMap(grid.max, grid.field);

    const run = this.capture(invoke(findRun(schedule, this.#span), [read(launch.item)]), "run");
    const addressOf = (record: Expression): Expression =>
      binary("+", member(run, "address"), binary("*", record, this.#words));
    const groups = grid ? grid.size[0] * grid.size[1] * grid.size[2] : 1;
    if (grid && groups > 1) {
      const position = this.capture(
        binary("+", member(run, "firstGroup"), member(run, "item")),
        "position",
      );
      const group = this.capture(binary("%", position, groups), "group");
      this.emit(declare(launch.address, addressOf(binary("/", position, groups))));
      this.#takeTurn(group, uint(groups));
      return unflatten(group, grid.size);
    }
    const item = member(run, "item");
    const first =
      maxInputRecords === 1 ? item : this.capture(binary("*", item, maxInputRecords), "first");
    this.emit(
      declare(launch.address, addressOf(first)),
      declare(
        launch.count,
        minimum(binary("-", member(run, "records"), first), uint(maxInputRecords)),
      ),
    );
    this.#takeTurn(uint(0), uint(1));
    return zero(UINT3);
  }

  #findInGroupMap(max: Size3, field: GridField): Expression {
    const { launch, schedule, checks } = this.#context;
    const at = binary("+", schedule.launch("groupMap"), binary("*", read(launch.item), 2));
    const mapped = this.capture(at, "mapped");
    this.emit(declare(launch.address, schedule.at(mapped)));
    const group = this.capture(schedule.at(binary("+", mapped, 1)), "group");

    const asked = this.capture(this.#gridInRecord(field), "askedGrid");
    this.emit(...(checks?.grid(asked, max, this.#span) ?? []));
    const grid = this.capture(minimum(asked, size3(max)), "grid");
    const [width, height, depth] = [0, 1, 2].map((axis) => index(grid, axis));
    const bounds: Size3 = [
      max[0],
      field.components > 1 ? max[1] : 1,
      field.components > 2 ? max[2] : 1,
    ];
    const isRow = bounds[1] * bounds[2] === 1;
    const cut = (groups: Expression): Expression => minimum(groups, uint(MAX_GRID_GROUPS));
    // Cutting the layer first keeps the product within 32 bits wherever the result matters.
    const layers = minimum(
      depth,
      binary("+", binary("/", uint(MAX_GRID_GROUPS), binary("*", width, height)), 1),
    );
    this.#takeTurn(
      group,
      isRow ? width : cut(binary("*", cut(binary("*", width, height)), layers)),
    );
    return unflatten(group, bounds, [width, height]);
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

  /** A record's last group runs in a dispatch of its own, after the others. */
  #takeTurn(group: Expression, groups: Expression): void {
    const { schedule, holdsLastGroup, sharing } = this.#context;
    if (!holdsLastGroup) return;
    const isLast = binary("==", binary("+", group, 1), groups);
    this.emit(when(binary("!=", isLast, schedule.hasFlag("lastGroups")), [{ kind: "return" }]));
    this.emit(...(sharing?.start(groups) ?? []));
  }
}

function size3(size: Size3): Expression {
  return compose(UINT3, size.map(uint));
}

/** The position of number `flat`, x first, in a box no larger than `bounds`. */
function unflatten(
  flat: Expression,
  bounds: Size3,
  [width, height] = bounds.map(uint),
): Expression {
  const [hasX, hasY, hasZ] = bounds.map((size) => size > 1);
  const rows = hasX ? binary("/", flat, width) : flat;
  return compose(UINT3, [
    !hasX ? uint(0) : hasY || hasZ ? binary("%", flat, width) : flat,
    !hasY ? uint(0) : hasZ ? binary("%", rows, height) : rows,
    !hasZ ? uint(0) : hasY ? binary("/", rows, height) : rows,
  ]);
}

function systemValue(
  type: Type,
  semantic: string | undefined,
  values: Record<SystemValue, Expression>,
): Expression {
  if (type.kind === "struct") {
    return compose(
      type,
      type.fields.map((field) => systemValue(field.type, field.semantic, values)),
    );
  }
  const name = systemValueOf(semantic);
  return name ? reshape(values[name], type) : zero(type);
}

/** The source row that serves an item, and the item's number within it. */
function findRun(schedule: Schedule, span: Span): Func {
  return generatedFunction("findRun", { item: UINT }, RUN, span, ({ item }) => {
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
