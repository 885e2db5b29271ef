// The files and settings that the user is working on.

import { isSettings, KEYS, type Settings } from "../settings.ts";
import { type Example, ORIGINALS } from "./catalog.ts";
import { encodeLink, type Shared } from "./link.ts";
import { loadAll, save } from "./storage.ts";

export abstract class Project {
  /** What each file that came with the project held at first. The user added the others. */
  readonly originals: ReadonlyMap<string, string>;
  files: Map<string, string>;
  settings: Settings = {};

  constructor(originals: ReadonlyMap<string, string>) {
    this.originals = originals;
    this.files = new Map(originals);
  }

  /** The file that is compiled. */
  get main(): string {
    const chosen = String(this.settings[KEYS.main]);
    return this.files.has(chosen) ? chosen : [...this.files.keys()][0];
  }

  isEdited(file: string): boolean {
    return this.originals.has(file) && this.files.get(file) !== this.originals.get(file);
  }

  /** `undefined` removes the file. */
  write(file: string, text: string | undefined): void {
    if (text === undefined) this.files.delete(file);
    else this.files.set(file, text);
    this.saveFile(file);
  }

  /** `undefined` restores the default. */
  set(key: string, value: Settings[string] | undefined): void {
    const { [key]: _, ...others } = this.settings;
    this.settings = value === undefined ? others : { ...others, [key]: value };
    this.saveSettings();
  }

  /** Takes up what other tabs have saved. Returns whether that changed anything. */
  refresh(): boolean {
    return false;
  }

  protected abstract saveFile(file: string): void;
  protected abstract saveSettings(): void;
}

/** An example, with the edits that the browser keeps. Its includes are those of every example. */
export class StoredProject extends Project {
  readonly #id: string;
  readonly #defaults: Settings;

  constructor({ id, file, companions, settings = {} }: Example) {
    super(new Map([file, ...companions].map((name) => [name, ORIGINALS.get(name) ?? ""])));
    this.#id = id;
    this.#defaults = settings;
    this.refresh();
  }

  override refresh(): boolean {
    const snapshot = () => JSON.stringify([[...this.files].sort(), this.settings]);
    const before = snapshot();
    const stored = loadAll();
    this.files = new Map(
      [...this.originals].map(([name, text]) => [name, stored.get(name) ?? text]),
    );
    for (const key of [...stored.keys()].sort()) {
      if (key.startsWith(`${this.#id}/`))
        this.files.set(key.slice(this.#id.length + 1), stored.get(key) ?? "");
    }
    this.settings = { ...this.#defaults, ...parseSettings(stored.get(`${this.#id} settings`)) };
    return snapshot() !== before;
  }

  protected saveFile(file: string): void {
    if (!this.originals.has(file)) save(`${this.#id}/${file}`, this.files.get(file));
    else save(file, this.isEdited(file) ? this.files.get(file) : undefined);
  }

  protected saveSettings(): void {
    save(`${this.#id} settings`, JSON.stringify(this.settings));
  }
}

/** What a link brought. Edits go back into the page's address, and never touch the user's own work. */
export class SharedProject extends Project {
  #saving = Promise.resolve();
  /** The part of the address that holds this project. */
  #hash: string;

  constructor({ files, settings }: Shared, hash: string) {
    super(new Map(files));
    this.settings = settings;
    this.#hash = hash;
  }

  protected saveFile(): void {
    this.saveSettings();
  }

  protected saveSettings(): void {
    this.#saving = this.#saving
      .then(async () => {
        const hash = await encodeLink({ files: [...this.files], settings: this.settings });
        if (location.hash !== this.#hash) return;
        history.replaceState(null, "", hash);
        this.#hash = hash;
      })
      // Safari limits how often the address may change. The next edit saves this one too.
      .catch(() => {});
  }
}

function parseSettings(json = "{}"): Settings {
  try {
    const settings = JSON.parse(json);
    return isSettings(settings) ? settings : {};
  } catch {
    return {};
  }
}
