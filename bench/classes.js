// The classes that cases use. They are generated, unless the case's name ends in another form.

import { dirname } from "node:path";
import { SCHEMAS } from "./paths.js";

export const FORMS = { "run-time classes": {}, closures: { allowEval: false } };

const form = Object.keys(FORMS).find((name) => process.env.SAMEBYTES_CASE?.endsWith(name));

export async function classesOf(name) {
  if (!form) return import(`./build/${name}.capnp.js`);
  const { loadSchema } = await import("samebytes/compiler");
  return loadSchema(SCHEMAS[name], { ...FORMS[form], includeDirs: [dirname(SCHEMAS[name])] });
}
