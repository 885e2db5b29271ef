// A kernel's view of the scheduler: the pool and the launch table of `module/abi.ts`, in the IR.

import { address, binary, builtin, field, index, read, uint } from "../../ir/build.ts";
import type { Expression, Memory, Variable } from "../../ir/ir.ts";
import { ATOMIC, arrayType, type StructType, type Type, UINT } from "../../ir/types.ts";
import {
  LAUNCH_BINDING,
  LaunchFlag,
  MAX_SOURCES,
  POOL_BINDING,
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

export class SchedulerBindings {
  readonly pool: Variable;
  readonly memory: Memory;
  readonly #launch: Variable;

  constructor(counters: number, targets: number, isCoherent: boolean) {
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
    this.#launch = {
      name: "launch",
      type: structOf("Launch", {
        ...HEADER,
        targets: arrayType(TARGET, Math.max(targets, 1)),
        sources: arrayType(SOURCE, MAX_SOURCES),
      }),
      storage: "binding",
      binding: { group: SCHEDULE_GROUP, index: LAUNCH_BINDING, space: "uniform" },
    };
  }

  launch(name: keyof typeof HEADER): Expression {
    return member(read(this.#launch), name);
  }

  hasFlag(flag: keyof typeof LaunchFlag): Expression {
    return binary("!=", binary("&", member(read(this.#launch), "flags"), FLAGS[flag]), 0);
  }

  target(row: Expression | number): Expression {
    return index(member(read(this.#launch), "targets"), row);
  }

  source(row: Expression | number): Expression {
    return index(member(read(this.#launch), "sources"), row);
  }

  readonly counter = (position: Expression | number): Expression =>
    index(member(read(this.pool), "counters"), position);

  /** The place of a value at a word address in the pool. */
  at(offset: Expression, type: Type = UINT): Expression {
    return { kind: "memory", type, memory: this.memory, offset, unit: 4 };
  }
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
