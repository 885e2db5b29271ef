// On Linux, Dawn reaches every adapter through the Vulkan loader, which is steered by environment
// variables. Both print to stderr for each driver that they reject, so only drivers that may work
// are offered.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { isMainThread } from "node:worker_threads";

type Environment = Record<string, string>;

/** A set of Vulkan drivers to request an adapter from. */
export interface Drivers {
  environment: Environment;
  dawnFlags: string[];
}

/** SwiftShader unrolls its own zeroing of workgroup memory, and so takes 24 s to build 32 KB of it. */
const ZERO_IN_SHADER =
  "disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension";
const DRIVER_MANIFEST = "vk_swiftshader_icd.json";
const GPU_DEVICE_FILES = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"];
const RTLD_NODELETE = 0x1000;

/** Loads a Vulkan loader if the system has none, and returns the drivers to try, best first. */
export function prepareVulkan(): Drivers[] {
  const driver = findSwiftShader();
  if (driver && !keepLoaded("libvulkan.so.1")) keepLoaded(join(dirname(driver), "libvulkan.so.1"));
  // Mesa's drivers print an error without this, though they draw no window here.
  const system = (more?: Environment): Drivers => ({
    environment: { XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? tmpdir(), ...more },
    dawnFlags: [],
  });
  if (!driver) return [system()];

  const software = {
    environment: { VK_DRIVER_FILES: driver, VK_ICD_FILENAMES: driver },
    dawnFlags: [ZERO_IN_SHADER],
  };
  if (process.env.VK_DRIVER_FILES || process.env.VK_ICD_FILENAMES) return [system(), software];
  if (!GPU_DEVICE_FILES.some((path) => existsSync(path))) return [software];
  return [system({ VK_LOADER_DRIVERS_DISABLE: "*lvp*" }), software];
}

/** Why the packaged SwiftShader could not serve, where the cause is known, and what to do. */
export function explainMissingSwiftShader(): string | undefined {
  if (process.platform !== "linux" || process.arch !== "x64") return undefined;
  const driver = findSwiftShader();
  if (!driver) {
    return (
      "the software adapter is a file of the hlsl2wg package, which a bundle does not include: " +
      "install hlsl2wg where the bundle runs, or set VK_DRIVER_FILES to a vk_swiftshader_icd.json"
    );
  }
  if (isMainThread) return undefined;
  return (
    "a worker thread cannot set the environment variable that selects the software adapter: " +
    `use a process (in Vitest, --pool=forks), or start Node with VK_DRIVER_FILES=${driver}`
  );
}

/** The driver's manifest. In the user's bundle this code is outside its package, so it looks by name too. */
function findSwiftShader(): string | undefined {
  if (process.arch !== "x64") return undefined;
  // A CommonJS bundle has no `import.meta`.
  const { resolve } = createRequire(import.meta.url ?? process.argv[1] ?? process.execPath);
  for (const manifest of ["../../package.json", "hlsl2wg/package.json"]) {
    try {
      const driver = join(dirname(resolve(manifest)), "dist/swiftshader", DRIVER_MANIFEST);
      if (existsSync(driver)) return driver;
    } catch {
      // The package is not at this location.
    }
  }
  return undefined;
}

/** Runs `work` with these variables set. Child processes that start later do not inherit them. */
export function withEnvironment<T>(variables: Environment, work: () => T): T {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

/** Node throws because the library is not an add-on, but it stays loaded, and Dawn finds it by name. */
function keepLoaded(library: string): boolean {
  try {
    process.dlopen({ exports: {} }, library, constants.dlopen.RTLD_NOW | RTLD_NODELETE);
    return true;
  } catch (error) {
    return error instanceof Error && error.message.includes("self-register");
  }
}
