// As much of name lookup as parsing needs: is this name a type, and is it a template?

import { MAX_BRACKET_DEPTH } from "../source/limits.ts";
import { isBuiltinType } from "./builtin-types.ts";

export interface Meaning {
  isType: boolean;
  isTemplate: boolean;
}

const BUILTIN_TYPE: Meaning = { isType: true, isTemplate: true };

/** The names of a block, a namespace or a struct. A template's specialisations share one. */
export class Members {
  readonly names = new Map<string, Meaning>();
  /** What may stand before `::`. A variable of the same name does not hide these. */
  readonly nested = new Map<string, Members>();
  /** Base structs, and namespaces named by `using namespace`. */
  readonly inherited: Members[] = [];

  declare(name: string, { isType, isTemplate }: Meaning): void {
    // A function may be overloaded with templates and plain functions, in any order.
    isTemplate ||= this.names.get(name)?.isTemplate ?? false;
    this.names.set(name, { isType, isTemplate });
  }

  /** The members of the namespace or struct `name`, which is added here if it is new. */
  open(name: string): Members {
    const members = this.nested.get(name) ?? new Members();
    this.nested.set(name, members);
    return members;
  }

  /** The first answer of `pick` here or, nearest first, in what is inherited. */
  search<T>(pick: (members: Members) => T | undefined): T | undefined {
    if (this.inherited.length === 0) return pick(this);
    const reached = new Set<Members>([this]);
    for (const members of reached) {
      const found = pick(members);
      if (found) return found;
      for (const next of members.inherited) {
        if (reached.size >= MAX_BRACKET_DEPTH) break;
        reached.add(next);
      }
    }
    return undefined;
  }

  inherit(members: Members | undefined): void {
    const hasRoom = this.inherited.length < MAX_BRACKET_DEPTH;
    if (members && hasRoom && !this.inherited.includes(members)) this.inherited.push(members);
  }
}

export class Scope {
  readonly parent: Scope | undefined;
  readonly members: Members;
  readonly depth: number;

  constructor(parent: Scope | undefined, members = new Members()) {
    this.parent = parent;
    this.members = members;
    this.depth = parent ? parent.depth + 1 : 0;
  }

  meaning(name: string): Meaning | undefined {
    const declared = this.#search((members) => members.names.get(name));
    return declared ?? (isBuiltinType(name) ? BUILTIN_TYPE : undefined);
  }

  nested(name: string): Members | undefined {
    return this.#search((members) => members.nested.get(name));
  }

  #search<T>(pick: (members: Members) => T | undefined): T | undefined {
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) {
      const found = scope.members.search(pick);
      if (found) return found;
    }
    return undefined;
  }
}
