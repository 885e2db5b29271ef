// A kernel's view of the scheduler: the pool and the launch table of `module/abi.ts`, in the IR.

import { address, binary, builtin, field, index, read, uint } from "../../ir/build.ts";
import type { Expression, Memory, Variable } from "../../ir/ir.ts";
import { ATOMIC, arrayType, type StructType, type Type, UINT } from "../../ir/types.ts";
import {
  LAUNCH_BINDING,
  LaunchFlag,
  launchStride,
  launchTableBytes,
  MAX_SOURCES,
  POOL_BINDING,
  ROW_BYTES,
  SCHEDULE_GROUP,
} from "../../module/abi.ts";

export function structOf(name: string, fields: Record<string, Type>): StructType {
  return {
    kind: "struct",
    name,
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  };
}

/** The named field of a struct that the compiler declared. */
export function member(base: Expression, name: string): Expression {
  const fields = base.type.kind === "struct" ? base.type.fields : [];
  return field(
    base,
    fields.findIndex((each) => each.name === name),
  );
}

function namedConstant(name: string, value: number): Expression {
  return read({ name, type: UINT, storage: "constant", initializer: uint(value) });
}

const FLAGS = {
  lastGroups: namedConstant("LAST_GROUPS", LaunchFlag.lastGroups),
  statistics: namedConstant("STATISTICS", LaunchFlag.statistics),
};

const HEADER = {
  items: UINT,
  remainingLevels: UINT,
  flags: UINT,
  kernel: UINT,
  groupMap: UINT,
  geometry: UINT,
  counterSpacing: UINT,
  width: UINT,
};
const TARGET = structOf("Target", { counter: UINT, address: UINT, capacity: UINT, span: UINT });
const SOURCE = structOf("Source", { end: UINT, address: UINT, records: UINT, firstGroup: UINT });
const ARGUMENTS = structOf("Arguments", { x: UINT, y: UINT, z: UINT, firstWorkgroup: UINT });

/** The launch tables of a batch: how many there are, and the source rows of each. */
export interface BatchLayout {
  members: number;
  sources: number;
}

export class SchedulerBindings {
  readonly pool: Variable;
  readonly memory: Memory;
  /** The launch binding, and this kernel's table, which in a batch is a part of that. */
  private readonly binding: Expression;
  private table: Expression;
  /** Set by `forMember`. */
  position: Expression | undefined;

  constructor(counters: number, targets: number, isCoherent: boolean, batch?: BatchLayout) {
    this.pool = {
      name: "pool",
      type: structOf("Pool", {
        counters: arrayType(ATOMIC, counters),
        words: arrayType(UINT, null),
      }),
      storage: "binding",
      binding: { group: SCHEDULE_GROUP, index: POOL_BINDING, space: "storage, read_write" },
    };
    this.memory = { variable: this.pool, packing: "tight", coherent: isCoherent };
    const fields = {
      ...HEADER,
      targets: arrayType(TARGET, Math.max(targets, 1)),
      sources: arrayType(SOURCE, batch?.sources ?? MAX_SOURCES),
    };
    this.binding = read({
      name: "launch",
      type: batch ? batchType(fields, targets, batch) : structOf("Launch", fields),
      storage: "binding",
      binding: { group: SCHEDULE_GROUP, index: LAUNCH_BINDING, space: "uniform" },
    });
    this.table = this.binding;
  }

  /** In a batch: the same bindings, as one member sees them. */
  forMember(position: Expression): SchedulerBindings {
    const view: SchedulerBindings = Object.create(this);
    view.table = index(member(this.binding, "members"), position);
    view.position = position;
    return view;
  }

  /** In a batch: the first of its workgroups that belongs to this member. */
  firstWorkgroup(): Expression {
    return member(index(member(this.table, "arguments"), 0), "firstWorkgroup");
  }

  /** The width of a batch's dispatch, in workgroups. */
  batchWidth(): Expression {
    return member(index(member(this.forMember(uint(0)).table, "arguments"), 1), "x");
  }

  launch(name: keyof typeof HEADER): Expression {
    return member(this.table, name);
  }

  hasFlag(flag: keyof typeof LaunchFlag): Expression {
    return binary("!=", binary("&", member(this.table, "flags"), FLAGS[flag]), 0);
  }

  target(row: Expression | number): Expression {
    return index(member(this.table, "targets"), row);
  }

  source(row: Expression | number): Expression {
    return index(member(this.table, "sources"), row);
  }

  readonly counter = (position: Expression | number): Expression =>
    index(member(read(this.pool), "counters"), position);

  /** The place of a value at a word address in the pool. */
  at(offset: Expression, type: Type = UINT): Expression {
    return { kind: "memory", type, memory: this.memory, offset, unit: 4 };
  }
}

/** The rows of arguments also pad each table to its stride. */
function batchType(fields: Record<string, Type>, targets: number, batch: BatchLayout): Type {
  const padding = launchStride(targets, batch.sources) - launchTableBytes(targets, batch.sources);
  const table = structOf("Launch", {
    ...fields,
    arguments: arrayType(ARGUMENTS, padding / ROW_BYTES),
  });
  return structOf("Batch", { members: arrayType(table, batch.members) });
}

/** An atomic operation, whose result is the previous value. */
export function atomic(
  name: "atomicAdd" | "atomicMax",
  place: Expression,
  value: Expression,
): Expression {
  return builtin(name, UINT, [address(place), value], "writes");
}

export function minimum(a: Expression, b: Expression): Expression {
  return builtin("min", a.type, [a, b]);
}
