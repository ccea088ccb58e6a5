// With this imported, code is made at a type's first use, and is tried at every call.

import { PACE } from "../../dist/src/quick/pace.js";

Object.assign(PACE, { warmUpBytes: 0, pauseFactor: 0 });
