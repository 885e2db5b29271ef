// DXC's flags, by what becomes of them here. The names are those of its HLSLOptions.td.

import { UsageError } from "../../node/errors.ts";

export interface DxcFlag {
  /** How many values follow. */
  values: number;
  /** Whether a value may be attached, as in `-Foout.wgsl`. */
  isJoinable: boolean;
  /** Our arguments for it, given its values. Throws for one that cannot be honoured. */
  translate(values: string[], spelling: string): string[];
}

type Translate = DxcFlag["translate"];

const ignore: Translate = () => [];

function to(flag: string): Translate {
  return (values) => [[flag, ...values].join("=")];
}

function reject(reason: string): Translate {
  return (values, spelling) => {
    throw new UsageError(
      `DXC's flag '${[spelling, ...values].join(" ")}' is not supported: ${reason}`,
    );
  };
}

function onlyIf(value: RegExp, reason: string): Translate {
  return (values, spelling) => (value.test(values[0]) ? [] : reject(reason)(values, spelling));
}

/** In `names`, `name=` takes a value, `name+` one that may be attached, and `name=2` two. */
function flags(names: string, translate: Translate): [string, DxcFlag][] {
  return names.split(/\s+/).map((text) => {
    const [, name, mark, count] = /^([^=+]+)([=+]?)(\d?)$/.exec(text) ?? [];
    return [name, { values: mark ? Number(count || 1) : 0, isJoinable: mark === "+", translate }];
  });
}

export const DXC_FLAGS: ReadonlyMap<string, DxcFlag> = new Map([
  ...flags("D+", to("--define")),
  ...flags("I+", to("--include")),
  ...flags("T+", to("--target")),
  ...flags("E+", to("--entry")),
  ...flags("HV+", to("--hlsl-version")),
  ...flags("enable-16bit-types", to("--enable-16bit-types")),
  ...flags("Od O0", to("--no-optimize")),
  ...flags("Zpr", to("--matrix-packing=row")),
  ...flags("Zpc", to("--matrix-packing=column")),
  ...flags("WX Werror", to("--warnings=error")),
  ...flags("no-warnings", to("--warnings=none")),
  ...flags("Fo+", to("--object-file")),
  ...flags("Fc+", to("--listing-file")),
  ...flags("Fre=", to("--reflection-file")),
  ...flags("Fh+", to("--header-file")),
  ...flags("Vn+", to("--header-variable")),
  ...flags("Fe+", to("--diagnostics-file")),
  ...flags("P Po", to("--preprocess")),
  ...flags("Fi+", to("--preprocessed-file")),
  ...flags("M", to("--dependencies")),
  ...flags("MD", to("--write-dependencies")),
  ...flags("MF+", to("--dependency-file")),
  ...flags("help ?", to("--help")),

  // Optimisation, debug information, validation, and parts of a DXIL container.
  ...flags(
    `nologo O1 O2 O3 Vd Vi H Zi Zs Zss Zsb Gfa Gfp Gec Ges Cc Ni No Lx Fd+ Frs= Fsh= verbose
    Qembed_debug Qstrip_debug Qstrip_reflect Qstrip_priv Qstrip_rootsignature Qpdb_in_private
    Qsource_in_debug_module Qkeep_reflect_in_dxil Qstrip_reflect_from_dxil Qunused-arguments
    all-resources-bound all_resources_bound res-may-alias res_may_alias
    enable_unbounded_descriptor_tables flegacy-resource-reservation auto-binding-space=
    no-legacy-cbuf-layout not_use_legacy_cbuf_load pack-prefix-stable pack_prefix_stable
    pack-optimized pack_optimized rootsig-define= force-rootsig-ver+ force_rootsig_ver+
    setrootsignature+ setprivate+ validator-version= default-linkage= export-shaders-only
    ignore-line-directives preserve-intermediate-values opt-enable= opt-disable= opt-select=2
    memdep-block-scan-limit= enable-lifetime-markers disable-lifetime-markers
    force-zero-store-lifetimes enable-payload-qualifiers disable-payload-qualifiers
    disable-exception-handling ignore-opt-semdefs ignore-semdef= override-semdef= external=
    external-fn= ffinite-math-only fdisable-loc-tracking fnew-inlining-behavior ftime-report
    ftime-trace fdiagnostics-show-option fno-diagnostics-show-option
    fvk-b-shift=2 fvk-t-shift=2 fvk-s-shift=2 fvk-u-shift=2 fvk-bind-globals=2 fvk-bind-register=4
    vkbr=4 fvk-bind-resource-heap=2 fvk-bind-sampler-heap=2 fvk-bind-counter-heap=2 fspv-max-id=
    fvk-auto-shift-bindings fvk-use-dx-layout fvk-use-dx-position-w`,
    ignore,
  ),

  ...flags("denorm+", onlyIf(/^any$/i, "WGSL leaves denormal numbers to the device")),
  ...flags("encoding=", onlyIf(/^utf8$/i, "output is UTF-8, and a source's encoding is detected")),
  ...flags("Gis fno-finite-math-only", reject("WGSL does not promise IEEE arithmetic")),
  ...flags("precise-output=", reject("declare that output 'precise' in the source")),
  ...flags("flegacy-macro-expansion", reject("macros expand as in C")),
  ...flags("spirv metal", reject("the output is WGSL")),
  ...flags(
    "fvk-use-gl-layout fvk-use-scalar-layout fspv-use-legacy-buffer-matrix-order",
    reject("buffers have D3D12's layout"),
  ),
  ...flags(
    "fvk-invert-y fvk-support-nonzero-base-instance fvk-support-nonzero-base-vertex",
    reject("it adapts a shader to Vulkan, and the output is for WebGPU"),
  ),
  ...flags("exports=", reject("choose and rename nodes with --overrides")),
  ...flags("link", reject("give the HLSL files together, and they link into one graph")),
  ...flags(
    "import-binding-table+ binding-table-define= shtemplate+ mergeUAVs+ matchUAVs+",
    reject("registers come from the source"),
  ),
  ...flags(
    `dumpbin recompile extractrootsignature verifyrootsignature+ getprivate+ fcgl Odump ast-dump
    ast-dump-implicit verify print-before-all print-after-all print-before= print-after=
    skip-serialization`,
    reject("it works on DXIL or on DXC's own data"),
  ),
]);

/** Families of flags whose attached text varies, and that change nothing here. */
export const IGNORED_FAMILIES =
  /^-(W[a-z]|f(no-)?diagnostics-|ferror-limit=|ftime-trace[=-]|fspv-|fvk-stage-io-order=|Oconfig=)/;
