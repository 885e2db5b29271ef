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
  local,
  part,
  parts,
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
import type { Grid, GridField, Size3 } from "../../module/format.ts";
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
  readonly workgroup = local("workgroupId", UINT3);
  readonly lane = local("invocation", UINT);
  readonly item = local("item", UINT);
  /** SV_GroupIndex. */
  readonly thread = local("groupIndex", UINT);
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
  #runFinder: Func | undefined;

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
    const { node, launch, holdsLastGroup, sharing } = this.#context;
    const { grid, maxInputRecords } = node.info;
    if (!grid) {
      const run = this.#findRun();
      const item = member(run, "item");
      const first =
        maxInputRecords === 1 ? item : this.capture(binary("*", item, maxInputRecords), "first");
      const count = minimum(binary("-", member(run, "records"), first), uint(maxInputRecords));
      this.emit(declare(launch.address, this.#addressIn(run, first)), declare(launch.count, count));
      return zero(UINT3);
    }

    const group = local("group", UINT);
    if (holdsLastGroup) {
      this.#findInEitherDispatch(grid, group);
    } else {
      const found = this.#findGroup(grid, 0);
      this.emit(declare(launch.address, found.address), declare(group, found.group));
    }
    const { bounds, sizes, groups } = this.#measure(grid);
    if (!holdsLastGroup) return unflatten(read(group), bounds, sizes);

    const count = this.reuse(groups, "groups");
    const noGroup =
      grid.kind === "record" ? [when(binary("==", count, 0), [{ kind: "return" }])] : [];
    const takeLast = [...noGroup, assign(read(group), binary("-", count, 1))];
    this.emit(
      when(this.#context.schedule.hasFlag("lastGroups"), takeLast),
      ...(sharing?.start(count) ?? []),
    );
    return unflatten(read(group), bounds, sizes);
  }

  /** A record's last group runs in a dispatch of its own, after the others. */
  #findInEitherDispatch(grid: Grid, group: Variable): void {
    const { launch, schedule } = this.#context;
    const address = read(launch.address);
    const last = this.collect(() => {
      const run = this.#findRun();
      this.emit(assign(address, this.#addressIn(run, member(run, "item"))));
    });
    const others = this.collect(() => {
      const found = this.#findGroup(grid, 1);
      this.emit(assign(address, found.address), assign(read(group), found.group));
    });
    this.emit(
      declare(launch.address),
      declare(group),
      when(schedule.hasFlag("lastGroups"), last, others),
    );
  }

  #findGroup(grid: Grid, heldGroups: number): { address: Expression; group: Expression } {
    const { launch, schedule } = this.#context;
    if (grid.kind === "record") {
      const at = binary("+", schedule.launch("groupMap"), binary("*", read(launch.item), 2));
      const mapped = this.capture(at, "mapped");
      return { address: schedule.at(mapped), group: schedule.at(binary("+", mapped, 1)) };
    }
    const run = this.#findRun();
    const groups = volume(grid.size) - heldGroups;
    if (groups <= 1) return { address: this.#addressIn(run, member(run, "item")), group: uint(0) };
    const position = this.capture(
      binary("+", member(run, "firstGroup"), member(run, "item")),
      "position",
    );
    return {
      address: this.#addressIn(run, binary("/", position, groups)),
      group: binary("%", position, groups),
    };
  }

  #findRun(): Expression {
    const { launch, schedule } = this.#context;
    this.#runFinder ??= runFinder(schedule, this.#span);
    return this.capture(invoke(this.#runFinder, [read(launch.item)]), "run");
  }

  #addressIn(run: Expression, record: Expression): Expression {
    return binary(
      "+",
      member(run, "address"),
      this.#words === 1 ? record : binary("*", record, this.#words),
    );
  }

  /** The grid of the item's record: the most on each axis, the real sizes, and their product. */
  #measure(grid: Grid): { bounds: Size3; sizes: Expression[]; groups: Expression } {
    if (grid.kind === "fixed")
      return { bounds: grid.size, sizes: grid.size.map(uint), groups: uint(volume(grid.size)) };
    const { max, field } = grid;
    const asked = this.capture(this.#gridInRecord(field), "askedGrid");
    this.emit(...(this.#context.checks?.grid(asked, max, this.#span) ?? []));
    const sizes = parts(this.capture(minimum(asked, size3(max)), "grid"));
    const bounds: Size3 = [
      max[0],
      field.components > 1 ? max[1] : 1,
      field.components > 2 ? max[2] : 1,
    ];
    if (bounds[1] * bounds[2] === 1)
      return { bounds, sizes, groups: binary("*", sizes[0], binary("*", sizes[1], sizes[2])) };
    // Cutting each factor keeps the product within 32 bits.
    const cut = (groups: Expression): Expression => minimum(groups, uint(MAX_GRID_GROUPS));
    const layer = this.capture(cut(binary("*", sizes[0], sizes[1])), "layer");
    const layers = minimum(sizes[2], binary("+", binary("/", uint(MAX_GRID_GROUPS), layer), 1));
    return { bounds, sizes, groups: cut(binary("*", layer, layers)) };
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

function volume([x, y, z]: Size3): number {
  return x * y * z;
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
function runFinder(schedule: Schedule, span: Span): Func {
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
