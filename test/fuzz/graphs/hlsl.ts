// Spells a graph as HLSL, with overrides for the nodes that have a shader in common.

import type { NodeOverride } from "../../../src/index.ts";
import { indented } from "../text.ts";
import {
  budgetsOf,
  type Family,
  familyOf,
  type Node,
  type Pick,
  type RecordType,
  type Send,
  type Shader,
  type Step,
  shadersOf,
  stepsOf,
  targetsOf,
  volume,
} from "./graph.ts";
import { NO_SEED } from "./model.ts";

const PRELUDE = `
  RWStructuredBuffer<uint> Sums;
  cbuffer Constants { uint Salt; };
  static uint own;
  groupshared uint Total;
  uint Mix(uint a, uint b) { uint product = (a ^ b) * 0x9e3779b1u + 1; return product ^ (product >> 15); }
  uint Position(uint3 id) { return id.x + (id.y << 10) + (id.z << 20); }`;

const DRAWING = `
  struct Corner { float4 position : SV_Position; uint result : RESULT0; };
  struct Face { uint shader : SHADER; uint result : RESULT1; bool isCulled : SV_CullPrimitive; };
  Corner Cover(uint k, uint result) { Corner corner = { 4 * float2(k % 2, k / 2) - 1, 0, 1, result }; return corner; }
  float Add(Corner corner, Face face) : SV_Target { InterlockedAdd(Sums[face.shader], corner.result + face.result); return 0; }`;

const DEFAULT_WORKGROUP_WORDS = 4096;
const RESULT = "Mix(own, common + proven)";

export function sourceOf(graph: Family[]): string {
  const records = new Set(graph.flatMap(({ record }) => record ?? []));
  const nodes = graph.flatMap((family) => family.nodes);
  const shaders = graph.flatMap(shadersOf).map((shader) => new ShaderText(shader, nodes).text());
  const drawing = graph.some(({ mesh }) => mesh) ? [DRAWING] : [];
  return indented([PRELUDE, ...drawing, ...[...records].map(declareRecord), ...shaders].join("\n"));
}

export function overridesOf(graph: Family[]): NodeOverride[] {
  return graph
    .filter((family) => shadersOf(family).length < family.nodes.length)
    .flatMap(({ nodes }) => nodes)
    .map(({ name, index, shader }) => ({
      shader: functionName(shader),
      node: { name, index },
      ...(shader.recursion > 0 && { outputs: { Self: { node: { name, index } } } }),
    }));
}

const functionName = ({ id }: Shader) => `Shader${id}`;
const outputName = (target: Send["to"]) => (target === "self" ? "Self" : `To${target.name}`);
const pick = ({ from, shift }: Pick, choices: number) => `(${from} >> ${shift}) % ${choices}`;
const only = (condition: unknown, text: string) => (condition ? text : "");

function declareRecord({
  name,
  grid,
  gridScalar,
  padding,
  isTracked,
  isWritable,
}: RecordType): string {
  return `struct ${only(isTracked, "[NodeTrackRWInputSharing] ")}${name} {
    ${only(grid.length, `${gridScalar}${only(grid.length > 1, `${grid.length}`)} grid : SV_DispatchGrid;`)}
    uint seed;
    ${only(isTracked, "uint sum;")}
    ${only(isWritable, "uint spare;")}
    ${only(padding, `uint padding[${padding}];`)}
  };`;
}

function fillRecord({ grid, padding, isTracked }: RecordType, place: string): string {
  const axes = grid.map((most, axis) => `((seed >> ${8 * axis}) % ${4 * most + 1} + 3) / 4`);
  return `${place}.seed = seed;
    ${only(grid.length, `${place}.grid = uint${grid.length}(${axes.join(", ")});`)}
    ${only(isTracked, `${place}.sum = 0;`)}
    ${only(padding, `${place}.padding[${padding - 1}] = seed;`)}`;
}

class ShaderText {
  readonly #shader: Shader;
  readonly #node: Node;
  readonly #owner: Node | undefined;
  readonly #threads: number;
  readonly #board: string;
  readonly #hasBoard: boolean;
  /** The array that fills the workgroup's memory, if there is one. Its first word holds the salt. */
  readonly #ballast: string | undefined;
  /** If so, each thread does for itself what the first would do for the group. */
  readonly #mayLoseThreads: boolean;
  readonly #helpers: string[] = [];
  /** What `return` is at this point. */
  #return: string;
  #loops = 0;

