import { requestFullDevice } from "./full-device.ts";
import { explainMissingSwiftShader, prepareVulkan, withEnvironment } from "./vulkan.ts";

interface Dawn {
  create(flags: string[]): GPU;
  globals: object;
}

/** Dawn crashes if this is collected while any object that came from it is alive. */
let instance: Promise<GPU> | undefined;

/**
 * A device from Dawn: on a GPU if there is one, else on a software adapter. It has the adapter's
 * own limits and its useful features. WebGPU's globals, such as `GPUBufferUsage`, get defined too.
 */
export async function requestDevice(): Promise<GPUDevice> {
  return requestFullDevice(await requestAdapter());
}

/** An adapter gives one device only, so each call makes a new one. */
export async function requestAdapter(): Promise<GPUAdapter> {
  instance ??= startDawn();
  const adapter = await bestAdapter(await instance);
  if (!adapter) throw noAdapter();
  return adapter;
}

function bestAdapter(gpu: GPU): Promise<GPUAdapter | null> {
  return gpu.requestAdapter({ powerPreference: "high-performance" });
}

async function startDawn(): Promise<GPU> {
  const dawn = await loadDawn();
  for (const name of Object.keys(dawn.globals)) {
    if (!(name in globalThis)) Reflect.set(globalThis, name, Reflect.get(dawn.globals, name));
  }
  if (process.platform !== "linux") return dawn.create([]);
  for (const { environment, dawnFlags } of prepareVulkan()) {
    // Dawn reads the drivers once, within the first call of requestAdapter.
    const gpu = dawn.create(["backend=vulkan", ...dawnFlags]);
    const adapter = withEnvironment(environment, () => bestAdapter(gpu));
    if (await adapter.catch(() => null)) return gpu;
  }
  throw noAdapter();
}

async function loadDawn(): Promise<Dawn> {
  // A name in a variable keeps bundlers and the type checker away from an optional package.
  const name = "webgpu";
  try {
    return await import(/* @vite-ignore */ name);
  } catch (cause) {
    const isMissing = (cause as NodeJS.ErrnoException).code === "ERR_MODULE_NOT_FOUND";
    const state = isMissing ? "is not installed" : `did not load (${(cause as Error).message})`;
    throw new Error(
      `running a graph in Node needs Dawn, the optional package 'webgpu', which ${state}; ` +
        "install it with 'npm install webgpu'",
      { cause },
    );
  }
}

function noAdapter(): Error {
  const advice =
    explainMissingSwiftShader() ??
    "install a driver for your GPU or, on Linux, set VK_DRIVER_FILES to the " +
      "vk_swiftshader_icd.json of an installed Chrome";
  return new Error(`found no WebGPU adapter; ${advice}`);
}
