// A thread-launch node with a single producer needs no queue: the thread that makes a record can
// keep it in a variable, and run the consumer on it once its own work is done.
//
//   r = Next.GetThreadNodeOutputRecords(n);        count = n;
//   r.Get().x = 1;                                 record.x = 1;
//   r.OutputComplete();                            …
//   …                                              if (count > 0) { Next's body, on record }
//
// A queue also puts a dispatch between the two nodes, which orders their memory accesses. So nodes
// that could observe the difference are not fused. Runs after the pipeline's `resolve` step.

import type { Graph, GraphNode } from "../../../graph/graph.ts";
import {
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
} from "../../../ir/build.ts";
import { inlineCall, withoutReturns } from "../../../ir/inline.ts";
import type { Block, Expression, Parameter, Variable } from "../../../ir/ir.ts";
import { runPass } from "../../../ir/passes.ts";
import { Rewriter, substituting } from "../../../ir/rewrite.ts";
import { arrayType, type Type, UINT, VOID } from "../../../ir/types.ts";
import { usesWaves } from "../../../lower/waves/lanes.ts";
import { recordWords } from "../../../module/layout.ts";
import { setRemainingLevels } from "../index.ts";
import { COUNT_FUSED, type KernelOutput, type NodeShader, threadCount } from "../shader.ts";
import { type AccessSet, accessSetOf, canShareKernel, mergeAccessSets } from "./access-set.ts";
import {
  HandleUses,
  holderOf,
  type PromotedRecords,
  promoteRecordsToLocals,
} from "./allocations.ts";
import { mergeCopies } from "./functions.ts";

/** How many times one thread may run a fused node. More work is better spread over threads. */
const MAX_RUNS = 8;
/** The words of records that one thread may hold in locals, which take registers. */
const MAX_PROMOTED_WORDS = 64;
/** A fused node's output budget is reserved for every record that it might receive. */
const MAX_RESERVED_BYTES = 32 * 1024;

/** Code in a kernel that may send records: the kernel's own node, or one fused into it. */
interface Producer {
  body: Block;
  outputs: KernelOutput[];
  /** The maximum number of times that one thread runs it. */
  runs: number;
  isThreadLaunch: boolean;
}

/** A consumer that is to be fused, and how often it may run. */
interface Link extends PromotedRecords {
  consumer: NodeShader;
  runsPerThread: number;
  runsPerItem: number;
}

/** Gets a node that stays apart, and the reason as a clause. */
export type Explain = (shader: NodeShader, reason: string) => void;
type Reasons = Map<NodeShader, string | undefined>;

const IRREGULAR_OUTPUT =
  "its producer does not send its records from one call of GetThreadNodeOutputRecords, outside any loop";

/** Returns the shaders that still need a kernel. */
export function fuseNodes(shaders: NodeShader[], graph: Graph, explain: Explain): NodeShader[] {
  const obstacleOf = obstacles(graph);
  const reasons = new Map(shaders.map((shader) => [shader, obstacleOf(shader)]));
  const isFusable = (shader: NodeShader) => reasons.get(shader) === undefined;
  const candidates = new Map(shaders.filter(isFusable).map((shader) => [shader.id, shader]));
  const kernels = shaders.filter((shader) => !isFusable(shader));
  for (const kernel of kernels) {
    runPass(fuseConsumers, kernel, candidates, reasons);
    // A candidate that was not fused becomes a kernel, and may fuse its own consumers.
    for (const { info } of kernel.outputs) {
      const next = candidates.get(info.nodes[0]);
      if (next && candidates.delete(next.id)) kernels.push(next);
    }
  }
  const apart = [...kernels, ...candidates.values()].sort((a, b) => a.id - b.id);
  for (const shader of apart) {
    const { launch, isEntry } = shader.node.info;
    if (launch === "thread" && !isEntry) explain(shader, reasons.get(shader) ?? IRREGULAR_OUTPUT);
  }
  return apart;
}

