import { readdirSync } from "node:fs";
import { onTestFinished, vi } from "vitest";
import { main } from "../../src/cli/main.ts";
import { Terminal } from "../../src/cli/terminal.ts";
import * as dawn from "../../src/node/device.ts";
import { temporaryFolder, writeFiles } from "../support/folder.ts";

// A new device builds the scheduler's pipelines again, which takes a software adapter seconds. So
// runs share a device, and `process.test.ts` covers a device's whole life.
const { requestDevice } = dawn;
let shared: Promise<GPUDevice> | undefined;

async function lastingDevice(): Promise<GPUDevice> {
  return Object.defineProperty(await requestDevice(), "destroy", { value() {} });
}

/** Makes a folder that holds these files, and works in it until the test ends. */
export function inFolder(files: Record<string, string | Uint8Array>): void {
  const [before, folder] = [process.cwd(), temporaryFolder()];
  process.chdir(folder);
  // This runs before the folder is removed, as the hooks run in reverse.
  onTestFinished(() => process.chdir(before));
  writeFiles(folder, files);
}

/** All the files and folders under one. */
export function listFiles(folder = "."): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.map((path) => path.replaceAll("\\", "/")).sort();
}

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

/** Runs the command in this process. A string of arguments is split at its spaces. */
export async function hlsl2wg(
  args: string | string[],
  { isTTY = false, env = {} } = {},
): Promise<Outcome> {
  const text = { stdout: "", stderr: "" };
  const stream = (name: keyof typeof text) => ({
    isTTY,
    write(chunk: string) {
      text[name] += chunk;
    },
  });
  const terminal = new Terminal({ stdout: stream("stdout"), stderr: stream("stderr"), env });
  const mock = vi
    .spyOn(dawn, "requestDevice")
    .mockImplementation(() => (shared ??= lastingDevice()));
  try {
    const status = await main(typeof args === "string" ? args.split(" ") : args, terminal);
    return { status, ...text };
  } finally {
    mock.mockRestore();
  }
}

/** A graph of one node, which runs `body` once. */
export function oneNode(declarations: string, body: string, parameters = ""): string {
  return `${declarations}
[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main(${parameters}) { ${body} }
`;
}

/** Each record of `Spread` puts 1, 4, 9 and so on in `Squares`, and adds them to `Total`. */
export const SQUARES = `
RWStructuredBuffer<uint> Squares : register(u0);
RWStructuredBuffer<uint> Total : register(u1, space2);
struct Job { uint count : SV_DispatchGrid; uint first; };
struct Item { uint value; };

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeMaxDispatchGrid(4096, 1, 1)] [NumThreads(1, 1, 1)]
void Spread(DispatchNodeInputRecord<Job> job, uint group : SV_GroupID,
            [MaxRecords(1)] NodeOutput<Item> Sum) {
  uint value = (group + 1) * (group + 1);
  Squares[job.Get().first + group] = value;
  ThreadNodeOutputRecords<Item> item = Sum.GetThreadNodeOutputRecords(1);
  item.Get().value = value;
  item.OutputComplete();
}

[Shader("node")] [NodeLaunch("coalescing")] [NumThreads(4, 1, 1)]
void Sum([MaxRecords(4)] GroupNodeInputRecords<Item> items, uint index : SV_GroupIndex) {
  if (index < items.Count()) InterlockedAdd(Total[0], items[index].value);
}
`;
