// Every compile in a test has its IR validated after each pass.

import { observePasses } from "../../src/ir/passes.ts";
import { validate } from "../../src/ir/validate.ts";

observePasses(validate);
