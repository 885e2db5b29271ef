// A node's parameters: at most one input, its outputs, and system values.

import type { Func, Parameter } from "../ir/ir.ts";
import { innermost, isNodeObject, type ObjectType, type Type } from "../ir/types.ts";
import type { Launch } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { type AttributeName, Attributes } from "./attributes.ts";
import { meshRoleOf } from "./mesh.ts";
import { type Declaration, type Input, type OutputDeclaration, UNBOUNDED } from "./node.ts";
import {
  SYSTEM_VALUES,
  type SystemValue,
  systemValueOf,
  systemValueTypeError,
} from "./system-values.ts";

const INPUT_TYPES: Record<Launch, string> = {
  broadcasting: "DispatchNodeInputRecord or RWDispatchNodeInputRecord",
  coalescing: "GroupNodeInputRecords, RWGroupNodeInputRecords or EmptyNodeInput",
  thread: "ThreadNodeInputRecord or RWThreadNodeInputRecord",
  mesh: "DispatchNodeInputRecord or RWDispatchNodeInputRecord",
};

const LAUNCH_VALUES: Record<Launch, readonly SystemValue[]> = {
  broadcasting: SYSTEM_VALUES,
  coalescing: ["SV_GroupIndex", "SV_GroupThreadID"],
  thread: [],
  mesh: SYSTEM_VALUES,
};

const ARRAY_ATTRIBUTES: AttributeName[] = ["NodeArraySize", "UnboundedSparseNodes"];
const OUTPUT_ATTRIBUTES: AttributeName[] = [
  "MaxRecordsSharedWith",
  "AllowSparseNodes",
  ...ARRAY_ATTRIBUTES,
];

/** The parameter being checked, and its context. */
interface Site {
  parameter: Parameter;
  attributes: Attributes;
  launch: Launch;
  /** For messages: `thread node 'Shade'`. */
  subject: string;
  span: Span;
  reporter: Reporter;
}

export function readParameters(
  func: Func,
  launch: Launch,
  reporter: Reporter,
): Pick<Declaration, "input" | "outputs"> {
  const inputs: Input[] = [];
  const outputs: OutputDeclaration[] = [];
  const subject = `${launch} node '${func.name}'`;
  for (const parameter of func.parameters) {
    const { type, span = func.span } = parameter.variable;
    const attributes = new Attributes(parameter.attributes ?? [], reporter);
    const site = { parameter, attributes, launch, subject, span, reporter };
    if (isNodeObject(type)) checkCoherence(site, type);
    if (type.kind === "object" && type.traits.role === "input") inputs.push(readInput(site, type));
    else if (type.kind === "object" && type.traits.role === "output") {
      outputs.push(readOutput(site, type, type.traits.array));
    } else checkOther(site);
  }
  for (const { span } of inputs.slice(1)) {
    reporter.error("node-input-count", `node '${func.name}' has more than one input`, span, {
      notes: [{ message: "its first input is here", span: inputs[0].span }],
    });
  }
  return { input: inputs[0] ?? null, outputs };
}

/** The checker has rejected any other record type. */
function recordOf({ element }: ObjectType) {
  return element?.kind === "struct" ? element : null;
}

function rejectAttributes(site: Site, names: AttributeName[], place: string): void {
  for (const name of names) {
    const span = site.attributes.get(name)?.span;
    if (span) site.reporter.error("attribute-place", `'${name}' is only for ${place}`, span);
  }
}

function checkCoherence({ parameter, span, reporter }: Site, type: ObjectType): void {
  if (
    type.name !== "RWDispatchNodeInputRecord" &&
    parameter.modifiers?.includes("globallycoherent")
  ) {
    reporter.error("node-coherent", `a ${type.name} cannot be globallycoherent`, span, {
      hint: "only a RWDispatchNodeInputRecord is shared between groups",
    });
  }
}

