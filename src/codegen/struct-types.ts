// The TypeScript types of the values that the host gives for HLSL's.

import type { Layout, ScalarFormat, StructLayout } from "../module/layout.ts";
import { propertyKey } from "./javascript.ts";

export function block(members: string[], indent: string): string {
  if (members.length === 0) return "{}";
  return `{\n${members.map((member) => `${indent}  ${member};\n`).join("")}${indent}}`;
}

function scalarType(scalar: ScalarFormat): string {
  if (scalar === "bool") return "boolean | number";
  return scalar === "i64" || scalar === "u64" ? "number | bigint" : "number";
}

/** Declares each distinct struct once, under a name near its own. */
export class StructTypes {
  readonly declarations: string[] = [];
  readonly #taken: Set<string>;
  readonly #byText = new Map<string, string>();

  /** `taken` are the names that the declaration uses for anything else. */
  constructor(taken: string[]) {
    this.#taken = new Set(taken);
  }

  nameOf(struct: StructLayout): string {
    // Every field is optional, since one that is left out is 0. A derived struct's field hides
    // its base's.
    const fields = new Map(struct.fields.map(({ name, layout }) => [name, this.typeOf(layout)]));
    const body = block(
      [...fields].map(([name, type]) => `${propertyKey(name)}?: ${type}`),
      "",
    );
    const text = `${struct.name} ${body}`;
    let name = this.#byText.get(text);
    if (name === undefined) {
      name = this.#freshName(struct.name);
      this.#byText.set(text, name);
      this.declarations.push(`export type ${name} = ${body};`);
    }
    return name;
  }

  /** The capital letter keeps the name clear of TypeScript's keywords. */
  #freshName(structName: string): string {
    const words = structName.match(/[A-Za-z_]\w*/g) ?? ["Struct"];
    const base = words.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
    let name = base;
    for (let suffix = 2; this.#taken.has(name); suffix++) name = `${base}${suffix}`;
    this.#taken.add(name);
    return name;
  }

  typeOf(layout: Layout): string {
    switch (layout.kind) {
      case "scalar":
        return scalarType(layout.scalar);
      case "vector":
        return `ArrayLike<${scalarType(layout.scalar)}>`;
      case "matrix": {
        const list = `ArrayLike<${scalarType(layout.scalar)}>`;
        const lines = `${list} | ArrayLike<${list}>`;
        return `${lines} | { columns: ${lines} }`;
      }
      case "array":
        return `ArrayLike<${this.typeOf(layout.element)}>`;
      case "struct":
        return this.nameOf(layout);
    }
  }
}
