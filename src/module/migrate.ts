// Restates a stored module in the current format, so that the runtime has one executor. The
// module's own shaders stay as they are: `Protocol` says how to drive them.

import type { GraphModule } from "./format.ts";
import { ARGUMENT_BINDING, type Dispatch, type Protocol, StepFlag } from "./schedule.ts";

const FORMAT_1_PROTOCOL: Protocol = {
  intake: "intake",
  conclude: "conclude",
  alwaysConcludes: true,
  flags: StepFlag.statistics,
  launchesBinding: ARGUMENT_BINDING,
  statusWords: 3,
  nodeWords: 5,
};

/** Call it only after the checksum has been verified, since the result's is stale. */
export function migrate(module: GraphModule): GraphModule {
  if (module.formatVersion > 1) return module;
  const { steps, depths } = module.schedule;
  const withSize = (dispatch: Dispatch): Dispatch =>
    "kernel" in dispatch ? { ...dispatch, size: dispatch.indirect - dispatch.table } : dispatch;
  const schedule = {
    ...module.schedule,
    protocol: FORMAT_1_PROTOCOL,
    // Each step had a second row, for statistics.
    steps: steps.filter((_, row) => row % 2 === 0),
    depths: depths.map((dispatches) => dispatches.map(withSize)),
  };
  return { ...module, batches: [], schedule };
}
