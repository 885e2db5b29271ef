// The semantics of a node's parameters: its attachments, their clear values, and its rectangles.

import { leafCount } from "../check/context/type-metrics.ts";
import { innermost, isInteger, scalarOf, type Type, typeName } from "../ir/types.ts";
import type { Semantic } from "../module/frame.ts";
import * as Access from "../module/frame-access.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { suggestion } from "./access.ts";
import type { HandleTypes } from "./handles.ts";
import type { DeclaredParameter } from "./signatures.ts";
import { wordOf } from "./syntax.ts";

/** D3D12's limit, and WebGPU's default one. */
const MAX_TARGETS = 8;

interface Rule {
  takes: "texture" | "float4" | "uint4" | "float" | "uint" | "RpsViewport";
  /** It has a number, and an array fills the slots that follow. */
  isNumbered?: true;
  /** The attachment that the node must have in the same slot. */
  needs?: Semantic;
}

const RULES: Record<Semantic, Rule> = {
  Target: { takes: "texture", isNumbered: true },
  DepthStencil: { takes: "texture" },
  ResolveTarget: { takes: "texture", isNumbered: true, needs: "Target" },
  ClearColor: { takes: "float4", isNumbered: true, needs: "Target" },
  ClearDepth: { takes: "float", needs: "DepthStencil" },
  ClearStencil: { takes: "uint", needs: "DepthStencil" },
  Viewport: { takes: "RpsViewport" },
  ScissorRect: { takes: "uint4" },
};
const SEMANTICS = Object.keys(RULES) as Semantic[];

const nameOf = (semantic: Semantic, slot: number) =>
  `SV_${semantic}${RULES[semantic].isNumbered ? slot : ""}`;

/** Sets each parameter's `semantic` and `slot`, and the access that these imply. */
export function applySemantics(
  node: string,
  parameters: DeclaredParameter[],
  handles: HandleTypes,
  reporter: Reporter,
): void {
  const taken = new Map<string, DeclaredParameter>();
  const reject = ({ node }: DeclaredParameter, message: string) =>
    reporter.error("frame-semantic", message, (node.semantic ?? node).span);

  for (const parameter of parameters) {
    const problem = readSemantic(parameter, handles, reporter) ?? implyAccess(parameter);
    if (problem) reject(parameter, problem);
    for (const name of namesOf(parameter, parameter.info.semantic)) {
      if (taken.has(name)) reject(parameter, `'${node}' has ${name} twice`);
      taken.set(name, parameter);
    }
  }
  for (const parameter of parameters) {
    const { semantic } = parameter.info;
    const own = namesOf(parameter, semantic);
    for (const [i, name] of namesOf(parameter, semantic && RULES[semantic].needs).entries()) {
      const access = taken.get(name)?.info.access;
      const written =
        semantic === "ClearDepth"
          ? Access.DEPTH_WRITE
          : semantic === "ClearStencil"
            ? Access.STENCIL_WRITE
            : Access.TARGET;
      if (!taken.has(name)) reject(parameter, `${own[i]} needs an ${name}, and '${node}' has none`);
      else if (access && !(access & written))
        reject(parameter, `${own[i]} cannot clear what ${name} declares 'readonly'`);
    }
  }
}

/** `semantic`, spelt for each slot that the parameter fills. */
function namesOf({ type, info: { slot = 0 } }: DeclaredParameter, semantic?: Semantic): string[] {
  if (!semantic) return [];
  return Array.from({ length: elementCount(type) }, (_, i) => nameOf(semantic, slot + i));
}

function elementCount(type: Type): number {
  return type.kind === "array" ? leafCount(type) / leafCount(innermost(type)) : 1;
}

/** Returns what is wrong with the semantic, if anything. */
function readSemantic(
  { node, type, info }: DeclaredParameter,
  handles: HandleTypes,
  reporter: Reporter,
): string | undefined {
  const [text, stem, digits] = /^SV_(.*?)(\d*)$/i.exec(node.semantic?.text ?? "") ?? [];
  if (!text || !node.semantic) return undefined;
  const semantic = SEMANTICS.find((each) => each.toLowerCase() === stem.toLowerCase());
  if (!semantic) {
    const known = SEMANTICS.map((each) => `SV_${each}`);
    const hint = suggestion(`SV_${stem}`, known, "semantics");
    reporter.warning("frame-semantic", `'${text}' has no effect`, node.semantic.span, { hint });
    return undefined;
  }
  const { takes, isNumbered } = RULES[semantic];
  const element = isNumbered && type.kind === "array" && type.length ? type.element : type;
  if (!fits(element, takes, handles))
    return `${text} takes a '${takes}', but '${info.name}' is a '${typeName(type)}'`;
  const slot = Number(digits);
  const slots = isNumbered ? MAX_TARGETS : 1;
  if (slot + elementCount(type) > slots)
    return `${text} is out of range: the last slot of SV_${semantic} is ${slots - 1}`;
  Object.assign(info, { semantic, slot });
  return undefined;
}

function fits(type: Type, takes: Rule["takes"], handles: HandleTypes): boolean {
  // A buffer may be a target in D3D12, so only a frame that attaches one is rejected.
  if (takes === "texture") return type.kind !== "array" && handles.isView(type);
  if (takes === "RpsViewport") return handles.builtInName(type) === takes;
  const hasShape = takes.endsWith("4")
    ? type.kind === "vector" && type.length === 4
    : type.kind === "scalar";
  if (!hasShape) return false;
  // WebGPU takes numbers, and the host sees a `bool` as a boolean and a 64-bit integer as a bigint.
  const scalar = scalarOf(type);
  if (isInteger(scalar)) return scalar.bits <= 32;
  return scalar.family === "float" && takes.startsWith("float");
}

/** Returns what is wrong with the access, if anything. */
function implyAccess({ node, info }: DeclaredParameter): string | undefined {
  const { semantic, access } = info;
  if (!semantic || access === undefined) return undefined;
  if (semantic === "DepthStencil") {
    const depth = access & Access.DEPTH_READ ? 0 : Access.DEPTH_WRITE;
    const stencil = access & Access.STENCIL_READ ? 0 : Access.STENCIL_WRITE;
    info.access = (access & ~Access.WRITE) | depth | stencil;
    return undefined;
  }
  const implied =
    semantic === "Target" ? Access.TARGET : Access.RESOLVE_WRITE | Access.DISCARD_BEFORE;
  info.access = (access & ~(Access.READ | Access.WRITE)) | implied;
  // `readonly(rendertarget)` has had its own error.
  const readOnly = node.attributes.find(({ name }) => name === "readonly");
  const isReported = readOnly?.arguments.some((word) => wordOf(word) === "rendertarget");
  if (!readOnly || isReported) return undefined;
  return `${node.semantic?.text} is written, so '${info.name}' cannot be 'readonly'`;
}
