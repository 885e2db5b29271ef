// A module with the bindings of its nodes. A node that is bound to a frame has a scope of its own.

import { checkIntegrity } from "../gpu/modules.ts";
import {
  FRAME_FORMAT_VERSION,
  type FrameEntry,
  type FrameModule,
  type NodeDeclaration,
} from "../module/frame.ts";
import { fail, located } from "./error.ts";
import { Interpreter } from "./interpreter.ts";
import type { FrameBinding, GraphBinding, NodeCall, ShaderBinding } from "./types.ts";

/** Bindings that hold each other would otherwise nest for ever. */
const MAX_DEPTH = 32;

export type Runnable = ((call: NodeCall) => void) | GraphBinding | ShaderBinding;

export class Scope {
  readonly module: FrameModule;
  readonly interpreter: Interpreter;
  /** Absent if JavaScript builds the frame. */
  readonly entry: FrameEntry | undefined;
  readonly bindings = new Map<string, Runnable | Scope>();

  /** `entry` is null if JavaScript builds the frame. */
  constructor(
    module: FrameModule,
    entry: string | undefined | null,
    nodes: object = {},
    depth = 0,
  ) {
    checkModule(module);
    if (depth > MAX_DEPTH) fail(`frames are bound within each other more than ${MAX_DEPTH} deep`);
    this.module = module;
    this.interpreter = new Interpreter(module);
    this.entry = entry === null ? undefined : findEntry(module, entry);
    const names = module.nodes.filter(({ isBuiltIn }) => !isBuiltIn).map(({ name }) => name);
    for (const [name, binding] of Object.entries(nodes)) {
      if (name !== "*" && !names.includes(name))
        fail(`the module declares no node '${name}'; its nodes are: ${names.join(", ") || "none"}`);
      if (binding === undefined) continue;
      const { frame, entry, nodes } = Object(binding) as FrameBinding;
      if (!frame && typeof binding !== "function" && !binding?.graph && !binding?.shader)
        fail(
          `the binding of '${name}' must be a function, or have a \`frame\`, a \`graph\` or a \`shader\``,
        );
      this.bindings.set(name, frame ? new Scope(frame, entry, nodes, depth + 1) : binding);
    }
  }

  /** Whether the code of this scope, or of one within it, has a call of such a node. */
  calls(test: (node: NodeDeclaration) => boolean): boolean {
    const { code, nodes } = this.module;
    return (
      code.some((each) => each[0] === "node" && test(nodes[each[2]])) ||
      [...this.bindings.values()].some((each) => each instanceof Scope && each.calls(test))
    );
  }

  /** The bindings of this scope and of those within it, with their nodes' names. */
  runnables(): [name: string, binding: Runnable][] {
    return [...this.bindings].flatMap(([name, binding]) =>
      binding instanceof Scope ? binding.runnables() : [[name, binding]],
    );
  }
}

const verified = new WeakSet<FrameModule>();

function checkModule(module: FrameModule): void {
  if (verified.has(module)) return;
  if (module?.kind !== "frame") fail("this is not the `module` of a compiled RPSL file");
  try {
    checkIntegrity(module, FRAME_FORMAT_VERSION, "a frame module");
  } catch (error) {
    throw located(error);
  }
  verified.add(module);
}

function findEntry({ entries }: FrameModule, name: string | undefined): FrameEntry {
  const found = entries.filter((entry) => entry.name === (name ?? entry.name));
  if (found.length === 1) return found[0];
  const problem =
    name === undefined ? "`entry` must name one" : `the module has no entry '${name}'`;
  return fail(
    `${problem}; its entries are: ${entries.map((entry) => entry.name).join(", ") || "none"}`,
  );
}
