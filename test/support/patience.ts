// While Dawn has a promise pending, it polls through `setImmediate` and so burns a core that the
// software adapter or another test could use. A short sleep before each poll gives that back.

const SLEEP_MS = 0.1;
const never = new Int32Array(new SharedArrayBuffer(4));

globalThis.setImmediate = new Proxy(setImmediate, {
  apply(schedule, self, parameters) {
    Atomics.wait(never, 0, 0, SLEEP_MS);
    return Reflect.apply(schedule, self, parameters);
  },
});
