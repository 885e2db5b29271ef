// The links to the examples, and the text of the course's current step.

import { BLANK, COURSE, type Example, GALLERY } from "../project/catalog.ts";
import { byId, element } from "./dom.ts";

/** `current` is undefined for a shared project. */
export function showNavigation(current: Example | undefined): void {
  const step = current ? COURSE.indexOf(current) : -1;
  const learn = { ...COURSE[Math.max(step, 0)], title: "Learn", topic: "" };
  const links = [...GALLERY, learn, BLANK].map(({ id, title, topic }) =>
    element(
      "a",
      { href: `#${id}`, title: topic, ariaCurrent: String(id === current?.id) },
      title,
      ...(topic ? [element("span", {}, topic)] : []),
    ),
  );
  byId("examples", HTMLElement).replaceChildren(...links);

  const lesson = byId("lesson", HTMLElement);
  lesson.hidden = step < 0;
  if (!current?.lesson) return;
  const steps = COURSE.map(({ id, title }, at) =>
    element(
      "a",
      {
        href: `#${id}`,
        title,
        ariaLabel: `Step ${at + 1}: ${title}`,
        ariaCurrent: String(at === step),
      },
      `${at + 1}`,
    ),
  );
  const heading = element("h2", {}, current.title, element("span", {}, current.topic));
  const top = element("div", {}, heading, element("nav", { ariaLabel: "Steps" }, ...steps));
  lesson.replaceChildren(top, ...current.lesson.map(paragraph));
}

/** Text between backticks is code. */
function paragraph(text: string): HTMLElement {
  return element(
    "p",
    {},
    ...text.split("`").map((part, at) => (at % 2 ? element("code", {}, part) : part)),
  );
}
