// A thread-launch node with a single producer needs no queue: the thread that makes a record can
// keep it in a variable, and run the consumer on it once its own work is done.
//
//   r = Next.GetThreadNodeOutputRecords(n);        count = n;
//   r.Get().x = 1;                                 record.x = 1;
//   r.OutputComplete();                            …
//   …                                              if (count > 0) { Next's body, on record }
//
// A queue also puts a dispatch between the two nodes, which orders their memory accesses. So nodes
// that could tell the difference stay apart. Runs after inlining and `resolveResources`.

import type { Graph } from "../graph/graph.ts";
import {
  assign,
  binary,
  countUpTo,
  declare,
  Emitter,
  evaluate,
  index,
  local,
  read,
  uint,
  when,
} from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { Block, Expression, Statement, Variable } from "../ir/ir.ts";
import { Rewriter, substituting } from "../ir/rewrite.ts";
import { arrayType, BOOL, type Type, UINT, VOID } from "../ir/types.ts";
import { blockHas, rootOf, visit, writtenVariables } from "../ir/walk.ts";
import { recordWords } from "../module/layout.ts";
import { canShareKernel, type Footprint, footprintOf, mergeFootprints } from "./footprint.ts";
import { inlineCall, withoutReturns } from "./inline.ts";
import { setRemainingLevels } from "./nodes/index.ts";
import { minimum } from "./nodes/schedule.ts";
import { COUNT_FUSED, type KernelOutput, type NodeShader, threadCount } from "./nodes/shader.ts";
import { usesWaves } from "./values/index.ts";

/** How many times one thread may run a fused node. More work than that is better spread out. */
const MAX_RUNS = 8;
const MAX_KEPT_WORDS = 64;
/** A fused node's budget is reserved for every record that it might get. */
const MAX_RESERVED_BYTES = 32 * 1024;

/** The one place where a producer takes records from an output. */
interface Allocation {
  statement: Statement;
  handle: Variable;
  count: Expression;
  /** The most records that one thread takes. */
  most: number;
}

/** Gives the shaders that still need a kernel. */
export function fuseNodes(shaders: NodeShader[], graph: Graph): NodeShader[] {
  const candidates = fusableNodes(graph);
  const byId = new Map(shaders.map((shader) => [shader.id, shader]));
  const absorbed = new Set<number>();
  const grow = (shader: NodeShader): void => {
    if (absorbed.has(shader.id)) return;
    new Fusion(shader, (id) => (candidates.has(id) ? byId.get(id) : undefined)).run();
    for (const id of shader.fused) absorbed.add(id);
    // What was left out may still take in its own consumers.
    for (const { info } of shader.outputs) {
      const next = byId.get(info.nodes[0]);
      if (next && candidates.delete(next.id)) grow(next);
    }
  };
  for (const shader of shaders.filter(({ id }) => !candidates.has(id))) grow(shader);
  return shaders.filter(({ id }) => !absorbed.has(id));
}

function fusableNodes({ nodes }: Graph): Set<number> {
  const producers = new Array<number>(nodes.length).fill(0);
  const namesakes = new Map<string, number>();
  for (const { info } of nodes) {
    namesakes.set(info.name, (namesakes.get(info.name) ?? 0) + 1);
    if (info.sharesInputOf !== null) producers[info.sharesInputOf] = Infinity;
    for (const output of info.outputs) {
      for (const id of output.nodes) producers[id] += output.arraySize === null ? 1 : Infinity;
    }
  }
  const isFusable = ({ info }: Graph["nodes"][number], id: number): boolean =>
    info.launch === "thread" &&
    info.record !== null &&
    !info.isEntry &&
    info.localRootIndex === null &&
    producers[id] === 1 &&
    namesakes.get(info.name) === 1;
  return new Set(nodes.flatMap((node, id) => (isFusable(node, id) ? [id] : [])));
}

class Fusion {
  readonly #kernel: NodeShader;
  readonly #candidate: (id: number) => NodeShader | undefined;
  readonly #outputs: KernelOutput[] = [];
  #footprint: Footprint | undefined;
  #keptWords = 0;

  constructor(kernel: NodeShader, candidate: (id: number) => NodeShader | undefined) {
    this.#kernel = kernel;
    this.#candidate = candidate;
  }

  run(): void {
    const kernel = this.#kernel;
    const isThread = kernel.node.info.launch === "thread";
    const body = this.#absorbConsumers(kernel.entry.body, kernel.outputs, { runs: 1, isThread });
    if (kernel.fused.length === 0) return;
    kernel.entry.body = body;
    kernel.outputs = this.#outputs;
  }

