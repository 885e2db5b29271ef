// The attributes of nodes and of their parameters, with their arguments checked.

import type { Attribute } from "../ir/ir.ts";
import type { NodeId, Size3 } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Setting } from "./node.ts";

/** Each attribute's parameters. One in quotes takes a string, and one with `?` may be left out. */
const SIGNATURES = {
  NodeLaunch: ['"mode"'],
  NodeID: ['"name"', "index?"],
  NodeIsProgramEntry: [],
  NumThreads: ["x", "y", "z"],
  NodeDispatchGrid: ["x", "y", "z"],
  NodeMaxDispatchGrid: ["x", "y", "z"],
  NodeMaxRecursionDepth: ["depth"],
  NodeShareInputOf: ['"name"', "index?"],
  NodeLocalRootArgumentsTableIndex: ["index"],
  NodeMaxInputRecordsPerGraphEntryRecord: ["count", "shared?"],
  OutputTopology: ['"topology"'],
  WaveSize: ["min", "max?", "preferred?"],
  MaxRecords: ["count"],
  MaxRecordsSharedWith: ['"output"'],
  NodeArraySize: ["count"],
  AllowSparseNodes: [],
  UnboundedSparseNodes: [],
} satisfies Record<string, string[]>;

export type AttributeName = keyof typeof SIGNATURES;

const BY_LOWER_CASE = new Map(
  (Object.keys(SIGNATURES) as AttributeName[]).map((name) => [name.toLowerCase(), name]),
);

/** The attributes of one function or parameter. Numbers are read as `uint`, as DXC reads them. */
export class Attributes {
  readonly #written = new Set<AttributeName>();
  readonly #valid = new Map<AttributeName, Attribute>();

  constructor(attributes: Attribute[], reporter: Reporter) {
    for (const attribute of attributes) {
      const name = BY_LOWER_CASE.get(attribute.name.toLowerCase());
      if (!name) continue;
      this.#written.add(name);
      if (!fitsSignature(attribute.args, SIGNATURES[name])) {
        const message = `wrong arguments for attribute '${name}'`;
        reporter.error("attribute-arguments", message, attribute.span, { hint: usage(name) });
        continue;
      }
      const earlier = this.#valid.get(name);
      if (earlier) {
        const message = `attribute '${name}' appears more than once; the last one is used`;
        reporter.warning("attribute-repeated", message, earlier.span);
      }
      this.#valid.set(name, attribute);
    }
  }

  /** True even if the attribute has invalid arguments, which are already reported. */
  has(name: AttributeName): boolean {
    return this.#written.has(name);
  }

  get(name: AttributeName): Attribute | undefined {
    return this.#valid.get(name);
  }

  text(name: AttributeName): Setting<string> | null {
    return this.#read(name, ([text]) => String(text));
  }

  number(name: AttributeName): Setting<number> | null {
    return this.#read(name, ([count]) => unsigned(count));
  }

  size(name: AttributeName): Setting<Size3> | null {
    return this.#read(name, ([x, y, z]): Size3 => [unsigned(x), unsigned(y), unsigned(z)]);
  }

  id(name: AttributeName): Setting<NodeId> | null {
    return this.#read(name, ([text, index = 0]) => ({ name: `${text}`, index: unsigned(index) }));
  }

  #read<Value>(
    name: AttributeName,
    convert: (args: Attribute["args"]) => Value,
  ): Setting<Value> | null {
    const attribute = this.#valid.get(name);
    return attribute ? { value: convert(attribute.args), span: attribute.span } : null;
  }
}

function unsigned(value: number | string): number {
  return Number(value) >>> 0;
}

function fitsSignature(args: Attribute["args"], parameters: string[]): boolean {
  return (
    args.length <= parameters.length &&
    parameters.every((parameter, i) => {
      if (i >= args.length) return parameter.endsWith("?");
      return (typeof args[i] === "string") === parameter.startsWith('"');
    })
  );
}

function usage(name: AttributeName): string {
  if (name === "MaxRecordsSharedWith") return `write [${name}(output)], naming another parameter`;
  const parameters = SIGNATURES[name].join(", ").replaceAll("?", "");
  return `write [${name}${parameters && `(${parameters})`}]`;
}
