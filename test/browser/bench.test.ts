import { expect, test } from "vitest";
import { eventually, newPage, serve } from "./support.ts";

test("the benchmark runs in a browser, and checks its results", async () => {
  const page = await newPage();
  await page.goto(`${await serve("bench")}?only=expand&scale=0.02`);
  await eventually(() => page.locator("pre").textContent()).not.toContain("Measuring");
  expect(await page.locator("pre").textContent()).toMatch(
    /Host µs.*\n.*\n\| expand +\| +\d+ \| +2 \|/,
  );
});
