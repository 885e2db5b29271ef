import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("lowerBarriers", () => {
  test("calls WGSL's barriers", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { Out[t] = 1; AllMemoryBarrierWithGroupSync(); tile[t] = Out[0]; }`;
    expect(await changesOf("lowerBarriers", source)).toMatchInlineSnapshot(`
      "
      -   AllMemoryBarrierWithGroupSync();
      +   wgsl.workgroupBarrier();
      +   wgsl.storageBarrier();
      "
    `);
  });

  test("leaves a shader without barriers", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { tile[t] = 1; }`;
    expect(await changesOf("lowerBarriers", source)).toBe(UNCHANGED);
  });
});

describe("removeRedundantBarriers", () => {
  test("removes a barrier that orders nothing", async () => {
    const source = `void F(uint t) { GroupMemoryBarrierWithGroupSync(); Out[t] = 1; }`;
    expect(await changesOf("removeRedundantBarriers", source)).toMatchInlineSnapshot(`
      "
      -   wgsl.workgroupBarrier();
      "
    `);
  });

  test("leaves a barrier between a write and a read", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { tile[t] = 1; GroupMemoryBarrierWithGroupSync(); Out[t] = tile[0]; }`;
    expect(await changesOf("removeRedundantBarriers", source)).toBe(UNCHANGED);
  });
});

describe("synchronize", () => {
  test("takes a barrier out of divergent flow", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { if (Out[0] > 0) { tile[t] = 1; GroupMemoryBarrierWithGroupSync(); Out[1] = tile[0]; } }`;
    expect(await changesOf("synchronize", source)).toMatchInlineSnapshot(`
      "
      +   uint resume;
      -   if (Out[0u] > 0u) {
      +   if !(Out[0u] > 0u) {
      +     resume = 2u;
      +   }
      +   if (resume == 0u) {
      -     wgsl.workgroupBarrier();
      +   }
      +   wgsl.workgroupBarrier();
      +   if (resume == 0u) {
      +   if (resume == 2u) {
      +     resume = 0u;
      +   }
      "
    `);
  });

  test("leaves a barrier in uniform flow", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { tile[t] = 1; GroupMemoryBarrierWithGroupSync(); Out[1] = tile[0]; }`;
    expect(await changesOf("synchronize", source)).toBe(UNCHANGED);
  });
});
