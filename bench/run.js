// `npm run bench`: see docs/performance.md.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError, Option } from "commander";
import { requestDevice } from "hlsl2wg/node";
import { measureColdStart, measureCompile, measureGrowth } from "./compiler.js";
import { measureExampleMemory, measurePlanning, measureRepeatedFrame } from "./frames.js";
import { describeAdapter, measureWorkloads, WORKLOADS } from "./graphs.js";
import { printTable } from "./measure.js";
import { measureRays } from "./rays.js";

const pathOf = (file) => fileURLToPath(new URL(`workloads/${file}`, import.meta.url));

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

const command = new Command("npm run bench --")
  .argument("[files...]", "more HLSL files to time the compiler on")
  .addOption(
    new Option("--only <part>", "one workload, or one part").choices([
      ...WORKLOADS,
      "graphs",
      "compiler",
      "frames",
      "rays",
    ]),
  )
  .option("--scale <factor>", "multiply the work, by up to 10", positive, 1)
  .option("--memory <bytes>", "the backing memory of each graph", positive)
  .option("-I <folder...>", "include folders for the files")
  .option("--enable-16bit-types", "for the files")
  .parse();
const { only, I: includeDirs, enable16bitTypes: enable16BitTypes, ...sizes } = command.opts();

const device = await requestDevice();
console.log(describeAdapter(device));

if (!only || only === "graphs" || WORKLOADS.includes(only)) {
  const names = WORKLOADS.includes(only) ? [only] : WORKLOADS;
  const readText = (file) => readFileSync(pathOf(file), "utf8");
  console.log(await measureWorkloads(device, names, { ...sizes, readText }));
}

if (!only || only === "rays") printTable(await measureRays(device));

if (!only || only === "compiler") {
  const rows = [];
  for (const path of WORKLOADS.map((name) => pathOf(`${name}/graph.hlsl`)))
    rows.push(await measureCompile(device, path));
  for (const path of command.args)
    rows.push(await measureCompile(device, path, { includeDirs, enable16BitTypes }));
  printTable(rows);
  printTable([
    measureGrowth("nodes", 100),
    measureGrowth("statements", 1000),
    measureGrowth("statements with barriers", 1000),
    measureGrowth("functions", 600),
    measureGrowth("live locals", 600),
  ]);
  printTable([
    await measureColdStart(fileURLToPath(new URL("../examples/hello.hlsl", import.meta.url))),
  ]);
}

if (!only || only === "frames") {
  printTable([await measureRepeatedFrame(device)]);
  printTable(await measurePlanning());
  printTable([await measureExampleMemory()]);
}
device.destroy();
