import { ORIGINALS } from "./gallery.ts";

const KEY_PREFIX = "hlsl2wg.playground.";

/** The gallery's files as the user has edited them. The browser keeps them between visits. */
export class Drafts {
  readonly files = new Map(ORIGINALS);
  /** Files that the browser refused to store, so that leaving the page would lose their edits. */
  readonly #unsaved = new Set<string>();

  constructor() {
    for (const [file, original] of ORIGINALS) this.files.set(file, load(file) ?? original);
    addEventListener("beforeunload", (event) => {
      if (this.#unsaved.size > 0) event.preventDefault();
    });
  }

  isEdited(file: string): boolean {
    return this.files.get(file) !== ORIGINALS.get(file);
  }

  write(file: string, text: string): void {
    this.files.set(file, text);
    try {
      if (this.isEdited(file)) localStorage.setItem(KEY_PREFIX + file, text);
      else localStorage.removeItem(KEY_PREFIX + file);
      this.#unsaved.delete(file);
    } catch {
      this.#unsaved.add(file);
    }
  }
}

/** Even reading throws where the user has blocked storage. */
function load(file: string): string | null {
  try {
    return localStorage.getItem(KEY_PREFIX + file);
  } catch {
    return null;
  }
}
