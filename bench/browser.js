// `npm run bench:browser`: the graph workloads, on this browser's GPU. The address takes `?scale=`,
// `memory=` and `only=`.
import { describeAdapter, measureWorkloads, WORKLOADS } from "./graphs.js";

const files = import.meta.glob("./workloads/**/*.{hlsl,hlsli,wgsl}", {
  query: "?raw",
  import: "default",
  eager: true,
});
const query = new URLSearchParams(location.search);

async function measure() {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error("this browser has no WebGPU adapter");
  const requiredFeatures = ["timestamp-query"].filter((name) => adapter.features.has(name));
  const device = await adapter.requestDevice({ requiredFeatures });
  const options = {
    scale: Number(query.get("scale") ?? 1),
    memory: Number(query.get("memory")) || undefined,
    readText: (path) => files[`./workloads/${path}`],
  };
  const names = WORKLOADS.filter((name) => (query.get("only") ?? name) === name);
  return [
    navigator.userAgent,
    describeAdapter(device),
    await measureWorkloads(device, names, options),
  ].join("\n");
}

document.querySelector("pre").textContent = await measure().catch(String);
