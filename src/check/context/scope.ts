// Scopes. Types and values have separate tables, because the syntax tree says which a name must be,
// and `struct Light {...}; Light Light;` is legal.

import { truthOf } from "../../ir/constants.ts";
import type { Block, Expression, Func, Variable } from "../../ir/ir.ts";
import type { StructType } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type { Identifier } from "../../syntax/ast.ts";
import type { Checker } from "./checker.ts";
import { type Overload, POISON, type TypeEntity, type ValueEntity } from "./entities.ts";

/** The function whose body is being checked. */
export interface FunctionContext {
  func: Func;
  self?: Variable;
  loops: number;
  /** For each switch around the current statement, the statements to emit before that switch. */
  switches: Block[];
  /** The names that its `for` loops have declared so far, for a hint on HLSL 2018. */
  loopVariables?: Set<string>;
}

interface Tables {
  types: TypeEntity;
  values: ValueEntity;
}

export type Table = keyof Tables;

export class Scope {
  readonly checker: Checker;
  readonly parent: Scope | undefined;
  /** The qualifier of names declared here, such as `util::`. */
  prefix: string;
  enclosing: FunctionContext | undefined;
  /** A constant condition makes the code in this scope unreachable. */
  isDead: boolean;
  /** The scope is inside the operand of `sizeof` or `decltype`. */
  isUnevaluated: boolean;
  /** Set inside a template. See `declaration-order.ts`. */
  definitionPoint: number | undefined;
  /** The struct whose members these are. */
  owner: StructType | undefined;
  /** Base structs, anonymous structs and namespaces that `using` brought in. */
  includes: Scope[] | undefined;
  readonly #tables: { [Key in Table]?: Map<string, Tables[Key]> } = {};

  constructor(checker: Checker, parent?: Scope) {
    this.checker = checker;
    this.parent = parent;
    this.prefix = parent?.prefix ?? "";
    this.enclosing = parent?.enclosing;
    this.isDead = parent?.isDead ?? false;
    this.isUnevaluated = parent?.isUnevaluated ?? false;
    this.definitionPoint = parent?.definitionPoint;
  }

  /** The global namespace, which lies just inside the scope of predefined names. */
  get global(): Scope {
    return this.parent?.parent ? this.parent.global : this;
  }

  child(name?: string): Scope {
    const scope = new Scope(this.checker, this);
    if (name) scope.prefix = `${this.prefix}${name}::`;
    return scope;
  }

  /** The scope for code that runs only if `condition` equals `truth`. */
  guardedBy(condition: Expression, truth: boolean): Scope {
    if (truthOf(condition) !== !truth) return this;
    const scope = this.child();
    scope.isDead = true;
    return scope;
  }

  include(scope: Scope): void {
    this.includes ??= [];
    if (!this.includes.includes(scope)) this.includes.push(scope);
  }

  own<Key extends Table>(table: Key, name: string): Tables[Key] | undefined {
    return this.#tables[table]?.get(name);
  }

  set<Key extends Table>(table: Key, name: string, entity: Tables[Key]): void {
    this.#tables[table] ??= new Map();
    this.#tables[table]?.set(name, entity);
  }

  declare<Key extends Table>(table: Key, name: Identifier, entity: Tables[Key]): void {
    const earlier: Tables[Table] | undefined = this.own(table, name.text);
    const isFree =
      !earlier || earlier.kind === "poison" || ("outlivesLoop" in earlier && earlier.outlivesLoop);
    if (!isFree) throw redefinition(name, earlier.span);
    this.set(table, name.text, entity);
    if (!this.enclosing && this.definitionPoint === undefined)
      this.checker.declarationOrder.record(entity);
  }

  /** Runs `work`, which declares `name`. If it fails, the name is poisoned. */
  declaring<T>(table: Table, name: Identifier, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!this.own(table, name.text)) this.set(table, name.text, POISON);
      throw error;
    }
  }

  /** Qualified lookup, as for `scope::name`. */
  member<Key extends Table>(table: Key, name: string): Tables[Key] | undefined {
    const own = this.own(table, name);
    if (!this.includes || (own && (this.owner || own.kind !== "functions"))) return own;
    const found = this.#reachable().flatMap((scope) => scope.own(table, name) ?? []);
    if (this.owner || found.length < 2 || found[0].kind !== "functions") return found[0];
    // Functions brought together by `using namespace` overload each other.
    const overloads = (found as Tables[Table][]).flatMap((each): Overload[] =>
      each.kind === "functions" ? each.overloads : [],
    );
    return { ...found[0], overloads };
  }

  /** Unqualified lookup, from this scope outwards. */
  find<Key extends Table>(table: Key, name: string): Tables[Key] | undefined {
    let later: Tables[Key] | undefined;
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) {
      const found = scope.member(table, name);
      if (found && !this.checker.declarationOrder.isDeclaredAfter(found, this.definitionPoint))
        return found;
      later ??= found;
    }
    return later;
  }

  memberNames(table: Table): string[] {
    return this.#reachable().flatMap((scope) => [...(scope.#tables[table]?.keys() ?? [])]);
  }

  visibleNames(table: Table): string[] {
    return [...this.memberNames(table), ...(this.parent?.visibleNames(table) ?? [])];
  }

  /** This scope and all that it includes, nearest first. Namespaces may include each other. */
  #reachable(): Scope[] {
    const scopes = new Set<Scope>([this]);
    for (const scope of scopes) for (const included of scope.includes ?? []) scopes.add(included);
    this.checker.limiter.steps += scopes.size;
    return [...scopes];
  }
}

export function redefinition(name: Identifier, earlier: Span | undefined): SourceError {
  return new SourceError("redefinition", `'${name.text}' is already defined`, name.span, {
    notes: earlier ? [{ message: "the first definition is here", span: earlier }] : [],
  });
}
