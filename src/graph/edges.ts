// Connects each output to the nodes that it names. An edge that breaks a rule is left out.

import { formatNodeId } from "../module/format.ts";
import type { DiagnosticCode } from "../source/codes.ts";
import { type Context, isRecursive, type Node, nameOf, noteAt, type Output } from "./node.ts";
import { describeRecord, inputRecord, type NodeTable, recordsMatch } from "./node-table.ts";

export function connectOutputs(nodes: Node[], table: NodeTable, context: Context): void {
  for (const node of nodes) {
    for (const output of node.outputs) {
      const present = table.range(output.target.value, output.arraySize ?? 1);
      if (!context.library) checkPresent(node, output, present, table, context);
      output.consumers = present.filter((consumer) => mayFeed(node, output, consumer, context));
    }
    if (isRecursive(node)) node.recursionDepth = node.maxRecursionDepth;
  }
}

function checkPresent(
  producer: Node,
  { target, arraySize, sparse }: Output,
  present: Node[],
  table: NodeTable,
  context: Context,
): void {
  if (sparse || present.length === (arraySize ?? 1)) return;
  const { name, index: base } = target.value;
  const gap = present.findIndex((node, i) => node.id.value.index !== base + i);
  const missing = { name, index: base + (gap < 0 ? present.length : gap) };
  const label = arraySize === null ? formatNodeId(missing) : `${name}[${missing.index}]`;
  const message = `node ${nameOf(producer)} outputs to '${label}', but there is no such node${table.suggestion(missing)}`;
  context.graphError("missing-node", message, target.span, {
    hint: "link the file that has it, give a node this ID with [NodeID] or an override, or add [AllowSparseNodes] if it may be absent",
  });
}

function mayFeed(producer: Node, output: Output, consumer: Node, context: Context): boolean {
  const reject = (code: DiagnosticCode, message: string, hint?: string) => {
    const note = { ...noteAt(consumer), span: consumer.input?.span ?? consumer.func.span };
    const notes = consumer === producer ? [] : [note];
    const consequence = `output '${output.name}' is not connected to this node`;
    context.graphError(code, `node ${nameOf(producer)} ${message}`, output.span, {
      hint: context.library ? consequence : hint,
      notes,
    });
    return false;
  };
  if (consumer === producer && producer.maxRecursionDepth === 0) {
    const message = "outputs to itself, so it needs a NodeMaxRecursionDepth of at least 1";
    return reject("node-recursion", message);
  }
  if (consumer !== producer && consumer.id.value.name === producer.id.value.name) {
    const message = `outputs to ${nameOf(consumer)}, which is in its own node array`;
    return reject(
      "node-array",
      message,
      "nodes with the same name form one array and cannot feed each other; give one of them another NodeID name",
    );
  }
  if (consumer.sharesInputOf) {
    const message = `outputs to ${nameOf(consumer)}, which shares the input of another node`;
    const owner = formatNodeId(consumer.sharesInputOf.value);
    return reject("shared-input", message, `output to '${owner}', and both will run`);
  }
  const [sent, taken] = [output.record, inputRecord(consumer)];
  if (recordsMatch(sent, taken)) return true;
  const message = `outputs ${describeRecord(sent)}, but ${nameOf(consumer)} takes ${describeRecord(taken)}`;
  const hint = taken ? `declare the output with '${taken.name}'` : "use an EmptyNodeOutput";
  return reject("record-mismatch", message, hint);
}

/** The nodes that some other node outputs to. */
export function targetedNodes(nodes: Node[]): Set<Node> {
  return new Set(
    nodes.flatMap((node) =>
      node.outputs.flatMap(({ consumers }) => consumers.filter((consumer) => consumer !== node)),
    ),
  );
}