  /** `body`, run if `guard` holds, and after it each consumer that can be fused. */
  #absorbConsumers(
    body: Block,
    outputs: KernelOutput[],
    { runs, isThread, guard }: { runs: number; isThread: boolean; guard?: Expression },
  ): Block {
    const before: Block = [];
    const after: Block[] = [];
    let producer = body;
    for (const output of outputs) {
      const consumer = this.#candidate(output.info.nodes[0]);
      const allocation = consumer && soleAllocation(producer, output, isThread);
      const type = recordType(output.variable.type);
      const isSameRecord = type === recordType(consumer?.node.input?.variable.type);
      const perItem =
        allocation &&
        Math.min(output.maxRecords, runs * allocation.most * threadCount(this.#kernel.node));
      if (
        !consumer ||
        !allocation ||
        !type ||
        !isSameRecord ||
        !perItem ||
        !this.#admit(consumer, allocation.most, runs, perItem)
      ) {
        this.#outputs.push(output);
        continue;
      }
      const { most, handle } = allocation;
      const records = local(handle.name, most === 1 ? type : arrayType(type, most));
      const count = local(`${handle.name}_count`, UINT);
      before.push(declare(records), declare(count));
      producer = keepRecords(producer, allocation, records, count, consumer);
      after.push(this.#runConsumer(consumer, records, count, runs * most, perItem));
    }
    const whole = withoutReturns(producer);
    return [
      ...before,
      guard ? when(guard, whole) : { kind: "block", body: whole },
      ...after.flat(),
    ];
  }

  #admit(consumer: NodeShader, most: number, runs: number, perItem: number): boolean {
    const keptWords =
      this.#keptWords + (most > 1 ? most * recordWords(consumer.node.info.record) : 0);
    const reserved = consumer.outputs.reduce(
      (sum, { info, maxRecords }) =>
        sum + perItem * maxRecords * Math.max(recordWords(info.record) * 4, 1),
      0,
    );
    if (runs * most > MAX_RUNS || keptWords > MAX_KEPT_WORDS || reserved > MAX_RESERVED_BYTES)
      return false;
    if (recordWords(consumer.node.info.record) > MAX_KEPT_WORDS || !runsOnLocalRecord(consumer))
      return false;
    this.#footprint ??= footprintOf(this.#kernel.entry);
    const footprint = footprintOf(consumer.entry);
    if (
      !canShareKernel(
        this.#footprint,
        footprint,
        threadCount(this.#kernel.node) === 1 && this.#kernel.node.info.launch === "thread",
      )
    ) {
      return false;
    }
    this.#footprint = mergeFootprints(this.#footprint, footprint);
    this.#keptWords = keptWords;
    this.#kernel.fused.push(consumer.id);
    return true;
  }

  #runConsumer(
    consumer: NodeShader,
    records: Variable,
    count: Variable,
    runs: number,
    perItem: number,
  ): Block {
    const { entry, node, id } = consumer;
    setRemainingLevels(entry, uint(0));
    const outputs = consumer.outputs.map((output) => ({
      ...output,
      variable: { ...output.variable },
      maxRecords: output.maxRecords * perItem,
    }));
    const runOn = (record: Expression, guard?: Expression): Block => {
      const handles = new Map(
        consumer.outputs.map(({ variable }, i) => [variable, read(outputs[i].variable)]),
      );
      const own = new Rewriter(
        {
          ...substituting(handles),
          enterExpression: (each) =>
            each.kind === "element" && isVariable(each.object, node.input?.variable)
              ? record
              : undefined,
        },
        entry.span,
      ).block(entry.body);
      // Inlining gives it locals of its own, in case two nodes have one function.
      const emitter = new Emitter();
      const body = emitter.collect(() =>
        inlineCall({ ...entry, parameters: [], body: own }, [], emitter, () => false),
      );
      return this.#absorbConsumers(body, outputs, { runs, isThread: true, guard });
    };
    const hasAny = binary(">", read(count), 0);
    const args = [uint(id), read(count)];
    const tally = evaluate({
      kind: "intrinsic",
      type: VOID,
      operation: COUNT_FUSED,
      args,
      span: entry.span,
    });
    const run =
      records.type.kind === "array"
        ? [countUpTo("i", read(count), (i) => runOn(index(read(records), i)))]
        : runOn(read(records), hasAny);
    return [when(hasAny, [tally]), ...run];
  }
}

function recordType(object: Type | undefined): Type | null {
  return object?.kind === "object" ? object.element : null;
}

function isVariable(expression: Expression | undefined, variable: Variable | undefined): boolean {
  return expression?.kind === "variable" && expression.variable === variable;
}

/** Whether `variable` is used for nothing but reaching its records and completing them. */
function onlyReachesRecords(body: Block, variable: Variable): boolean {
  let unexplained = 0;
  visit(body, {
    expression: (each) => {
      if (isVariable(each, variable)) unexplained++;
      if (each.kind === "element" && isVariable(each.object, variable)) unexplained--;
      if (isCompletion(each, variable)) unexplained--;
    },
  });
  return unexplained === 0;
}

function isCompletion(expression: Expression, handle: Variable): boolean {
  return (
    expression.kind === "intrinsic" &&
    expression.operation.name === "OutputComplete" &&
    isVariable(expression.args[0], handle)
  );
}

/** Waves would show other threads than before, and an atomic needs its record in memory. */
function runsOnLocalRecord({ entry, node: { input } }: NodeShader): boolean {
  if (!input || usesWaves(entry) || !onlyReachesRecords(entry.body, input.variable)) return false;
  return !hasAtomicOn(entry.body, input.variable);
}

function hasAtomicOn(body: Block, handle: Variable): boolean {
  return blockHas(body, (each) => {
    if (each.kind !== "intrinsic" || each.parameters?.[0]?.passing !== "place") return false;
    const root = rootOf(each.args[0]);
    return root.kind === "element" && isVariable(root.object, handle);
  });
}

function soleAllocation(
  body: Block,
  output: KernelOutput,
  isThread: boolean,
): Allocation | undefined {
  const values = new Map<Variable, Expression>();
  const inLoops = new Set<Statement>();
  const sites: Allocation[] = [];
  let uses = 0;
  visit(body, {
    expression: (each) => isVariable(each, output.variable) && uses++,
    statement: (statement) => {
      if (statement.kind === "loop" && !inLoops.has(statement)) {
        visit([statement], { statement: (inner) => inLoops.add(inner) });
      }
      if (statement.kind !== "declare" || !statement.value) return;
      const { variable, value } = statement;
      values.set(variable, value);
      if (value.kind !== "intrinsic" || !isVariable(value.args[0], output.variable)) return;
      if (value.operation.name !== "GetThreadNodeOutputRecords" || inLoops.has(statement)) return;
      sites.push({
        statement,
        handle: variable,
        count: value.args[1],
        most: isThread ? output.info.maxRecords : Infinity,
      });
    },
  });
  const [site] = sites;
  if (
    uses !== 1 ||
    !site ||
    !onlyReachesRecords(body, site.handle) ||
    hasAtomicOn(body, site.handle)
  )
    return undefined;
  for (const variable of writtenVariables(body)) values.delete(variable);
  return { ...site, most: Math.min(site.most, upperBound(site.count, values)) };
}

function upperBound(count: Expression, values: Map<Variable, Expression>): number {
  const known = constantNumber(count);
  if (known !== undefined) return known < 0 ? Infinity : known;
  if (count.type === BOOL) return 1;
  const bound = (operand: Expression | undefined): number =>
    operand ? upperBound(operand, values) : Infinity;
  if (count.kind === "convert") return bound(count.value);
  if (count.kind === "select") return Math.max(bound(count.accept), bound(count.reject));
  if (count.kind === "binary" && count.operator === "*")
    return bound(count.left) * bound(count.right) || Infinity;
  return count.kind === "variable" ? bound(values.get(count.variable)) : Infinity;
}

function keepRecords(
  body: Block,
  allocation: Allocation,
  records: Variable,
  count: Variable,
  consumer: NodeShader,
): Block {
  const { handle, most } = allocation;
  return new Rewriter(
    {
      enterStatement: (statement, rewriter) => {
        if (statement.kind === "evaluate" && isCompletion(statement.value, handle)) return [];
        if (statement.kind !== "declare" || statement.variable !== handle) return undefined;
        return [assign(read(count), minimum(rewriter.expression(allocation.count), uint(most)))];
      },
      expression: (each) => {
        if (each.kind !== "element" || !isVariable(each.object, handle)) return undefined;
        return most === 1 ? read(records) : index(read(records), each.index);
      },
    },
    consumer.entry.span,
  ).block(body);
}