function fuseConsumers(
  kernel: NodeShader,
  candidates: Map<number, NodeShader>,
  reasons: Reasons,
): void {
  new Fusion(kernel, candidates, reasons).run();
}

/** Returns a function that says why a node cannot be fused into any producer, if it cannot. */
function obstacles({ nodes }: Graph): (shader: NodeShader) => string | undefined {
  const producers = new Array<number>(nodes.length).fill(0);
  const namesakes = new Map<string, number>();
  for (const { info } of nodes) {
    namesakes.set(info.name, (namesakes.get(info.name) ?? 0) + 1);
    if (info.sharesInputOf !== null) producers[info.sharesInputOf] = Infinity;
    for (const output of info.outputs) {
      for (const id of output.nodes) producers[id] += output.arraySize === null ? 1 : Infinity;
    }
  }
  return ({ id, entry, node: { info, input } }) => {
    if (info.launch !== "thread" || info.isEntry) return "it is launched by itself";
    if (info.localRootIndex !== null) return "it has local root arguments";
    if (namesakes.get(info.name) !== 1) return "it is in a node array";
    if (producers[id] !== 1)
      return "it has several producers, shares its input, or is sent to as an array";
    if (input === null) return "it has no input record";
    if (!new HandleUses(entry.body).isPlain(input.variable))
      return "it keeps its input in a variable";
    // Once fused, its waves would consist of different threads.
    return usesWaves(entry) ? "it uses wave operations" : undefined;
  };
}

class Fusion {
  readonly #kernel: NodeShader;
  readonly #candidates: Map<number, NodeShader>;
  readonly #reasons: Reasons;
  readonly #queued: KernelOutput[] = [];
  #accesses: AccessSet | undefined;
  #promotedWords = 0;

  /** The nodes that are fused are removed from `candidates`. */
  constructor(kernel: NodeShader, candidates: Map<number, NodeShader>, reasons: Reasons) {
    this.#reasons = reasons;
    this.#kernel = kernel;
    this.#candidates = candidates;
  }

  run(): void {
    const { entry, outputs, node, fused } = this.#kernel;
    if (!outputs.some(({ info }) => this.#candidates.has(info.nodes[0]))) return;
    const body = this.#withConsumers({
      body: entry.body,
      outputs,
      runs: 1,
      isThreadLaunch: isThreadLaunch(node),
    });
    if (fused.length === 0) return;
    entry.body = body;
    const added = this.#queued.filter((output) => !outputs.includes(output));
    entry.parameters = [
      ...entry.parameters,
      ...added.map(({ variable }): Parameter => ({ variable, direction: "in" })),
    ];
    this.#kernel.outputs = this.#queued;
    mergeCopies(entry);
  }

