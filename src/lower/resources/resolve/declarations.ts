// The resources that a program declares, as the host binds them: an array of resources is one
// resource, and so is each member of a struct.

import type { Variable } from "../../../ir/ir.ts";
import { layoutOf } from "../../../ir/layout.ts";
import { registerClassOf } from "../../../ir/objects.ts";
import { fieldCount } from "../../../ir/size.ts";
import { type ObjectType, type Type, typeName } from "../../../ir/types.ts";
import type { Register } from "../../../module/resources.ts";
import { type Reporter, SourceError } from "../../../source/diagnostics.ts";
import type { Span } from "../../../source/file.ts";
import { MAX_LAYOUT_FIELDS, MAX_RESOURCES } from "../../../source/limits.ts";
import { handleCount, isResource } from "./handles.ts";

export interface Resource {
  /** The index in the module's `resources`. */
  position: number;
  name: string;
  type: ObjectType;
  /** The global variable that is, or contains, the resource. */
  variable: Variable;
  firstHandle: number;
  /** The length of a resource array. An unbounded array has 0 until its uses are known. */
  count: number | null;
  isUnbounded: boolean;
  /** Shaders reach the elements through descriptors, because an index may choose among many. */
  isBindless: boolean;
  register: Register | null;
}

export class Declarations {
  /** Sorted by handle. */
  readonly resources: Resource[] = [];
  readonly #firstHandles = new Map<Variable, number>();
  /** The first handle of the resources declared within a constant buffer, by the buffer's handle. */
  readonly #nestedHandles = new Map<number, number>();
  #handles = 0;

  /** Errors in globals that have no span of their own are reported at `fallback`. */
  constructor(globals: Variable[], reporter: Reporter, fallback: Span | undefined) {
    const byName = new Map<string, Variable>();
    for (const variable of globals) {
      if (variable.storage !== "resource") continue;
      const earlier = variable.isHeap ? undefined : byName.get(variable.name);
      const span = variable.span ?? fallback;
      if (span && fieldCount(variable.type) > MAX_LAYOUT_FIELDS) {
        const message = `'${variable.name}' has more than ${MAX_LAYOUT_FIELDS} fields, counting those within structs`;
        throw new SourceError("limit-layout", message, span, { hint: "use arrays" });
      }
      if (earlier && isSameResource(earlier, variable)) {
        this.#firstHandles.set(variable, this.firstHandleOf(earlier));
        continue;
      }
      if (earlier && span) reportClash(variable.name, span, earlier.span, reporter);
      byName.set(variable.name, variable);
      this.#declare(variable, span);
    }
  }

  firstHandleOf(global: Variable): number {
    const handle = this.#firstHandles.get(global);
    if (handle === undefined) throw new Error(`'${global.name}' is not among the globals`);
    return handle;
  }

  firstHandleWithin(constantBuffer: number): number | undefined {
    return this.#nestedHandles.get(constantBuffer);
  }

