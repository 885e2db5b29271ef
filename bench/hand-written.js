// Runs a workload's hand-written WGSL: its own queues, and one dispatch for each of its passes.

const QUEUE_USAGE = 0x80 | 0x100 | 0x8; // STORAGE | INDIRECT | COPY_DST

export async function createHandWritten(device, code, workload, buffers) {
  const module = device.createShaderModule({ code });
  const bindingOf = (variable) =>
    Number(new RegExp(`@binding\\((\\d+)\\) var<.*> ${variable}:`).exec(code)[1]);

  const initialContents = new Map();
  const passes = workload.passes(
    buffers,
    (recordBytes, capacity, { headers, records = [] } = {}) => {
      const head = headers ?? [0, 1, 1, (records.length * 4) / recordBytes];
      const size = head.length * 4 + recordBytes * Math.max(capacity, 1);
      const queue = device.createBuffer({ size, usage: QUEUE_USAGE });
      initialContents.set(queue, Uint32Array.of(...head, ...records));
      return queue;
    },
  );

  const steps = await Promise.all(
    passes.map(async ({ entryPoint, constants, bind, groups, indirect, offset = 0 }) => {
      const compute = { module, entryPoint, constants };
      const pipeline = await device.createComputePipelineAsync({ layout: "auto", compute });
      const entries = Object.entries(bind).map(([variable, buffer]) => ({
        binding: bindingOf(variable),
        resource: { buffer },
      }));
      const group = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
      return (pass) => {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, group);
        if (groups) pass.dispatchWorkgroups(...groups);
        else pass.dispatchWorkgroupsIndirect(indirect, offset);
      };
    }),
  );

  function encode(encoder) {
    for (const [queue, words] of initialContents) device.queue.writeBuffer(queue, 0, words);
    const pass = encoder.beginComputePass();
    for (const step of steps) step(pass);
    pass.end();
  }

  return {
    queueBytes: [...initialContents.keys()].reduce((sum, { size }) => sum + size, 0),
    encode,
    dispatch() {
      const encoder = device.createCommandEncoder();
      encode(encoder);
      device.queue.submit([encoder.finish()]);
      return device.queue.onSubmittedWorkDone();
    },
    destroy() {
      for (const queue of initialContents.keys()) queue.destroy();
    },
  };
}
