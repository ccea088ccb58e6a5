import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Node itself loads built and generated code, as it does for users.
    server: { deps: { external: [/\/dist\/(src|schema|codegen)\//, /\/build\/test\//] } },
  },
});