  /** The producer's code, under `guard` if given, followed by each consumer that can be fused. */
  #withConsumers(producer: Producer, guard?: Expression): Block {
    const uses = new HandleUses(producer.body);
    const links = new Map<Variable | undefined, Link>();
    for (const output of producer.outputs) {
      const allocation = uses.soleAllocation(output.variable);
      const link = allocation && this.#link(producer, output, allocation.handle, allocation.max);
      if (link) links.set(allocation.handle, link);
      else this.#queued.push(output);
    }
    const body = withoutReturns(
      promoteRecordsToLocals(producer.body, links, this.#kernel.entry.span),
    );
    return [
      ...[...links.values()].flatMap(({ records, count }) => [declare(records), declare(count)]),
      guard ? when(guard, body) : { kind: "block", body },
      ...[...links.values()].flatMap((link) => this.#consume(link)),
    ];
  }

  #link(
    producer: Producer,
    output: KernelOutput,
    handle: Variable,
    bound: number,
  ): Link | undefined {
    const consumer = this.#candidates.get(output.info.nodes[0]);
    const type = recordType(handle);
    if (!consumer || !type) return undefined;
    const reject = (reason: string) => void this.#reasons.set(consumer, reason);
    if (type !== recordType(consumer.node.input?.variable)) {
      return reject("its producer declares the record with another type");
    }

    const max = Math.min(bound, producer.isThreadLaunch ? output.info.maxRecords : Infinity);
    const runsPerThread = producer.runs * max;
    const runsPerItem = Math.min(output.maxRecords, runsPerThread * threadCount(this.#kernel.node));
    const words = max * recordWords(output.info.record);
    const reserved = consumer.outputs.reduce(
      (sum, { info }) => sum + runsPerItem * info.maxRecords * 4 * recordWords(info.record),
      0,
    );
    if (max === 0) return reject("its producer sends it no records");
    if (runsPerThread > MAX_RUNS) {
      return reject(`one thread of its producer may send it more than ${MAX_RUNS} records`);
    }
    if (reserved > MAX_RESERVED_BYTES) {
      return reject(`its producer would have to reserve ${reserved} bytes for its outputs`);
    }
    if (this.#promotedWords + words > MAX_PROMOTED_WORDS) {
      return reject(
        `its producer would hold more than ${4 * MAX_PROMOTED_WORDS} bytes of records in registers`,
      );
    }

    this.#accesses ??= accessSetOf(this.#kernel.entry);
    const accesses = accessSetOf(consumer.entry);
    if (!canShareKernel(this.#accesses, accesses, isThreadLaunch(this.#kernel.node))) {
      return reject(
        "it shares a written resource with its producer, or the two have too many bindings",
      );
    }

    this.#accesses = mergeAccessSets(this.#accesses, accesses);
    // A single record is dead once its consumer has run, so a chain of them does not add up.
    if (max > 1) this.#promotedWords += words;
    this.#candidates.delete(consumer.id);
    this.#kernel.fused.push(consumer.id);
    const records = local(handle.name, max === 1 ? type : arrayType(type, max));
    return {
      consumer,
      records,
      count: local(`${handle.name}_count`, UINT),
      max,
      runsPerThread,
      runsPerItem,
    };
  }

  #consume(link: Link): Block {
    const { id, entry } = link.consumer;
    const [records, count] = [read(link.records), read(link.count)];
    const args = [uint(id), count];
    const countRecords = evaluate({
      kind: "intrinsic",
      type: VOID,
      operation: COUNT_FUSED,
      args,
      span: entry.span,
    });
    if (link.max === 1)
      return [
        countRecords,
        ...this.#withConsumers(this.#instantiate(link, records), binary(">", count, 0)),
      ];
    return [
      countRecords,
      countUpTo("i", count, (i) => this.#withConsumers(this.#instantiate(link, index(records, i)))),
    ];
  }

  /**
   * The consumer's body, with `record` as its input. Its variables are copied: nodes may share
   * them.
   */
  #instantiate({ consumer, runsPerThread, runsPerItem }: Link, record: Expression): Producer {
    const { entry, node } = consumer;
    setRemainingLevels(entry, uint(0));
    const handles = new Map<Variable, Expression>();
    const outputs = consumer.outputs.map((output) => {
      const variable = { ...output.variable };
      handles.set(output.variable, read(variable));
      return {
        ...output,
        variable,
        maxRecords: Math.min(output.maxRecords * runsPerItem, 2 ** 32 - 1),
      };
    });
    const onRecord = new Rewriter(
      {
        ...substituting(handles),
        enterExpression: (each) => (holderOf(each) === node.input?.variable ? record : undefined),
      },
      entry.span,
    ).block(entry.body);
    const emitter = new Emitter();
    const body = emitter.collect(() =>
      inlineCall({ ...entry, parameters: [], body: onRecord }, [], emitter, () => false),
    );
    return { body, outputs, runs: runsPerThread, isThreadLaunch: true };
  }
}

function isThreadLaunch({ info }: GraphNode): boolean {
  return info.launch === "thread";
}

function recordType(handle: Variable | undefined): Type | null {
  return handle?.type.kind === "object" ? handle.type.element : null;
}
