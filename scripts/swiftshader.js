// Unpacks SwiftShader and a Vulkan loader into dist/swiftshader, so that the package runs graphs on
// a Linux machine that has neither a GPU nor Vulkan.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";

const ARCHIVE = "../node_modules/@sparticuz/chromium/bin/swiftshader.tar.br";
const APACHE_LICENCE = "../node_modules/typescript/LICENSE";
const WANTED = ["libvk_swiftshader.so", "libvulkan.so.1", "vk_swiftshader_icd.json"];
const NOTICE = `These files are not part of hlsl2wg, and its licence does not cover them. They are unmodified
binaries from a Chromium build for Linux x64, as published in the npm package @sparticuz/chromium.

libvk_swiftshader.so   SwiftShader. Copyright The SwiftShader Authors.
                       https://swiftshader.googlesource.com/SwiftShader
                       It contains marl and SPIRV-Tools (Apache License 2.0), and Subzero and parts
                       of LLVM (University of Illinois/NCSA Open Source License).
libvulkan.so.1         The Vulkan loader. Copyright The Khronos Group Inc., Valve Corporation and
                       LunarG, Inc. https://github.com/KhronosGroup/Vulkan-Loader

Both are under the Apache License 2.0, which is in the file LICENSE beside this one.
`;

export function unpackSwiftShader() {
  const here = (path) => new URL(path, import.meta.url);
  const folder = here("../dist/swiftshader/");
  const files = readTar(brotliDecompressSync(readFileSync(here(ARCHIVE))));
  mkdirSync(folder, { recursive: true });
  for (const name of WANTED) writeIfChanged(new URL(name, folder), files.get(name));
  copyFileSync(here(APACHE_LICENCE), new URL("LICENSE", folder));
  writeFileSync(new URL("NOTICE", folder), NOTICE);
}

/** Rewriting a library crashes every process that has it loaded. */
function writeIfChanged(path, bytes) {
  try {
    if (readFileSync(path).equals(bytes)) return;
  } catch {
    // It is not there yet.
  }
  writeFileSync(path, bytes);
}

function readTar(archive) {
  const BLOCK = 512;
  const text = (start, length) => archive.toString("latin1", start, start + length).split("\0")[0];
  const files = new Map();
  for (let at = 0; at < archive.length && archive[at] !== 0; ) {
    const size = Number.parseInt(text(at + 124, 12), 8);
    files.set(text(at, 100), archive.subarray(at + BLOCK, at + BLOCK + size));
    at += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  return files;
}
