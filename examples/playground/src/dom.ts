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