function readInput(site: Site, type: ObjectType): Input {
  const { parameter, attributes, launch, subject, span, reporter } = site;
  const record = recordOf(type);
  const inputLaunch = type.traits.role === "input" && type.traits.launch;
  if (inputLaunch !== (launch === "mesh" ? "broadcasting" : launch)) {
    reporter.error("node-input-type", `${subject} cannot take ${type.name}`, span, {
      hint: `use ${INPUT_TYPES[launch]}, or write [NodeLaunch("${inputLaunch}")]`,
    });
  }
  if (record?.tracksSharing && type.name !== "RWDispatchNodeInputRecord") {
    const message = `'${record.name}' has NodeTrackRWInputSharing, so ${subject} can take it only as RWDispatchNodeInputRecord`;
    reporter.error("node-input-sharing", message, span);
  }
  rejectAttributes(site, OUTPUT_ATTRIBUTES, "outputs");
  if (launch !== "coalescing") {
    rejectAttributes(site, ["MaxRecords"], "outputs, and the input of a coalescing node");
  }
  const maxRecords = Math.max(1, attributes.number("MaxRecords")?.value ?? 1);
  return { parameter, record, span, writable: type.traits.writable, maxRecords };
}

function readOutput(site: Site, type: ObjectType, isArray: boolean): OutputDeclaration {
  const { parameter, attributes, span, reporter } = site;
  const { name } = parameter.variable;
  if (!isArray) {
    rejectAttributes(site, ARRAY_ATTRIBUTES, "a NodeOutputArray or an EmptyNodeOutputArray");
  }
  const own = attributes.number("MaxRecords");
  const shared = attributes.text("MaxRecordsSharedWith");
  if (own && shared) {
    const message = `output '${name}' of ${site.subject} has both MaxRecords and MaxRecordsSharedWith`;
    reporter.error("output-budget", message, shared.span);
  }
  const arraySize = isArray ? readArraySize(site) : null;
  return {
    parameter,
    record: recordOf(type),
    span,
    name,
    target: attributes.id("NodeID") ?? { value: { name, index: 0 }, span },
    isArray,
    arraySize,
    sparse: arraySize === UNBOUNDED || attributes.has("AllowSparseNodes"),
    budget: own ?? shared,
  };
}

function readArraySize({ attributes, reporter }: Site): number | null {
  const size = attributes.number("NodeArraySize");
  if (!attributes.has("UnboundedSparseNodes")) return size?.value ?? null;
  if (size && size.value !== UNBOUNDED) {
    const message = `an array with UnboundedSparseNodes cannot have a size of ${size.value}`;
    reporter.error("output-array-size", message, size.span, {
      hint: "for an array of that size with gaps, use [AllowSparseNodes]",
    });
  }
  return UNBOUNDED;
}

function checkOther(site: Site): void {
  const { parameter, span, reporter } = site;
  const { name, type } = parameter.variable;
  const element = innermost(type);
  if (type.kind === "array" && isNodeObject(element)) {
    const hint = element.name.endsWith("Output") ? `use ${element.name}Array` : undefined;
    const message = `a node's parameter cannot be an array of ${element.name}`;
    reporter.error("node-parameter", message, span, { hint });
    return;
  }
  rejectAttributes(site, OUTPUT_ATTRIBUTES, "outputs");
  rejectAttributes(site, ["MaxRecords"], "outputs, and the input of a coalescing node");
  if (meshRoleOf(parameter)) return;
  if (parameter.direction === "in") {
    checkSystemValues(site, { name, type, semantic: parameter.semantic }, new Set());
  } else {
    reporter.error("node-parameter", `a node's parameter cannot be ${parameter.direction}`, span, {
      hint: "a node passes on its results as output records",
    });
  }
}

interface Value {
  name: string;
  type: Type;
  semantic?: string;
}

function checkSystemValues(site: Site, value: Value, seen: Set<Type>): void {
  const { launch, subject, span, reporter } = site;
  const { name, type, semantic } = value;
  if (type.kind === "struct" && semantic === undefined) {
    if (seen.has(type)) return;
    seen.add(type);
    for (const field of type.fields) {
      checkSystemValues(
        site,
        { ...field, name: field.embedded ? name : `${name}.${field.name}` },
        seen,
      );
    }
    return;
  }
  const allowed = LAUNCH_VALUES[launch];
  const hint = `a ${launch} node has ${allowed.join(", ") || "no system values"}`;
  const systemValue = systemValueOf(semantic);
  if (semantic === undefined) {
    const message = `'${name}' is not a node input, a node output or a system value`;
    reporter.error("node-parameter", message, span, { hint });
  } else if (!systemValue || !allowed.includes(systemValue)) {
    reporter.error("system-value", `${subject} has no ${semantic}`, span, { hint });
  } else {
    const error = systemValueTypeError(systemValue, type);
    if (error) reporter.error("system-value", error, span);
  }
}
