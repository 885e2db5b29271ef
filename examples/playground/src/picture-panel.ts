// The canvas and its controls, or the reason why this browser cannot draw.

import { byId } from "./dom.ts";
import { type Listener, Player } from "./player.ts";
import { fromError } from "./problem.ts";

const MAX_WIDTH = 2560;
const STILL_WORKS = "You can still edit, and see errors, the graph and its WGSL.";

/** Gives `undefined`, having said why, where there is no WebGPU. */
export async function startPlayer(listener: Listener): Promise<Player | undefined> {
  try {
    const adapter = await navigator.gpu?.requestAdapter();
    if (adapter) return await startOn(adapter, listener);
    const reason = isSecureContext
      ? "It is missing, turned off, or has no driver."
      : "Browsers offer it only over HTTPS and on localhost.";
    showNotice(`This browser has no WebGPU\n${reason} ${STILL_WORKS}`);
  } catch (error) {
    showNotice(`WebGPU did not start\n${fromError(error).message}\n${STILL_WORKS}`);
  }
  return undefined;
}

async function startOn(adapter: GPUAdapter, listener: Listener): Promise<Player> {
  const requiredFeatures: GPUFeatureName[] = adapter.features.has("subgroups") ? ["subgroups"] : [];
  const device = await adapter.requestDevice({ requiredFeatures });
  device.lost.then(() =>
    showNotice("The GPU stopped responding\nReload the page. Your edits are kept."),
  );
  const canvas = byId("canvas", HTMLCanvasElement);
  const player = new Player(device, canvas, listener);

  const size = byId("size", HTMLSelectElement);
  const resize = () => {
    const fitted = Math.min(Math.max(canvas.clientWidth * devicePixelRatio, 16), MAX_WIDTH);
    const width = size.value === "fit" ? fitted : Number(size.value);
    player.resize(Math.round(width), Math.round((width * 9) / 16));
  };
  if (adapter.info.isFallbackAdapter) {
    size.value = "640";
    byId("software", HTMLElement).hidden = false;
  }
  size.onchange = resize;
  new ResizeObserver(resize).observe(canvas);
  resize();

  const play = byId("play", HTMLButtonElement);
  const setPlaying = (isPlaying: boolean) => {
    player.setPlaying(isPlaying);
    play.textContent = isPlaying ? "Pause" : "Play";
    play.onclick = () => setPlaying(!isPlaying);
  };
  setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  return player;
}

function showNotice(text: string): void {
  Object.assign(byId("notice", HTMLElement), { textContent: text, hidden: false });
  byId("play", HTMLButtonElement).disabled = true;
  byId("size", HTMLSelectElement).disabled = true;
}
