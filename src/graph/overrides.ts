// D3D12's node overrides: the host's changes to what the source declares.

import type { NodeId, Size3 } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import { nearestName } from "../source/suggest.ts";
import { type Declaration, idKey, type OutputDeclaration, UNBOUNDED } from "./node.ts";
import { overrideError } from "./override-shape.ts";

/** A name alone means index 0. */
export type NodeName = string | { name: string; index?: number };

/**
 * Makes a node of a shader, in place of the node that the source declares. Several overrides of one
 * shader make several nodes. What is left out stays as the source has it.
 */
export interface NodeOverride {
  /** The name of the HLSL function. */
  shader: string;
  /** The end of its file's path, where linked files have functions of one name. */
  file?: string;
  /** In place of NodeID. */
  node?: NodeName;
  /** In place of NodeIsProgramEntry. */
  entry?: boolean;
  /** A fixed grid, in place of either kind. */
  grid?: Size3;
  /** The maximum of a grid in the record, in place of either kind. */
  maxGrid?: Size3;
  /** In place of NodeShareInputOf, by the owner's ID after renaming. `null` ends the sharing. */
  sharesInputOf?: NodeName | null;
  /** In place of NodeLocalRootArgumentsTableIndex. `null` removes it. */
  localRootIndex?: number | null;
  /** By the name of the parameter. */
  outputs?: Record<string, OutputOverride>;
}

export interface OutputOverride {
  /** In place of NodeID. */
  node?: NodeName;
  /** In place of AllowSparseNodes. */
  sparse?: boolean;
  /** A budget of its own. */
  maxRecords?: number;
  /** The output whose budget it shares. */
  sharedWith?: string;
}

/** `overrides` is unvalidated JSON. An error that concerns no shader is reported at `origin`. */
export function applyOverrides(
  declarations: Declaration[],
  overrides: unknown,
  origin: Span,
  reporter: Reporter,
): Declaration[] {
  if (!Array.isArray(overrides)) {
    reporter.error("override", "the overrides must be an array", origin);
    return declarations;
  }
  const byShader = new Map<string, Declaration[]>();
  for (const declaration of declarations) append(byShader, declaration.func.name, declaration);

  const replacements = new Map<Declaration, Declaration[]>();
  for (const [position, override] of (overrides as NodeOverride[]).entries()) {
    const name = typeof override?.shader === "string" ? override.shader : undefined;
    const candidates = name === undefined ? [] : (byShader.get(name) ?? []);
    const reject: Reject = (message, hint) => {
      const subject = name === undefined ? `overrides[${position}]` : `the override of '${name}'`;
      const span = candidates.at(0)?.func.span ?? origin;
      reporter.error("override", `${subject} ${message}`, span, { hint });
    };
    const error = overrideError(override);
    if (error) {
      reject(error);
      continue;
    }
    const shaders = candidates.filter((each) => isInFile(each, override.file));
    if (shaders.length === 1) {
      append(replacements, shaders[0], overridden(shaders[0], override, reject));
    } else if (shaders.length > 1) {
      reject(
        `matches ${shaders.length} shaders`,
        "add 'file' to the override to choose one of them",
      );
    } else {
      const where = override.file === undefined ? "" : ` in '${override.file}'`;
      reject(`names no node shader${where}`, shaderHint(override.shader, declarations));
    }
  }

  // An overridden node replaces any node that has the same ID only from the source.
  const taken = new Set([...replacements.values()].flat().map(({ id }) => idKey(id.value)));
  return declarations.flatMap(
    (each) => replacements.get(each) ?? (taken.has(idKey(each.id.value)) ? [] : [each]),
  );
}

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key) ?? [];
  list.push(value);
  lists.set(key, list);
}

function isInFile({ func }: Declaration, file: string | undefined): boolean {
  const rooted = (path: string) => `/${path.replaceAll("\\", "/").replace(/^\.?\//, "")}`;
  return file === undefined || rooted(func.span.file.path).endsWith(rooted(file));
}

function shaderHint(name: string, declarations: Declaration[]): string | undefined {
  const shader = declarations.find(({ id }) => id.value.name === name)?.func.name;
  if (shader !== undefined && shader !== name) {
    return `'${name}' is a node's ID; its function is '${shader}'`;
  }
  const near = nearestName(
    name,
    declarations.map(({ func }) => func.name),
  );
  return near && `did you mean '${near}'?`;
}

type Reject = (message: string, hint?: string) => void;

function toId(name: NodeName): NodeId {
  return typeof name === "string"
    ? { name, index: 0 }
    : { name: name.name, index: name.index ?? 0 };
}

function overridden(shader: Declaration, override: NodeOverride, reject: Reject): Declaration {
  const { node, entry, grid, maxGrid, sharesInputOf, localRootIndex } = override;
  const { span } = shader.func;
  const result = { ...shader };
  if (node !== undefined) result.id = { value: toId(node), span };
  if (entry !== undefined) result.entry = entry;
  if (grid || maxGrid) {
    result.fixedGrid = grid ? { value: [...grid], span } : null;
    result.maxGrid = maxGrid ? { value: [...maxGrid], span } : null;
  }
  if (sharesInputOf !== undefined) {
    result.sharesInputOf = sharesInputOf === null ? null : { value: toId(sharesInputOf), span };
  }
  if (localRootIndex !== undefined) result.localRootIndex = localRootIndex;

  const changes = new Map(Object.entries(override.outputs ?? {}));
  const names = new Set(shader.outputs.map(({ name }) => name));
  for (const name of changes.keys()) {
    if (names.has(name)) continue;
    const hint = `its outputs are: ${[...names].join(", ") || "none"}`;
    reject(`changes output '${name}', which the shader does not have`, hint);
  }
  result.outputs = shader.outputs.map((output) =>
    overriddenOutput(output, changes.get(output.name) ?? {}, reject),
  );
  return result;
}

function overriddenOutput(
  output: OutputDeclaration,
  { node, sparse, maxRecords, sharedWith }: OutputOverride,
  reject: Reject,
): OutputDeclaration {
  const { name, span } = output;
  const budget = maxRecords ?? sharedWith;
  const result = { ...output };
  if (node !== undefined) result.target = { value: toId(node), span };
  if (budget !== undefined) result.budget = { value: budget, span };
  if (sparse === false && output.arraySize === UNBOUNDED) {
    reject(`makes output '${name}' dense, but an unbounded array is always sparse`);
  } else if (sparse !== undefined) result.sparse = sparse;
  return result;
}
