import { defineConfig } from "vitest/config";

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // Node itself loads built and generated code, as it does for users.
  server: { deps: { external: [/\/dist\/(src|schema|codegen|std)\//, /\/build\/test\//] } },
};

const BEHAVIOUR = ["test/runtime/*.test.ts"];
const NO_EVAL = ["--disallow-code-generation-from-strings"];

function project(name, form, include, execArgv = []) {
  return { test: { ...shared, name, include, execArgv, env: { SAMEBYTES_PROJECT: name, SAMEBYTES_FORM: form } } };
}

export default defineConfig({
  test: {
    projects: [
      project("main", "generated", ["test/**/*.test.ts"]),
      project("run-time", "run-time", [...BEHAVIOUR, "test/reference/real-messages.test.ts"]),
      // Closures share no code with the emitter, so they also meet the reference and the fuzzer.
      project("closures", "closures", [...BEHAVIOUR, "test/reference/*.test.ts", "test/fuzz/reader.test.ts"]),
      project("declared", "declared", BEHAVIOUR),
      ...["generated", "run-time", "declared"].map((form) => project(`${form}, no eval`, form, BEHAVIOUR, NO_EVAL)),
    ],
  },
});
