// Assembles WebAssembly text, so that no binary is kept in the repository.

import { readFileSync } from "node:fs";
import loadWabt from "wabt";

/** The bytes of the module in a .wat file. */
export async function assemble(path) {
  const module = (await loadWabt()).parseWat(path, readFileSync(path, "utf8"));
  module.validate();
  return module.toBinary({}).buffer;
}
