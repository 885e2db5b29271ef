// Every compile in a test has its IR validated after each pass.

import { setPassHooks } from "../../src/ir/passes.ts";
import { validate } from "../../src/ir/validate.ts";

setPassHooks({ after: validate });
