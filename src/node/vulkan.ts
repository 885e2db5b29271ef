// On Linux, Dawn reaches every adapter through the Vulkan loader, which is steered by environment
// variables. Both complain on stderr of each driver that they turn down, so only drivers that have
// a chance are offered.

import { existsSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

type Environment = Record<string, string>;

/** A place to seek an adapter. */
export interface Drivers {
  environment: Environment;
  dawnFlags: string[];
}

/** SwiftShader unrolls its own zeroing of workgroup memory, and so takes 24 s to build 32 KB of it. */
const ZERO_IN_SHADER =
  "disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension";
const SWIFTSHADER = fileURLToPath(new URL("../../dist/swiftshader", import.meta.url));
const GPU_DEVICE_FILES = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"];
const RTLD_NODELETE = 0x1000;

/** Makes sure of a loader, and gives the drivers to try, best first. */
export function prepareVulkan(): Drivers[] {
  const hasSwiftShader = process.arch === "x64" && existsSync(SWIFTSHADER);
  if (hasSwiftShader && !keepLoaded("libvulkan.so.1")) {
    keepLoaded(join(SWIFTSHADER, "libvulkan.so.1"));
  }
  // Mesa's drivers print an error without this, though they draw no window here.
  const system = (more?: Environment): Drivers => ({
    environment: { XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? tmpdir(), ...more },
    dawnFlags: [],
  });
  if (!hasSwiftShader) return [system()];

  const driver = join(SWIFTSHADER, "vk_swiftshader_icd.json");
  const software = {
    environment: { VK_DRIVER_FILES: driver, VK_ICD_FILENAMES: driver },
    dawnFlags: [ZERO_IN_SHADER],
  };
  if (process.env.VK_DRIVER_FILES || process.env.VK_ICD_FILENAMES) return [system(), software];
  if (!GPU_DEVICE_FILES.some((path) => existsSync(path))) return [software];
  return [system({ VK_LOADER_DRIVERS_DISABLE: "*lvp*" }), software];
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

/** Node throws because the library is no add-on, but it stays loaded, and Dawn finds it by name. */
function keepLoaded(library: string): boolean {
  try {
    process.dlopen({ exports: {} }, library, constants.dlopen.RTLD_NOW | RTLD_NODELETE);
    return true;
  } catch (error) {
    return error instanceof Error && error.message.includes("self-register");
  }
}
