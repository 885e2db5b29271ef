// The canvas and its controls, or the reason why there is no picture. It owns the device.

import { requestFullDevice } from "../../../../src/node/full-device.ts";
import { fromError } from "../problem.ts";
import { type Frame, type Listener, Player, type Scene } from "../run/player.ts";
import { byId, element, setOptions } from "./dom.ts";

const MAX_WIDTH = 2560;
const STILL_WORKS = "You can still edit, and see errors, the graph and its WGSL.";

export class PicturePanel {
  readonly #canvas = byId("canvas", HTMLCanvasElement);
  readonly #listing = byId("listing", HTMLElement);
  readonly #notice = byId("notice", HTMLElement);
  readonly #play = byId("play", HTMLButtonElement);
  readonly #size = byId("size", HTMLSelectElement);
  readonly #view = byId("view", HTMLSelectElement);
  readonly #listener: Listener;
  /** Absent after the device is lost, until there is something new to run. */
  #player: Promise<Player | undefined> | undefined;
  #loaded: Omit<Scene, "size"> | undefined;
  #isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  #hasChosenSize = false;
  #isUnavailable = false;

  constructor(listener: Listener, onView: (name: string) => void) {
    this.#listener = listener;
    this.#view.onchange = () => onView(this.#view.value);
    this.#size.onchange = () => {
      this.#hasChosenSize = true;
      this.#update();
    };
    this.#play.onclick = () => this.#setPlaying(!this.#isPlaying);
    this.#setPlaying(this.#isPlaying);
    new ResizeObserver(() => {
      if (this.#size.value === "fit" && this.#player) this.#update();
    }).observe(byId("screen", HTMLElement));
    this.#player = this.#start();
  }

  load(scene: Omit<Scene, "size">): void {
    this.#loaded = scene;
    this.#update();
  }

  /** Stops, and removes the picture. */
  clear(): void {
    this.#loaded = undefined;
    this.#canvas.hidden = this.#listing.hidden = this.#view.hidden = true;
    this.#notice.hidden = !this.#isUnavailable;
    if (this.#player) this.#update();
  }

  /** The first line is a heading. */
  showNotice(text: string, action?: { label: string; onclick(): void }): void {
    const button = action ? [element("button", { onclick: action.onclick }, action.label)] : [];
    this.#notice.replaceChildren(element("p", {}, text), ...button);
    this.#notice.hidden = false;
  }

  async #update(): Promise<void> {
    this.#player ??= this.#start();
    const player = await this.#player;
    const fitted = byId("screen", HTMLElement).clientWidth * devicePixelRatio;
    const width =
      this.#size.value === "fit"
        ? Math.min(Math.max(fitted, 16), MAX_WIDTH)
        : Number(this.#size.value);
    player?.load(
      this.#loaded && { ...this.#loaded, size: [Math.round(width), Math.round((width * 9) / 16)] },
    );
  }

  async #setPlaying(isPlaying: boolean): Promise<void> {
    this.#isPlaying = isPlaying;
    this.#play.textContent = isPlaying ? "Pause" : "Play";
    (await this.#player)?.setPlaying(isPlaying);
  }

  /** Gives `undefined`, having said why, where there is no WebGPU. */
  async #start(): Promise<Player | undefined> {
    try {
      const adapter = await navigator.gpu?.requestAdapter();
      if (adapter) return await this.#startOn(adapter);
      const reason = isSecureContext
        ? "It is missing, turned off, or has no driver."
        : "Browsers offer it only over HTTPS and on localhost.";
      this.showNotice(`This browser has no WebGPU\n${reason} ${STILL_WORKS}`);
    } catch (error) {
      this.showNotice(`WebGPU did not start\n${fromError(error).message}\n${STILL_WORKS}`);
    }
    this.#isUnavailable = this.#play.disabled = this.#size.disabled = true;
    return undefined;
  }

  async #startOn(adapter: GPUAdapter): Promise<Player> {
    const device = await requestFullDevice(adapter);
    const onFrame = (frame: Frame) => {
      this.#showFrame(frame);
      this.#listener.onFrame(frame);
    };
    const player = new Player(device, this.#canvas, { ...this.#listener, onFrame });
    player.setPlaying(this.#isPlaying);
    // The same code could hang a new device too, so it waits for an edit or a click.
    device.lost.then(() => {
      player.load(undefined);
      this.#player = undefined;
      const action = { label: "Run again", onclick: () => this.#update() };
      this.showNotice(
        "The GPU stopped responding\nYour edits are kept, and the next one runs on a new device.",
        action,
      );
    });
    if (adapter.info.isFallbackAdapter) {
      if (!this.#hasChosenSize) this.#size.value = "640";
      byId("software", HTMLElement).hidden = false;
    }
    return player;
  }

  #showFrame({ views, view, listing, explanation }: Frame): void {
    setOptions(this.#view, views, view);
    this.#view.hidden = views.length < 2;
    this.#canvas.hidden = listing !== undefined;
    this.#listing.hidden = listing === undefined;
    if (this.#listing.textContent !== (listing ?? "")) this.#listing.textContent = listing ?? "";
    if (explanation === undefined) this.#notice.hidden = true;
    else if (this.#notice.hidden || this.#notice.textContent !== explanation)
      this.showNotice(explanation);
  }
}
