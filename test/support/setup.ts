// Runs before each test file.

import { afterEach, expect } from "vitest";
import { takeUncapturedErrors } from "./gpu.ts";
import "./patience.ts";

afterEach(async () => {
  expect(await takeUncapturedErrors(), "uncaptured WebGPU errors").toEqual([]);
});
