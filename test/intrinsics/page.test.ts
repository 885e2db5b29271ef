import { expect, test } from "vitest";
import { intrinsicsPage } from "./page.ts";

test("docs/intrinsics.md is what the table gives", async () => {
  await expect(intrinsicsPage()).toMatchFileSnapshot("../../docs/intrinsics.md");
});
