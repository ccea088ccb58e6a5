// The classes that cases use. They are generated, unless the case's name ends in another form.

import { benchPath, projectPath } from "./paths.js";

export const FORMS = { "run-time classes": {}, closures: { allowEval: false } };

export const SCHEMAS = {
  bench: projectPath("schema/examples/bench.capnp"),
  documents: benchPath("schemas/documents.capnp"),
  others: benchPath("build/others.capnp"),
};

const form = Object.keys(FORMS).find((name) => process.env.SAMEBYTES_CASE?.endsWith(name));

export const classesOf = async (name) =>
  form
    ? (await import("samebytes/compiler")).loadSchema(SCHEMAS[name], FORMS[form])
    : import(`./build/${name}.capnp.js`);
