// Where a function's scalars come from. It looks through aggregates, so that a value can be followed
// from one local to another:
//
//   uint3 id = uint3(a, b, 0);  s.at = id.yx;        s.at.x is defined by id.y, and that by b
//
// It ignores control flow: a scalar's definitions are all the values that any path assigns to it.

import { component, convert, part, read } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { Block, Expression, Variable } from "../ir/ir.ts";
import { mapOperands } from "../ir/rewrite.ts";
import { partCount, partType, scalarOf } from "../ir/types.ts";
import { placesWrittenBy, rootVariable, visit } from "../ir/walk.ts";

/** A variable or a part of one. `path` has the position of each field, element or component. */
export interface Access {
  variable: Variable;
  path: number[];
}

export class Definitions {
  /** Each local's assignments. One without a `path` or a `value` may store anything anywhere in it. */
  readonly #assignments = new Map<Variable, { path?: number[]; value?: Expression }[]>();

  constructor(body: Block) {
    const add = (target: Expression, value?: Expression) => {
      const variable = rootVariable(target);
      if (variable) this.#assignments.get(variable)?.push({ path: accessOf(target)?.path, value });
    };
    visit(body, {
      statement: (each) => {
        if (each.kind === "assign") add(each.target, each.value);
        if (each.kind !== "declare") return;
        const { variable, value = { kind: "zero", type: variable.type } } = each;
        this.#assignments.set(variable, this.#assignments.get(variable) ?? []);
        add(read(variable), value);
      },
      expression: (each) => {
        for (const place of placesWrittenBy(each)) add(place);
      },
    });
  }

  /**
   * The values that a scalar may have, or undefined if they are not known. A declaration without a
   * value defines it as an expression of the kind `zero`.
   */
  of({ variable, path }: Access): Expression[] | undefined {
    const assignments = this.#assignments.get(variable);
    if (!assignments) return undefined;
    const values: Expression[] = [];
    for (const { path: target, value } of assignments) {
      if (target?.some((position, i) => position !== path[i])) continue;
      if (!target || !value) return undefined;
      values.push(path.slice(target.length).reduce(partOf, value));
    }
    return values;
  }
}

/** The variable and the path that `place` names, unless an index in it is not constant. */
export function accessOf(place: Expression): Access | undefined {
  const plain = simplified(place);
  if (plain.kind === "variable") return { variable: plain.variable, path: [] };
  if (plain.kind !== "field" && plain.kind !== "index") return undefined;
  const [base, position] = [accessOf(plain.base), positionOf(plain)];
  return base && position !== undefined ? { ...base, path: [...base.path, position] } : undefined;
}

/** A part of a constructor or of a component-wise operation, as an expression over its operands. */
export function simplified(value: Expression): Expression {
  if (value.kind !== "field" && value.kind !== "index") return value;
  const position = positionOf(value);
  return position === undefined ? value : partOf(simplified(value.base), position);
}

function positionOf(place: Expression & { kind: "field" | "index" }): number | undefined {
  const position = place.kind === "field" ? place.position : constantNumber(place.index);
  const isInBounds =
    position !== undefined && position >= 0 && position < partCount(place.base.type);
  return isInBounds ? position : undefined;
}

function partOf(value: Expression, position: number): Expression {
  const type = partType(value.type, position);
  switch (value.kind) {
    case "zero":
      return { kind: "zero", type };
    case "compose":
      return value.parts.length === partCount(value.type)
        ? simplified(value.parts[position])
        : part(value, position);
    case "splat":
      return type.kind === "scalar" ? simplified(value.value) : { ...value, type };
    case "swizzle":
      return simplified(component(value.base, value.components[position]));
    case "convert":
      return convert(partOf(simplified(value.value), position), scalarOf(type));
    case "binary":
      return {
        ...mapOperands(value, (each) => partOf(simplified(each), position)),
        type,
      } as Expression;
    default:
      return part(value, position);
  }
}
