// node --import samebytes/register

import Module from "node:module";
import { load } from "./hooks.ts";

const { registerHooks } = Module as { registerHooks?(hooks: object): void };

// The newer kind of hook needs no thread, and serves `require` too.
if (registerHooks) registerHooks({ load });
else Module.register("./hooks.js", import.meta.url);