  resourceOf(handle: number): Resource {
    let [low, high] = [0, this.resources.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.resources[middle].firstHandle <= handle) low = middle;
      else high = middle - 1;
    }
    return this.resources[low];
  }

  /** As in DXC, resources that are used come first, and each takes the lowest range that is free. */
  assignRegisters(used: ReadonlySet<Resource>): void {
    const taken = new Map<string, Range[]>();
    const reserve = (resource: Resource, { class: kind, index, space }: Register): void => {
      const ranges = taken.get(kind + space) ?? [];
      taken.set(kind + space, ranges);
      addRange(ranges, index, index + registerCount(resource));
    };
    for (const isUsed of [true, false]) {
      const group = this.resources.filter((each) => used.has(each) === isUsed);
      for (const each of group) if (each.register) reserve(each, each.register);
      for (const each of group) {
        const kind = registerClassOf(each.type);
        if (each.register || !kind || each.variable.isHeap) continue;
        const space = each.variable.registers?.[0]?.space ?? 0;
        const index = firstGap(taken.get(kind + space) ?? [], registerCount(each));
        if (!Number.isFinite(index)) continue;
        each.register = { class: kind, index, space };
        reserve(each, each.register);
      }
    }
  }

  #declare(variable: Variable, span: Span | undefined): void {
    const { name, type } = variable;
    const next = new Map(variable.registers?.map((register) => [register.class, register]));

    const add = (path: string, part: Type): void => {
      if (handleCount(part) === 0) return;
      let element = part;
      while (element.kind === "array") element = element.element;
      if (isResource(element)) {
        const kind = registerClassOf(element);
        const register = (kind && next.get(kind)) ?? null;
        const resource = this.#add(path, element, part, variable, register);
        if (register)
          next.set(register.class, { ...register, index: register.index + (resource.count ?? 1) });
        if ((this.resources.length > MAX_RESOURCES || this.#handles >= 2 ** 32) && span)
          throw tooMany(span);
      } else if (part.kind === "array") {
        const length = handleCount(part) / handleCount(part.element);
        for (let i = 0; i < length; i++) add(`${path}[${i}]`, part.element);
      } else if (part.kind === "struct") {
        for (const field of part.fields) {
          add(field.embedded ? path : path ? `${path}.${field.name}` : field.name, field.type);
        }
      }
    };

    const first = this.#handles;
    this.#firstHandles.set(variable, first);
    add(name, type);
    if (type.kind === "object" && type.traits.role === "constants" && type.element) {
      this.#nestedHandles.set(first, this.#handles);
      next.clear();
      add("", type.element);
    }
  }

  #add(name: string, type: ObjectType, whole: Type, variable: Variable, register: Register | null) {
    const isUnbounded = whole.kind === "array" && whole.length === null;
    const resource: Resource = {
      position: this.resources.length,
      name,
      type,
      variable,
      firstHandle: this.#handles,
      count: whole === type ? null : isUnbounded ? 0 : handleCount(whole),
      isUnbounded,
      isBindless: variable.isHeap === true,
      register,
    };
    this.resources.push(resource);
    this.#handles += handleCount(whole);
    return resource;
  }
}

/** A range of registers, excluding `end`. */
type Range = [start: number, end: number];

/** Inserts a range into a sorted list, and merges it with the previous range if they touch. */
function addRange(ranges: Range[], start: number, end: number): void {
  const before = ranges.findLastIndex((range) => range[0] <= start);
  if (before >= 0 && ranges[before][1] >= start)
    ranges[before][1] = Math.max(ranges[before][1], end);
  else ranges.splice(before + 1, 0, [start, end]);
}

function firstGap(ranges: Range[], length: number): number {
  let index = 0;
  for (const [start, end] of ranges) {
    if (start >= index + length) break;
    index = Math.max(index, end);
  }
  return index;
}

function registerCount({ count, isUnbounded }: Resource): number {
  return isUnbounded ? Number.POSITIVE_INFINITY : (count ?? 1);
}

/** Each linked file has its own type objects, so declarations are compared by name and layout. */
function isSameResource(a: Variable, b: Variable): boolean {
  const describe = ({ type, registers = [], rowMajor }: Variable): string => {
    let element = type;
    while (element.kind === "array") element = element.element;
    const contents = element.kind === "object" && element.element;
    const isConstants = element.kind === "object" && element.traits.role === "constants";
    const layout = contents && layoutOf(contents, isConstants ? "constants" : "tight", rowMajor);
    return JSON.stringify([typeName(type), handleCount(type), registers, layout]);
  };
  return describe(a) === describe(b);
}

function reportClash(
  name: string,
  span: Span,
  earlier: Span | undefined,
  reporter: Reporter,
): void {
  reporter.error("resource-clash", `'${name}' has another type or register in another file`, span, {
    hint: "files that link into one graph share a resource by its name: rename one, or declare it in a header",
    notes: earlier && [{ message: "the other declaration is here", span: earlier }],
  });
}

function tooMany(span: Span): SourceError {
  return new SourceError(
    "limit-resources",
    `more than ${MAX_RESOURCES} resources are declared`,
    span,
  );
}
