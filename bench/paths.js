import { fileURLToPath } from "node:url";

export const benchPath = (path) => fileURLToPath(new URL(path, import.meta.url));
export const projectPath = (path) => benchPath(`../${path}`);
export const cliPath = projectPath("dist/codegen/cli/main.js");
export const sharedPath = (path) => projectPath(`../shared/data/${path}`);

export const FPGA_FILE = sharedPath("messages/fpga-interchange/testarch.device.bin");

export const SCHEMAS = {
  bench: projectPath("schema/examples/bench.capnp"),
  calls: benchPath("schemas/calls.capnp"),
  documents: benchPath("schemas/documents.capnp"),
  scans: benchPath("schemas/scans.capnp"),
  state: benchPath("schemas/state.capnp"),
  values: benchPath("schemas/values.capnp"),
  others: benchPath("build/others.capnp"),
  DeviceResources: sharedPath("messages/fpga-interchange/schema/DeviceResources.capnp"),
  log: sharedPath("schemas/cereal/log.capnp"),
};
