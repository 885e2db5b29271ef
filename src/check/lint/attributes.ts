// The spelling and placement of attributes and system values. The compiler ignores those that it
// does not know, so a typo would otherwise drop a node or change its launch mode in silence.

import type { Reporter } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { nearestName } from "../../source/suggest.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Place } from "./declarations.ts";

type Target = Place | "struct" | ast.Statement["kind"];

interface Group {
  names: string;
  /** Where the attributes may stand, and how a message says so. Absent if they go anywhere. */
  place?: [targets: Target[], description: string];
  /** Ignoring one of them cannot change what a shader does. */
  isHint?: boolean;
}

const GROUPS: Group[] = [
  {
    names: `Shader NumThreads WaveSize OutputTopology earlydepthstencil NodeLaunch NodeIsProgramEntry
      NodeDispatchGrid NodeMaxDispatchGrid NodeMaxRecursionDepth NodeShareInputOf
      NodeLocalRootArgumentsTableIndex NodeMaxInputRecordsPerGraphEntryRecord`,
    place: [["function"], "a function"],
  },
  { names: "NodeID", place: [["function", "parameter"], "a node or one of its outputs"] },
  {
    names: `MaxRecords MaxRecordsSharedWith MaxRecordsPerNode NodeArraySize AllowSparseNodes
      UnboundedSparseNodes`,
    place: [["parameter"], "a node's parameter"],
  },
  { names: "NodeTrackRWInputSharing", place: [["struct"], "a struct"] },
  {
    names: "unroll loop fastopt allow_uav_condition",
    place: [["for", "while", "do"], "a loop"],
    isHint: true,
  },
  { names: "branch flatten", place: [["if", "switch"], "an 'if' or a 'switch'"], isHint: true },
  { names: "forcecase call", place: [["switch"], "a 'switch'"], isHint: true },
  {
    names: `RootSignature noinline clipplanes domain instance maxtessfactor maxvertexcount
      outputcontrolpoints partitioning patchconstantfunc GroupSharedLimit experimental raypayload
      WaveSensitive WaveOpsIncludeHelperLanes maybe_unused nodiscard deprecated fallthrough`,
    isHint: true,
  },
];

const ATTRIBUTES = new Map(
  GROUPS.flatMap((group) =>
    group.names.split(/\s+/).map((name) => [name.toLowerCase(), { ...group, name }] as const),
  ),
);

const STAGES = `node compute vertex pixel mesh amplification geometry hull domain raygeneration
  intersection anyhit closesthit miss callable`.split(/\s+/);

const SYSTEM_VALUES = `Barycentrics ClipDistance Coverage CullDistance CullPrimitive Depth
  DepthGreaterEqual DepthLessEqual DispatchGrid DispatchThreadID DomainLocation GroupID GroupIndex
  GroupThreadID GSInstanceID InnerCoverage InsideTessFactor InstanceID IsFrontFace
  OutputControlPointID Position PrimitiveID RenderTargetArrayIndex SampleIndex ShadingRate
  StartInstanceLocation StartVertexLocation StencilRef Target TessFactor VertexID ViewID
  ViewportArrayIndex RayPayload IntersectionAttributes`.split(/\s+/);

export function lintAttributes(all: ast.Attribute[], target: Target, reporter: Reporter): void {
  // An attribute in a namespace is meant for another compiler.
  const attributes = all.filter(({ namespace }) => !namespace);
  let mayBeShader = false;
  for (const attribute of attributes) {
    const known = ATTRIBUTES.get(attribute.name.toLowerCase());
    mayBeShader ||= !known || known.name === "Shader";
    if (!known) reportUnknown(attribute, reporter);
    else if (known.place && !known.place[0].includes(target)) {
      const message = `attribute '${known.name}' is ignored here, as it belongs on ${known.place[1]}`;
      reporter.warning("attribute-place", message, attribute.span);
    } else if (known.name === "Shader") lintStage(attribute, reporter);
  }
  const ofNode = attributes.find(({ name }) => /^node/i.test(name));
  if (target === "function" && ofNode && !mayBeShader) {
    const message = `attribute '${ofNode.name}' is ignored, as this function is not a node`;
    reporter.warning("attribute-place", message, ofNode.span, { hint: 'add [Shader("node")]' });
  }
}

function reportUnknown({ name, span }: ast.Attribute, reporter: Reporter): void {
  const nearest = ATTRIBUTES.get(nearestName(name, ATTRIBUTES.keys()) ?? "");
  const report = nearest && !nearest.isHint ? "misspelling" : "warning";
  reporter[report]("unknown-attribute", `unknown attribute '${name}'`, span, {
    hint: nearest ? `did you mean '${nearest.name}'?` : "it is ignored",
  });
}

function lintStage({ arguments: [stage], span }: ast.Attribute, reporter: Reporter): void {
  const report = (message: string, at: Span, hint: string) =>
    reporter.misspelling("unknown-stage", message, at, { hint });
  if (stage?.kind !== "string") {
    report("'Shader' needs a stage in quotes", span, 'write it as [Shader("node")]');
  } else if (!STAGES.includes(stage.value)) {
    const nearest = nearestName(stage.value, STAGES);
    const hint = nearest ? `did you mean "${nearest}"?` : `use one of "${STAGES.join('", "')}"`;
    report(`unknown shader stage "${stage.value}"`, stage.span, hint);
  }
}

export function lintSemantic({ text, span }: ast.Identifier, reporter: Reporter): void {
  const [, prefix, name, index] = /^(SV_?)(.*?)(\d*)$/i.exec(text) ?? [];
  if (!prefix) return;
  const exact = SYSTEM_VALUES.find((each) => each.toLowerCase() === name.toLowerCase());
  const nearest = exact ?? nearestName(name, SYSTEM_VALUES);
  // Without the underscore, it may well be a semantic of the user's own.
  if (prefix.endsWith("_") ? exact : !nearest) return;
  reporter.misspelling("system-value", `unknown system value '${text}'`, span, {
    hint: nearest && `did you mean 'SV_${nearest}${index}'?`,
  });
}
