import { fileURLToPath } from "node:url";

export const benchPath = (path) => fileURLToPath(new URL(path, import.meta.url));
export const projectPath = (path) => benchPath(`../${path}`);
export const cliPath = projectPath("dist/codegen/cli/main.js");
