// `MaxRecords` is only the user's upper bound. Where the code shows that fewer records are sent,
// admission reserves less. Where it shows that every item sends the same number, each item has
// fixed slots, and allocating them needs no atomic operation and no barrier.
//
// Runs after fusion, when all of a kernel's outputs are in its entry point.

import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, IntrinsicCall, Variable } from "../../ir/ir.ts";
import { jumpsOutOf } from "../../ir/jumps.ts";
import { Ranges } from "../../ir/ranges.ts";
import { blocksOf, calls, expressionsOf, visitExpression } from "../../ir/walk.ts";
import { type NodeShader, threadCount } from "./shader.ts";

const sendsForThread = calls("GetThreadNodeOutputRecords", "ThreadIncrementOutputCount");
const sendsForGroup = calls("GetGroupNodeOutputRecords", "GroupIncrementOutputCount");

/** How often a thread runs a statement. */
type Frequency = "once" | "at max once" | "any";

interface Uses {
  sends: { call: IntrinsicCall; frequency: Frequency }[];
  /**
   * The number of uses other than sends and `IsValid`. They may lead to sends that are not listed.
   */
  others: number;
}

export function tightenBudgets(shader: NodeShader): void {
  if (shader.outputs.length === 0) return;
  const uses = findUses(shader);
  const ranges = new Ranges(shader.entry.body);
  const senders = (call: Expression): number =>
    sendsForThread(call) ? threadCount(shader.node) : 1;

  shader.outputs = shader.outputs.map((output) => {
    const { sends, others } = uses.get(output.variable) as Uses;
    if (others > 0 || sends.some(({ frequency }) => frequency === "any")) return output;
    const max = sends.reduce(
      (sum, { call }) => sum + senders(call) * ranges.upperBound(call.args[1]),
      0,
    );
    if (max > output.maxRecords) return output;
    const isConstant =
      max > 0 &&
      sends.length === 1 &&
      sends[0].frequency === "once" &&
      constantNumber(sends[0].call.args[1]) !== undefined &&
      !output.info.nodes.includes(shader.id);
    const isArray = output.info.arraySize !== null;
    const hasFixedSlots = isConstant && isArray && sendsForThread(sends[0].call);
    return { ...output, maxRecords: max, isExact: isConstant && !isArray, hasFixedSlots };
  });
}

function findUses({ entry, outputs }: NodeShader): Map<Variable | undefined, Uses> {
  const uses = new Map<Variable | undefined, Uses>(
    outputs.map(({ variable }) => [variable, { sends: [], others: 0 }]),
  );
  const note = (each: Expression, frequency: Frequency): void => {
    const mentioned = each.kind === "variable" && uses.get(each.variable);
    if (mentioned) mentioned.others++;
    if (each.kind !== "intrinsic") return;
    const sends = sendsForThread(each) || sendsForGroup(each);
    const own = (sends || each.operation.name === "IsValid") && uses.get(outputOf(each.args[0]));
    if (!own) return;
    own.others--;
    if (sends) own.sends.push({ call: each, frequency });
  };
  const walk = (block: Block, outer: Frequency): void => {
    let frequency = outer;
    for (const statement of block) {
      const own = statement.kind === "loop" ? "any" : frequency;
      const conditional = own === "once" ? "at max once" : own;
      for (const root of expressionsOf(statement)) {
        visitExpression(root, { expression: (each) => note(each, own) });
      }
      for (const inner of blocksOf(statement))
        walk(inner, statement.kind === "block" ? own : conditional);
      if (frequency === "once" && jumpsOutOf(statement).length > 0) frequency = "at max once";
    }
  };
  walk(entry.body, "once");
  return uses;
}

function outputOf(handle: Expression): Variable | undefined {
  const object = handle.kind === "element" ? handle.object : handle;
  return object.kind === "variable" ? object.variable : undefined;
}
