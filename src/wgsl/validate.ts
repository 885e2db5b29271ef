// Validates the printed WGSL with naga.

/** Returns naga's report, or `undefined` if the shader is valid. */
export type Validator = (wgsl: string) => string | undefined;

/** naga supports subgroups without these directives, and rejects them. */
const SUBGROUP_DIRECTIVES = /^(enable subgroups|diagnostic\(off, subgroup_uniformity\));$/gm;

let loading: Promise<Validator> | undefined;

export function loadValidator(): Promise<Validator> {
  loading ??= load().catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

async function load(): Promise<Validator> {
  const { init, NagaError, parseWgsl, validate } = await import("naga-wasm");
  // In Node the import has already loaded the WebAssembly, and this does nothing.
  await init();
  return (wgsl) => {
    let module: ReturnType<typeof parseWgsl> | undefined;
    try {
      module = parseWgsl(wgsl.replace(SUBGROUP_DIRECTIVES, ""));
      validate(module).free();
      return undefined;
    } catch (error) {
      if (error instanceof NagaError) return error.formatted;
      throw error;
    } finally {
      module?.free();
    }
  };
}
