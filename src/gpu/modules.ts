// Checks a compiled module before use: it may have been stored, downloaded or edited.

import { checksumOf } from "../module/checksum.ts";

/** `what` is the kind of module, for messages: "the `module` of a compiled graph". */
export function checkIntegrity(
  module: { formatVersion: number; checksum: number },
  latestVersion: number,
  what: string,
): void {
  const version = module?.formatVersion;
  if (version === undefined) throw new TypeError(`this is not ${what}: it has no formatVersion`);
  if (version > latestVersion) {
    throw new Error(
      `the module has formatVersion ${version}, but this runtime reads up to ${latestVersion}; update hlsl2wg`,
    );
  }
  const { checksum, ...contents } = module;
  if (checksum !== checksumOf(contents)) {
    throw new Error("the module is damaged: its checksum is wrong; compile it again");
  }
}
