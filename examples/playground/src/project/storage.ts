// The browser's storage, which all the page's tabs share, and which the user may have blocked or filled.

const PREFIX = "hlsl2wg.playground.";

/** What the browser has rejected. It lasts only as long as the page. */
const unsaved = new Map<string, string | undefined>();

addEventListener("beforeunload", (event) => {
  if (unsaved.size > 0) event.preventDefault();
});

/** Every stored value, by key. */
export function loadAll(): Map<string, string> {
  const all = new Map<string, string>();
  try {
    for (const [key, value] of Object.entries(localStorage)) {
      if (key.startsWith(PREFIX)) all.set(key.slice(PREFIX.length), value);
    }
  } catch {
    // Even reading throws where storage is blocked.
  }
  for (const [key, value] of unsaved) {
    if (value === undefined) all.delete(key);
    else all.set(key, value);
  }
  return all;
}

/** `undefined` removes the key. */
export function save(key: string, value: string | undefined): void {
  try {
    if (value === undefined) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, value);
    unsaved.delete(key);
  } catch {
    unsaved.set(key, value);
  }
}

/** Calls `listener` when another tab has saved something. */
export function onSavedElsewhere(listener: () => void): void {
  addEventListener("storage", ({ key }) => {
    if (key === null || key.startsWith(PREFIX)) listener();
  });
}
