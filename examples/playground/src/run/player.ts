// The frame loop, on one device. Only whole frames are shown, so a failure leaves the last good picture.

import type { Program } from "../program.ts";
import { KEYS, type Settings } from "../settings.ts";
import { explainBlank, type Inspection, inspect } from "./inspect.ts";
import { createRunner, type Result, type Runner } from "./runner.ts";
import { Screen } from "./screen.ts";
import { Stage } from "./stage.ts";

/** An edit can make a graph that would run for hours. A first frame also builds pipelines. */
const FRAME_LIMIT_SECONDS = 60;
/** Reading a view back stalls the loop, and numbers that change faster than this cannot be read. */
const INSPECT_MILLISECONDS = 400;

/** What to play. A change replaces the whole object. */
export interface Scene {
  program: Program;
  settings: Settings;
  size: [width: number, height: number];
}

export interface Frame extends Result {
  program: Program;
  milliseconds: number;
  views: string[];
  view: string | undefined;
  listing: string | undefined;
  /** Why the picture is blank, if it is. */
  explanation: string | undefined;
}

export interface Listener {
  onFrame(frame: Frame): void;
  /** `program` could not be built or run. Nothing more is drawn until something changes. */
  onFailure(program: Program, error: unknown): void;
}

export class Player {
  readonly #device: GPUDevice;
  readonly #screen: Screen;
  readonly #listener: Listener;
  #wanted: Scene | undefined;
  #built: { program: Program; runner: Runner } | undefined;
  #staged: { scene: Scene; stage: Stage; seen?: Inspection; seenAt: number } | undefined;
  #isPlaying = false;
  #isLooping = false;
  #time = 0;

  constructor(device: GPUDevice, canvas: HTMLCanvasElement, listener: Listener) {
    this.#device = device;
    this.#screen = new Screen(device, canvas);
    this.#listener = listener;
  }

  load(scene: Scene | undefined): void {
    this.#wanted = scene;
    this.#loop();
  }

  setPlaying(isPlaying: boolean): void {
    this.#isPlaying = isPlaying;
    if (isPlaying) this.#loop();
  }

  /** Changes take effect between frames, so nothing is destroyed while it is in use. */
  async #loop(): Promise<void> {
    if (this.#isLooping) return;
    this.#isLooping = true;
    let previous: number | undefined;
    for (let goesOn = true; goesOn; ) {
      const now = await new Promise(requestAnimationFrame);
      // Time does not leap after a spell in a hidden tab.
      if (this.#isPlaying) this.#time += Math.min((now - (previous ?? now)) / 1000, 0.25);
      previous = now;
      const scene = this.#wanted;
      const hasDrawn = scene && (await this.#tryFrame(scene));
      goesOn = scene !== this.#wanted || Boolean(hasDrawn && this.#isPlaying);
    }
    this.#isLooping = false;
  }

  async #tryFrame(scene: Scene): Promise<boolean> {
    try {
      await this.#drawFrame(scene);
      return true;
    } catch (error) {
      if (scene === this.#wanted) this.#listener.onFailure(scene.program, error);
      return false;
    }
  }

  async #drawFrame(scene: Scene): Promise<void> {
    const { program, settings } = scene;
    const runner = await this.#runnerFor(program);
    const staged = await this.#stageFor(scene);
    const { views } = staged.stage;
    const start = performance.now();
    const result = await this.#withTimeLimit(runner.run(staged.stage, settings, this.#time));
    const milliseconds = performance.now() - start;

    const view = views.find(({ name }) => name === settings[KEYS.view]) ?? views.at(0);
    const mayChange = staged.seen?.isBlank || staged.seen?.listing !== undefined;
    if (view && (!staged.seen || (mayChange && start > staged.seenAt + INSPECT_MILLISECONDS))) {
      staged.seen = await inspect(this.#device, view);
      staged.seenAt = start;
    }
    if (program !== this.#wanted?.program) return;
    if (view && "texture" in view) this.#screen.show(view.texture, view.components);
    const isBlank = !view || ("texture" in view && view.isOutput && staged.seen?.isBlank);
    this.#listener.onFrame({
      program,
      ...result,
      milliseconds,
      views: views.map(({ name }) => name),
      view: view?.name,
      listing: staged.seen?.listing,
      explanation: isBlank ? explainBlank(program, view, result.report) : undefined,
    });
  }

  /** Only the loss of its device stops a shader that never ends. */
  async #withTimeLimit<T>(work: Promise<T>): Promise<T> {
    const { promise: timeout, reject } = Promise.withResolvers<never>();
    const timer = setTimeout(() => {
      reject(`a frame was stopped after ${FRAME_LIMIT_SECONDS} seconds`);
      this.#device.destroy();
    }, FRAME_LIMIT_SECONDS * 1000);
    return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
  }

  async #runnerFor(program: Program): Promise<Runner> {
    if (this.#built?.program === program) return this.#built.runner;
    const runner = await createRunner(this.#device, program, this.#built?.runner);
    this.#built?.runner.destroy();
    this.#built = { program, runner };
    return runner;
  }

  async #stageFor(scene: Scene) {
    if (this.#staged?.scene !== scene) {
      const stage = await Stage.create(this.#device, scene.program, scene.settings, scene.size);
      this.#staged?.stage.destroy();
      this.#staged = { scene, stage, seen: undefined, seenAt: 0 };
    }
    return this.#staged;
  }
}