  constructor(shader: Shader, nodes: Node[]) {
    this.#shader = shader;
    this.#node = nodes.find((node) => node.shader === shader) as Node;
    this.#owner = nodes.find(({ sharers }) => sharers.includes(this.#node));
    this.#threads = volume(shader.threads);
    this.#board = `Board${shader.id}`;
    this.#hasBoard = stepsOf(shader).some(({ kind }) => kind === "exchange");
    if (shader.fillsMemory && shader.family.launch !== "thread")
      this.#ballast = `Ballast${shader.id}`;
    this.#mayLoseThreads = stepsOf(shader).some(
      (step) => step.kind === "jump" && step.to === "return",
    );
    this.#return = `${this.#tally()} return;`;
  }

  text(): string {
    const body = this.#body();
    const parameters = [...this.#inputs(), ...this.#outputs()];
    return `${only(this.#hasBoard, `groupshared uint ${this.#board}[${this.#threads}];`)}
      ${only(this.#ballast, `groupshared uint ${this.#ballast}[${this.#spareWords()}];`)}
      ${this.#helpers.join("\n")}
      ${this.#attributes()}
      void ${functionName(this.#shader)}(${parameters.join(",\n")}) {
        ${body}
      }`;
  }

  /** WebGPU rounds each variable up to four words. */
  #spareWords(): number {
    const hasTotal = stepsOf(this.#shader).some(({ kind }) => kind === "total");
    const board = this.#hasBoard ? 4 * Math.ceil(this.#threads / 4) : 0;
    return DEFAULT_WORKGROUP_WORDS - board - (hasTotal ? 4 : 0);
  }

  #attributes(): string {
    const { family, threads, recursion } = this.#shader;
    const { name, index, isEntry } = this.#node;
    const [width, height = 1, depth = 1] = family.record?.grid ?? [];
    const grid =
      family.grid === "record"
        ? `[NodeMaxDispatchGrid(${width}, ${height}, ${depth})]`
        : `[NodeDispatchGrid(${family.grid})]`;
    return `[Shader("node")] [NodeLaunch("${family.mesh ? "mesh" : family.launch}")] [NodeID("${name}", ${index})]
      ${only(family.mesh, '[OutputTopology("triangle")]')}
      ${only(isEntry, "[NodeIsProgramEntry]")}
      ${only(this.#owner, `[NodeShareInputOf("${this.#owner?.name}")]`)}
      ${only(recursion, `[NodeMaxRecursionDepth(${recursion})]`)}
      ${only(family.launch === "broadcasting", grid)}
      ${only(family.launch !== "thread", `[NumThreads(${threads})]`)}`;
  }

  #inputs(): string[] {
    const { launch, record } = this.#shader.family;
    const thread = ["uint thread : SV_GroupIndex", "uint3 threadId : SV_GroupThreadID"];
    const writable = only(record?.isWritable, "RW");
    if (launch === "thread")
      return record ? [`${writable}ThreadNodeInputRecord<${record.name}> input`] : [];
    if (launch === "coalescing") {
      const type = record ? `${writable}GroupNodeInputRecords<${record.name}>` : "EmptyNodeInput";
      return [`[MaxRecords(${this.#shader.batch})] ${type} input`, ...thread];
    }
    const access = record?.isTracked ? "globallycoherent RW" : writable;
    const input = record ? [`${access}DispatchNodeInputRecord<${record.name}> input`] : [];
    return [...input, ...thread, "uint3 groupId : SV_GroupID"];
  }

  #outputs(): string[] {
    if (this.#shader.family.mesh) {
      const count = this.#threads;
      return [
        `out vertices Corner corners[${3 * count}]`,
        `out indices uint3 shapes[${count}]`,
        `out primitives Face faces[${count}]`,
      ];
    }
    return budgetsOf(this.#shader).flatMap(({ targets, maxRecords }) =>
      targets.map((target, i) => {
        const budget = i
          ? `MaxRecordsSharedWith(${outputName(targets[0])})`
          : `MaxRecords(${maxRecords})`;
        const { name, index } = target === "self" ? this.#node : target.nodes[0];
        const array = target === "self" ? null : target.array;
        const size = array?.isUnbounded
          ? "[UnboundedSparseNodes] "
          : array &&
            `[NodeArraySize(${array.slots * array.stride})] ${only(array.hasGaps, "[AllowSparseNodes] ")}`;
        return `[${budget}] [NodeID("${name}", ${index})] ${size ?? ""}${this.#declareOutput(target)}`;
      }),
    );
  }

  #declareOutput(target: Send["to"]): string {
    const { record } = familyOf(target, this.#shader);
    const type = `NodeOutput${only(target !== "self" && target.array, "Array")}`;
    return `${record ? `${type}<${record.name}>` : `Empty${type}`} ${outputName(target)}`;
  }

  #body(): string {
    const { family, steps, finale, usesStatic } = this.#shader;
    const declarations = `uint proven, common${only(!usesStatic, ", own")};
      ${only(family.launch === "thread", "const uint thread = 0; const uint3 threadId = 0;")}`;
    if (family.launch === "coalescing") {
      return `${declarations}
        for (uint r = 0; r < input.Count(); r++) {
          ${this.#startOn("input[r]")}
          ${this.#call(steps)}
          ${this.#tally()}
        }`;
    }
    const start = `${declarations}\n${this.#startOn("input.Get()")}${this.#setCounts()}`;
    if (!family.record?.isTracked) return `${start}\n${this.#block(steps)}\n${this.#tally()}`;
    return `${start}
      ${this.#call(steps)}
      InterlockedAdd(input.Get().sum, ${RESULT});
      Barrier(input, DEVICE_SCOPE | GROUP_SYNC);
      if (!input.FinishedCrossGroupSharing()) return;
      ${this.#start("input.Get().sum")}
      ${this.#block(finale)}
      ${this.#tally()}`;
  }

  #startOn(place: string): string {
    const { record, launch } = this.#shader.family;
    const seed = record?.padding
      ? `2 * ${place}.seed - ${place}.padding[${record.padding - 1}]`
      : record && `${place}.seed`;
    const position = launch === "broadcasting" ? "Position(groupId)" : "0";
    const startWith = (value: string | number) =>
      this.#start(`Mix(${value} + GetRemainingRecursionLevels(), ${position})`);
    if (!record?.isWritable) return startWith(seed ?? NO_SEED);
    // The groups of a grid all write the same value.
    return `if (thread == ${this.#threads - 1}) ${place}.spare = ~(${seed});
      ${only(launch !== "thread", "Barrier(input, GROUP_SCOPE | GROUP_SYNC);")}
      ${startWith(`~${place}.spare`)}`;
  }

  #setCounts(): string {
    const { mesh } = this.#shader.family;
    if (!mesh) return "";
    const count = mesh.count ? pick(mesh.count, this.#threads + 1) : this.#threads;
    return `\nSetMeshOutputCounts(${3 * this.#threads}, ${count});`;
  }

  #start(common: string): string {
    return `proven = Salt;
      common = ${common};
      own = Mix(common, Position(threadId));
      ${only(this.#ballast, `${this.#ballast}[0] = Salt;`)}
      ${only(this.#hasBoard, `${this.#board}[thread] = own;`)}`;
  }

  #tally(): string {
    const damage = only(this.#ballast, ` + (${this.#ballast}[0] ^ Salt)`);
    const {
      id,
      family: { mesh },
    } = this.#shader;
    if (!mesh) return `InterlockedAdd(Sums[${id}], ${RESULT}${damage});`;
    const [first, step] = mesh.hasAdjacentVertices ? ["3 * thread", 1] : ["thread", this.#threads];
    const resultIn = (place: string) => (mesh.resultIn === place ? "result" : 0);
    return `{
      uint result = ${RESULT}${damage};
      for (uint k = 0; k < 3; k++) { uint v = ${first} + k * ${step}; corners[v] = Cover(k, ${resultIn("vertex")}); }
      shapes[thread] = ${first} + uint3(0, 1, 2) * ${step};
      Face face = { ${id}, ${resultIn("primitive")}, ${mesh.culls ? "result % 2" : false} };
      faces[thread] = face;
    }`;
  }

  #block(steps: Step[]): string {
    return steps.map((step) => this.#step(step)).join("\n");
  }

  #step(step: Step): string {
    switch (step.kind) {
      case "stir":
        return `${step.variable} = Mix(${step.variable}, ${step.salt});`;
      case "exchange":
        return `${this.#board}[thread] = own;
          ${step.barrier};
          own = Mix(own, ${this.#board}[(thread + ${step.distance}) % ${this.#threads}]);
          ${step.barrier};`;
      case "total":
        return `${only(!this.#mayLoseThreads, "if (thread == 0) ")}Total = 0;
          ${step.barrier};
          InterlockedAdd(Total, own);
          ${step.barrier};
          common = Mix(common, Total);
          ${step.barrier};`;
      case "send":
        return this.#send(step);
      case "jump":
        return step.to === "return" ? this.#return : `${step.to};`;
      case "if":
        return `if (${pick(step.on, 2)}) {
          ${this.#block(step.accept)}
        }${only(step.reject.length, ` else {\n${this.#block(step.reject)}\n}`)}`;
      case "loop": {
        const [turn, turns] = [`turn${++this.#loops}`, `turns${this.#loops}`];
        const counters = `uint ${turn} = 0, ${turns} = ${pick(step.on, step.most + 1)};`;
        const body = `{\n${step.on.from} = Mix(${step.on.from}, ${turn});\n${this.#block(step.body)}\n}`;
        return step.form === "for"
          ? `for (${counters} ${turn} < ${turns}; ${turn}++) ${body}`
          : `${counters}\ndo ${body} while (++${turn} < ${turns});`;
      }
      case "switch": {
        const label = (i: number) => (i < step.cases.length - 1 ? `case ${i}` : "default");
        return `switch (${pick(step.on, step.cases.length)}) {
          ${step.cases.map((each, i) => `${label(i)}: {\n${this.#block(each)}\n}`).join("\n")}
        }`;
      }
      case "call":
        return this.#call(step.body);
    }
  }

  #call(steps: Step[]): string {
    const outer = this.#return;
    this.#return = "return;";
    const body = this.#block(steps);
    this.#return = outer;

    const name = `${functionName(this.#shader)}Part${this.#helpers.length}`;
    const variables = ["proven", "common", ...(this.#shader.usesStatic ? [] : ["own"])];
    const targets = targetsOf({ ...this.#shader, steps, finale: [] });
    const parameters = [
      "uint thread",
      ...variables.map((variable) => `inout uint ${variable}`),
      ...targets.map((target) => this.#declareOutput(target)),
    ];
    this.#helpers.push(`void ${name}(${parameters.join(", ")}) {\n${body}\n}`);
    return `${name}(${["thread", ...variables, ...targets.map(outputName)].join(", ")});`;
  }

  #send({ to, slot, by, most, count, isAllOrNone, writers }: Send): string {
    const { record } = familyOf(to, this.#shader);
    const array = to === "self" ? null : to.array;
    const output = outputName(to) + (array ? `[${pick(slot, array.slots)} * ${array.stride}]` : "");
    const conditions = [
      only(to === "self" || array?.hasGaps, `${output}.IsValid()`),
      only(by !== "group" && by > 1, `thread % ${by} == 0`),
    ].filter(Boolean);
    const wanted = count ? pick(count, most + 1) + only(isAllOrNone, ` ? ${most} : 0`) : `${most}`;
    const amount = conditions.length > 0 ? `${conditions.join(" && ")} ? ${wanted} : 0` : wanted;
    const who = by === "group" ? "Group" : "Thread";
    if (!record) return `${output}.${who}IncrementOutputCount(${amount});`;

    const sharing = by === "group" && !this.#mayLoseThreads && writers;
    const [first, stride] = sharing === "all" ? ["thread", this.#threads] : [0, 1];
    return `{
      uint count = ${amount};
      ${who}NodeOutputRecords<${record.name}> records = ${output}.Get${who}NodeOutputRecords(${count || conditions.length > 0 ? "count" : most});
      ${only(sharing === "first", "if (thread == 0)")}
      for (uint i = ${first}; i < count; i += ${stride}) {
        uint seed = Mix(${by === "group" ? "common" : "own"}, i);
        ${fillRecord(record, "records[i]")}
      }
      records.OutputComplete();
    }`;
  }
}
