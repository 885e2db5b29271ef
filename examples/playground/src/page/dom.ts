export function byId<T extends HTMLElement>(id: string, Type: new () => T): T {
  const found = document.getElementById(id);
  if (found instanceof Type) return found;
  throw new Error(`the page has no ${Type.name} #${id}`);
}

/** Strings among `children` become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** Leaves a list alone if it has these options already, so that it stays open. */
export function setOptions(
  select: HTMLSelectElement,
  labels: string[],
  selected = select.value,
): void {
  if (JSON.stringify([...select.options].map(({ value }) => value)) !== JSON.stringify(labels)) {
    select.replaceChildren(...labels.map((label) => new Option(label, label)));
  }
  if (select.value !== selected && labels.includes(selected)) select.value = selected;
}

/** Copies text, and says on the button whether that worked. */
export async function copyText(button: HTMLButtonElement, text: string): Promise<void> {
  button.dataset.label ??= button.textContent;
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Copying is blocked";
  }
  setTimeout(() => {
    button.textContent = button.dataset.label ?? "";
  }, 2000);
}
