// Other projects' .proto files, and messages that their programs wrote.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fromProtobuf } from "samebytes/protobuf";
import { expect } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { capnp, projectRoot, runsOf, sharedData, testNeeding } from "../support/environment.ts";
import { classesOf } from "../support/generated.ts";
import { checkWithProtobufjs, checkWithProtoc, importInto, loadPeer, randomMessage } from "./proto-support.ts";

const filesIn = (folder, pattern) => readdirSync(folder, { recursive: true }).filter((name) => pattern.test(name));

testNeeding("../shared", "capnp")("every file imports to a schema that capnp compiles, and again to the same", () => {
  const names = filesIn(sharedData("protos"), /\.proto$/);
  expect(names.length).toBeGreaterThanOrEqual(8);
  for (const name of names) {
    const { outDir, paths } = importInto([sharedData("protos", name)]);
    expect(capnp(["compile", "-o-", `-I${join(projectRoot, "dist/include")}`, ...paths]).length).toBeGreaterThan(1000);
    const texts = () => paths.map((path) => readFileSync(path, "utf8"));
    const first = texts();
    importInto([sharedData("protos", name)], { outDir });
    expect(texts()).toEqual(first);
  }
});

async function open(project, file, name) {
  const folder = sharedData("protos", project);
  const { paths } = importInto([join(folder, file)]);
  const short = name.split(".").at(-1);
  const Type = (await classesOf(paths[0]))[short[0].toUpperCase() + short.slice(1)];
  const type = loadPeer(folder, file).lookupType(name);
  const check = (bytes) => {
    checkWithProtobufjs(Type, type, bytes);
    return checkWithProtoc(Type, folder, file, name, bytes);
  };
  return { folder, Type, type, check };
}

for (const [project, file, name, count] of [
  ["vector-tile", "vector_tile.proto", "tile", 3],
  ["gtfs-realtime", "gtfs-realtime.proto", "transit_realtime.FeedMessage", 2],
]) {
  testNeeding("../shared", "protoc")(`the messages of ${project} keep their values`, async () => {
    const { folder, check } = await open(project, file, name);
    const samples = filesIn(folder, /\.pbf?$/);
    expect(samples).toHaveLength(count);
    for (const sample of samples) expect(check(readFileSync(join(folder, sample))).length).toBeGreaterThan(100);
  });
}

testNeeding("../shared")("a vehicle's position reads as its fields are named", async () => {
  const { folder, Type, type } = await open("gtfs-realtime", "gtfs-realtime.proto", "transit_realtime.FeedMessage");
  const bytes = readFileSync(join(folder, "vehicle_position.pb"));
  const { latitude } = type.decode(bytes).entity[0].vehicle.position;
  expect(latitude).not.toBe(0);
  expect(fromProtobuf(Type, bytes).entity.get(0).vehicle.position.latitude).toBe(latitude);
});

for (const [project, file, name] of [
  ...[
    ["trace/v1/trace", "trace.v1.TracesData"],
    ["metrics/v1/metrics", "metrics.v1.MetricsData"],
    ["metrics/v1/metrics", "metrics.v1.ExponentialHistogramDataPoint"],
    ["logs/v1/logs", "logs.v1.LogsData"],
    ["common/v1/common", "common.v1.AnyValue"],
    ["resource/v1/resource", "resource.v1.Resource"],
    ["collector/trace/v1/trace_service", "collector.trace.v1.ExportTraceServiceRequest"],
    ["collector/trace/v1/trace_service", "collector.trace.v1.ExportTraceServiceResponse"],
  ].map(([path, type]) => ["opentelemetry", `opentelemetry/proto/${path}.proto`, `opentelemetry.proto.${type}`]),
  ["gtfs-realtime", "gtfs-realtime.proto", "transit_realtime.FeedMessage"],
]) {
  testNeeding("../shared", "protoc")(`random values of ${name} keep theirs`, async () => {
    const { type, check } = await open(project, file, name);
    let length = 0;
    for (let seed = 1; seed <= runsOf("SAMEBYTES_FORMAT_RUNS", 40); seed++)
      length += check(type.encode(type.fromObject(randomMessage(type, seededRandom(seed)))).finish()).length;
    expect(length).toBeGreaterThan(200);
  });
}
